#include "cli/options.h"

#include "base/log.h"
#include "base/spelling.h"
#include "base/text.h"
#include "base/timetext.h"
#include "model/pod.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>

#define HELP_COLUMN 33
#define COUNT_MOST  1000000000000

int complain(int status, const char *format, ...)
{
    FORMATTED(message);
    g_autoptr(GString) line = g_string_new("gtba: ");
    text_append_terminal(line, message);
    log_flush();
    fprintf(stderr, "%s\n", line->str);
    return status;
}

int complain_of_usage(const char *command, const char *format, ...)
{
    FORMATTED(message);
    return complain(EXIT_USAGE, "%s (see gtba %s%s--help)", message, command, *command ? " " : "");
}

int print_result(const GString *text)
{
    if (fwrite(text->str, 1, text->len, stdout) == text->len && fflush(stdout) == 0)
        return EXIT_SUCCESS;
    return errno == EPIPE ? EXIT_FAILURE : complain(EXIT_FAILURE, "cannot write the result: %s", g_strerror(errno));
}

const struct option_spec *options_at(const struct command_spec *command, size_t index)
{
    static const struct option_spec help[] = {{"help", 'h', OPTION_FLAG, NULL, NULL, "print this help"}, {0}};
    const struct option_spec *const tables[] = {command->options, command->more_options, help};
    for (size_t i = 0; i < G_N_ELEMENTS(tables); i++)
        for (const struct option_spec *option = tables[i]; option && option->name; option++)
            if (index-- == 0)
                return option;
    return NULL;
}

static int print_help(const struct command_spec *command)
{
    g_autoptr(GString) out = g_string_new(NULL);
    g_string_printf(out, "Usage: gtba %s %s\n\n%s\n\nOptions:\n", command->name, command->usage, command->about);
    const struct option_spec *option;
    for (size_t i = 0; (option = options_at(command, i)); i++) {
        g_autofree char *flag =
            g_strdup_printf("  %c%c%c --%s %s", option->letter ? '-' : ' ', option->letter ? option->letter : ' ',
                            option->letter ? ',' : ' ', option->name, option->value ? option->value : "");
        g_string_append_printf(out, "%-*s %s\n", HELP_COLUMN, flag, option->help);
    }
    if (command->examples)
        g_string_append_printf(out, "\nExamples:\n%s\n", command->examples);
    return print_result(out);
}

/* A bare number could be a year, a date or a time of day. */
static bool store_moment(const char *value, struct moment *moment, struct error *error)
{
    const char *offset = value + (*value == '+');
    size_t digits = strspn(offset, "0123456789");
    moment->kind = time_is_meant(offset) ? MOMENT_INSTANT : MOMENT_OFFSET;
    if (moment->kind == MOMENT_INSTANT)
        return time_parse(value, &moment->value, error);
    return (offset[digits] && duration_parse(offset, &moment->value, NULL)) ||
           error_set(error,
                     "\"%s\" is neither a time nor an offset of up to %s; write it like 2030-01-01T22:00:00Z or 7d",
                     value, duration_format(DURATION_MAX).text);
}

static bool store(const struct option_spec *option, const char *value, struct error *error)
{
    guint64 count = 0;
    char *end = NULL;
    switch (option->kind) {
    case OPTION_FLAG:
        *(bool *)option->target = !value || strcmp(value, "true") == 0;
        return *(bool *)option->target || strcmp(value, "false") == 0 || error_set(error, "it takes no value");
    case OPTION_TEXT:
        *(const char **)option->target = value;
        return *value || error_set(error, "the value is empty");
    case OPTION_LIST:
    case OPTION_FILES:
        g_ptr_array_add(*(GPtrArray **)option->target, (char *)value);
        return true;
    case OPTION_COUNT:
        if (!g_ascii_string_to_unsigned(value, 10, 0, COUNT_MOST, &count, NULL))
            return error_set(error, "\"%s\" is not a whole number, such as 10", value);
        *(size_t *)option->target = (size_t)count;
        return true;
    case OPTION_RATE:
        *(double *)option->target = g_ascii_strtod(value, &end);
        return (*value && !*end && isfinite(*(double *)option->target) && *(double *)option->target >= 0) ||
               error_set(error, "\"%s\" is not a number from 0 up, such as 2.5", value);
    case OPTION_DURATION:
        return duration_parse(value, option->target, error);
    case OPTION_MOMENT:
        return store_moment(value, option->target, error);
    default:
        return time_parse(value, option->target, error);
    }
}

/* By its name, which ends at any `=`, or else by its letter. --help is not found, since it stores nothing. */
static const struct option_spec *look_up(const struct command_spec *command, const char *name, char letter)
{
    size_t length = name ? strcspn(name, "=") : 0;
    const struct option_spec *option;
    for (size_t i = 0; (option = options_at(command, i)); i++)
        if (option->target && (name ? strlen(option->name) == length && strncmp(name, option->name, length) == 0
                                    : letter && option->letter == letter))
            return option;
    return NULL;
}

const struct option_spec *options_find(const struct command_spec *command, const char *argument, const char **value)
{
    if (argument[0] != '-' || !argument[1])
        return NULL;
    bool is_long = argument[1] == '-';
    const struct option_spec *option = look_up(command, is_long ? argument + 2 : NULL, argument[1]);
    const char *rest = is_long ? argument + strcspn(argument, "=") : argument + 2;
    while (option && option->kind == OPTION_FLAG && *rest && *rest != '=')
        option = look_up(command, NULL, *rest++);
    *value = *rest ? rest + (*rest == '=') : NULL;
    return option;
}

static bool say_unknown(const struct command_spec *command, const char *argument, struct error *error)
{
    const char *name = argument + strspn(argument, "-");
    g_autofree char *typed = g_strndup(name, strcspn(name, "="));
    struct spelling spelling = {.typed = typed};
    const struct option_spec *option;
    for (size_t i = 0; (option = options_at(command, i)); i++)
        spelling_offer(&spelling, option->name);
    g_autofree char *hint = spelling_hint(&spelling, "--");
    return error_set(error, "unknown option %s%s", argument, hint);
}

struct reading {
    const struct command_spec *command;
    GPtrArray *files;       /* while arguments that are no flags add to it */
    GPtrArray *spare_files; /* has at `spare` the last that was added so, which is the operand if there is no other */
    guint spare;
    bool after_operand;
};

static bool read_bare(struct reading *reading, const char *argument, struct error *error)
{
    const char **operand = reading->command->operand;
    if (reading->files) {
        reading->spare_files = reading->files;
        reading->spare = reading->files->len;
        g_ptr_array_add(reading->files, (char *)argument);
        return true;
    }
    if (!operand || (*operand && (!reading->after_operand || strchr(*operand, '/'))))
        return error_set(error, "unexpected argument \"%s\"", argument);
    g_autofree char *joined = *operand ? g_strconcat(*operand, "/", argument, NULL) : NULL; /* `job report` */
    *operand = joined ? g_intern_string(joined) : argument;
    reading->after_operand = true;
    return true;
}

bool options_read(const struct command_spec *command, int argc, char **argv, struct error *error)
{
    struct reading reading = {.command = command};
    for (int i = 1; i < argc; i++) {
        const char *argument = argv[i], *value = NULL;
        if (argument[0] != '-' || !argument[1]) {
            if (!read_bare(&reading, argument, error))
                return false;
            continue;
        }
        const struct option_spec *option = options_find(command, argument, &value);
        if (!option)
            return say_unknown(command, argument, error);
        for (const char *letter = argument + 1; argument[1] != '-' && *letter != option->letter; letter++)
            *(bool *)look_up(command, NULL, *letter)->target = true;
        if (!value && option->kind != OPTION_FLAG) {
            if (i + 1 == argc)
                return error_set(error, "%s needs a value: %s", argument, option->value);
            value = argv[++i];
        }
        if (!store(option, value, error))
            return error_wrap(error, "--%s", option->name);
        reading.files = option->kind == OPTION_FILES ? *(GPtrArray **)option->target : NULL;
        reading.after_operand = false;
    }
    if (command->operand && !*command->operand && reading.spare_files)
        *command->operand = g_ptr_array_steal_index(reading.spare_files, reading.spare);
    return true;
}

/* A command's tables point into its own frame, so they can be seen only from inside it. */
static struct {
    options_inspector *inspect;
    void *context;
} inspection;

int options_inspect(int (*run)(int argc, char **argv), options_inspector *inspect, void *context)
{
    inspection.inspect = inspect;
    inspection.context = context;
    int status = run(1, (char *[]){(char[]){""}, NULL});
    inspection.inspect = NULL;
    return status;
}

bool options_parse(const struct command_spec *command, int argc, char **argv, int *status)
{
    if (inspection.inspect) {
        *status = inspection.inspect(command, inspection.context);
        return false;
    }
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) {
            *status = print_help(command);
            return false;
        }
    }
    struct error error;
    if (options_read(command, argc, argv, &error))
        return true;
    *status = complain_of_usage(command->name, "%s", error.text);
    return false;
}
