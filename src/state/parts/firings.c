#include "state/parts/firings.h"

static msec origin_of(const struct job *cron)
{
    return cron->last_scheduled ? cron->last_scheduled : cron->created;
}

/* Of `@every`, whose firings alone move with the time that is asked about; else 0. */
static msec period_of(const struct job *cron)
{
    msec origin = origin_of(cron), next = schedule_next(cron->schedule, origin);
    return schedule_next(cron->schedule, origin + SECOND) - next == SECOND ? next - origin / SECOND * SECOND : 0;
}

msec firing_first(const struct job *cron, msec from)
{
    msec period = period_of(cron), origin = origin_of(cron);
    if (!period)
        return schedule_next(cron->schedule, MAX(origin - !cron->last_scheduled, from - 1));
    msec next = schedule_next(cron->schedule, origin);
    return next + (MAX(from - next, 0) + period - 1) / period * period;
}

msec firing_last(const struct job *cron, msec by)
{
    by = cron->suspended ? MIN(by, cron->last_scheduled) : by;
    if (cron->last_scheduled == by)
        return by;
    msec period = period_of(cron), last = cron->last_scheduled < by ? cron->last_scheduled : 0;
    if (period) {
        msec at = by - ((by - origin_of(cron) / SECOND * SECOND) % period + period) % period;
        return at > cron->created ? at : last;
    }
    /* A schedule cannot be read backwards. */
    msec first = last ? last : cron->created - 1, back = MINUTE;
    while (by - back > first && schedule_next(cron->schedule, by - back) > by)
        back *= 2;
    for (msec at = MAX(by - back, first); (at = schedule_next(cron->schedule, at)) <= by;)
        last = at;
    return last;
}
