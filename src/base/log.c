#include "base/log.h"

#include "base/text.h"
#include "base/timetext.h"

#include <stdio.h>

static const char *const level_names[] = {"debug", "info", "warn", "error"};
static enum log_level least_level = LOG_INFO;
static bool as_json;

void log_configure(enum log_level least, bool json)
{
    least_level = least;
    as_json = json;
}

void log_write(enum log_level level, const char *format, ...)
{
    if (level < least_level)
        return;
    FORMATTED(message);

    g_autoptr(GString) line = g_string_new(NULL);
    struct time_text now = time_format(clock_now());
    if (as_json) {
        g_string_printf(line, "{\"time\":\"%s\",\"level\":\"%s\",\"message\":", now.text, level_names[level]);
        text_append_json(line, message);
        g_string_append_c(line, '}');
    } else {
        g_string_printf(line, "%-24s %-5s ", now.text, level_names[level]);
        text_append_terminal(line, message);
    }
    g_string_append_c(line, '\n');
    fputs(line->str, stderr);
}
