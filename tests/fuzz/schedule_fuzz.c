/* The input is a schedule, and after a | its time zone. Its firings are whole seconds, and the search for one ends. */
#include "base/timetext.h"
#include "fuzz/fuzz.h"
#include "model/schedule.h"

static void check_firings(const struct schedule *schedule, msec after)
{
    for (int i = 0; i < 3 && after < NEVER; i++) {
        msec next = schedule_next(schedule, after);
        g_assert(next > after && (next == NEVER || next % SECOND == 0));
        after = next;
    }
}

int LLVMFuzzerTestOneInput(const char *data, size_t length)
{
    g_autofree char *text = g_strndup(data, length);
    char *zone = strchr(text, '|');
    if (zone)
        *zone++ = '\0';
    struct error error = {0};
    struct schedule *schedule = schedule_parse(text, zone, &error);
    if (!schedule) {
        check_error(&error);
        return 0;
    }
    check_firings(schedule, 0);
    check_firings(schedule, g_str_hash(text) * (msec)500);
    check_firings(schedule, TIME_MAX - DAY);
    schedule_destroy(schedule);
    return 0;
}
