/* A command's flags as a table, from which both the parser and --help come. `--flag VALUE` and `--flag=VALUE` are
 * the same, and the last of a repeated flag wins. */
#pragma once

#include "base/error.h"

/* With EXIT_SUCCESS and EXIT_FAILURE. */
#define EXIT_USAGE 2 /* bad usage or input */

enum option_kind {
    OPTION_FLAG,     /* bool */
    OPTION_TEXT,     /* const char * */
    OPTION_LIST,     /* GPtrArray * of const char *, which each use adds to */
    OPTION_COUNT,    /* size_t */
    OPTION_RATE,     /* double, not negative */
    OPTION_DURATION, /* msec */
    OPTION_TIME,     /* msec */
    OPTION_MOMENT,   /* struct moment: a time, or an offset with a unit */
};

/* A table ends with an entry that has no name. */
struct option_spec {
    const char *name;
    char letter; /* or 0 */
    enum option_kind kind;
    void *target;
    const char *value; /* what --help calls the value */
    const char *help;
};

struct command_spec {
    const char *name;
    const char *usage; /* what follows `gtba NAME` */
    const char *about;
    const char *examples;
    const struct option_spec *options, *more_options; /* the second may be NULL */
    const char **operand;                             /* the one argument that is no flag; NULL if it takes none */
};

/* False if the command is over, with `status` set: the help was printed, or what is wrong. argv[0] is its name. */
bool options_parse(const struct command_spec *command, int argc, char **argv, int *status);

/* Each prints to standard error, and returns the exit status. */
int complain(int status, const char *format, ...) G_GNUC_PRINTF(2, 3);
int complain_of_usage(const char *command, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Writes to standard output, and returns the exit status. */
int print_result(const GString *text);
