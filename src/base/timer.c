#include "base/timer.h"

static int compare_timers(const void *a, const void *b, void *unused G_GNUC_UNUSED)
{
    return (((const struct timer *)a)->at > ((const struct timer *)b)->at) -
           (((const struct timer *)a)->at < ((const struct timer *)b)->at);
}

bool timer_set(GSequence *timers, struct timer *timer, msec at)
{
    if (timer->entry && timer->at == at)
        return false;
    if (timer->entry)
        g_sequence_remove(timer->entry);
    timer->at = at;
    timer->entry = at == NEVER ? NULL : g_sequence_insert_sorted(timers, timer, compare_timers, NULL);
    return timer->entry && g_sequence_iter_is_begin(timer->entry);
}

static struct timer *first_of(GSequence *timers)
{
    return g_sequence_is_empty(timers) ? NULL : g_sequence_get(g_sequence_get_begin_iter(timers));
}

msec timers_next(GSequence *timers)
{
    const struct timer *first = first_of(timers);
    return first ? first->at : NEVER;
}

void *timers_take(GSequence *timers, msec now)
{
    struct timer *first = first_of(timers);
    if (!first || first->at > now)
        return NULL;
    timer_set(timers, first, NEVER);
    return first->owner;
}
