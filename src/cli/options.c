#include "cli/options.h"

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

static void describe_options(GString *out, const struct option_spec *option)
{
    for (; option && option->name; option++) {
        g_autofree char *flag =
            g_strdup_printf("  %c%c%c --%s %s", option->letter ? '-' : ' ', option->letter ? option->letter : ' ',
                            option->letter ? ',' : ' ', option->name, option->value ? option->value : "");
        g_string_append_printf(out, "%-*s %s\n", HELP_COLUMN, flag, option->help);
    }
}

static int print_help(const struct command_spec *command)
{
    static const struct option_spec help[] = {{"help", 'h', OPTION_FLAG, NULL, NULL, "print this help"}, {0}};
    g_autoptr(GString) out = g_string_new(NULL);
    g_string_printf(out, "Usage: gtba %s %s\n\n%s\n\nOptions:\n", command->name, command->usage, command->about);
    describe_options(out, command->options);
    describe_options(out, command->more_options);
    describe_options(out, help);
    if (command->examples)
        g_string_append_printf(out, "\nExamples:\n%s\n", command->examples);
    return print_result(out);
}

/* A bare number could be a year, a date or a time of day. */
static bool store_moment(const char *value, struct moment *moment, struct error *error)
{
    const char *offset = value + (*value == '+');
    size_t digits = strspn(offset, "0123456789");
    moment->kind = digits > 0 && (offset[digits] == '-' || offset[digits] == '/') ? MOMENT_INSTANT : MOMENT_OFFSET;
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

/* Sets `value` if the argument carries one: --name=VALUE, -xVALUE or -x=VALUE. */
static const struct option_spec *find(const struct option_spec *option, const char *argument, const char **value)
{
    for (; option && option->name; option++) {
        size_t length = strlen(option->name);
        const char *rest = NULL;
        if (argument[1] == '-' && strncmp(argument + 2, option->name, length) == 0)
            rest = argument[2 + length] == '=' || !argument[2 + length] ? argument + 2 + length : NULL;
        else if (option->letter && argument[1] == option->letter)
            rest = argument + 2;
        if (rest) {
            *value = *rest ? rest + (*rest == '=') : NULL;
            return option;
        }
    }
    return NULL;
}

static bool parse(const struct command_spec *command, int argc, char **argv, struct error *error)
{
    for (int i = 1; i < argc; i++) {
        const char *argument = argv[i], *value = NULL;
        if (argument[0] != '-' || !argument[1]) {
            if (!command->operand || *command->operand)
                return error_set(error, "unexpected argument \"%s\"", argument);
            *command->operand = argument;
            continue;
        }
        const struct option_spec *option = find(command->options, argument, &value);
        option = option ? option : find(command->more_options, argument, &value);
        if (!option)
            return error_set(error, "unknown option %s", argument);
        if (!value && option->kind != OPTION_FLAG) {
            if (i + 1 == argc)
                return error_set(error, "%s needs a value: %s", argument, option->value);
            value = argv[++i];
        }
        if (!store(option, value, error))
            return error_wrap(error, "--%s", option->name);
    }
    return true;
}

bool options_parse(const struct command_spec *command, int argc, char **argv, int *status)
{
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) {
            *status = print_help(command);
            return false;
        }
    }
    struct error error;
    if (parse(command, argc, argv, &error))
        return true;
    *status = complain_of_usage(command->name, "%s", error.text);
    return false;
}
