/* A calendar can open or shut at two kinds of instant only: when the zone's clocks reach an edge of the weekly
 * pattern, and when they are changed. Between two such instants lies a stretch that is wholly open or wholly shut,
 * and an opening is a run of open stretches. */
#include "model/calendar.h"

#include "base/intern.h"
#include "model/calendar_week.h"

#define WEEK         (7 * DAY)
#define FIRST_MONDAY (4 * DAY) /* 1970-01-05 */

struct calendar {
    struct interned shared;
    char *text;
    GTimeZone *zone;
    GArray *edges;       /* msec from Monday 00:00 at which it opens or shuts, ascending; none if it never shuts */
    bool open_on_sunday; /* in the week's last minute, and so up to the first edge */
};

static void *create(const char *text, void *error)
{
    g_autofree struct week *week = g_new0(struct week, 1);
    if (!week_parse(text, week, error))
        return NULL;
    struct calendar *calendar = g_new(struct calendar, 1);
    calendar->text = week->text;
    calendar->zone = week->zone;
    calendar->edges = g_array_new(false, false, sizeof(msec));
    calendar->open_on_sunday = week->open[WEEK_MINUTES - 1];
    for (int minute = 0; minute < WEEK_MINUTES; minute++) {
        msec edge = minute * MINUTE;
        if (week->open[minute] != week->open[(minute + WEEK_MINUTES - 1) % WEEK_MINUTES])
            g_array_append_val(calendar->edges, edge);
    }
    return calendar;
}

static void destroy(void *value)
{
    struct calendar *calendar = value;
    g_array_unref(calendar->edges);
    g_time_zone_unref(calendar->zone);
    g_free(calendar->text);
    g_free(calendar);
}

static struct intern_table in_use = {create, destroy, PTHREAD_MUTEX_INITIALIZER, NULL};

struct calendar *calendar_parse(const char *text, struct error *error)
{
    return intern_acquire(&in_use, text, error);
}

void calendar_destroy(struct calendar *calendar)
{
    intern_release(&in_use, calendar);
}

const char *calendar_text(const struct calendar *calendar)
{
    return calendar->text;
}

/* GLib numbers the intervals between changes of the clocks. */
static int interval_at(const struct calendar *calendar, msec instant)
{
    return g_time_zone_find_interval(calendar->zone, G_TIME_TYPE_UNIVERSAL, instant / SECOND);
}

/* The instant nearest to `toward` that is in the same interval as `inside`. */
static msec reach(const struct calendar *calendar, int interval, msec inside, msec toward)
{
    if (interval_at(calendar, toward) == interval)
        return toward;
    while (ABS(toward - inside) > 1) {
        msec middle = inside + (toward - inside) / 2;
        if (interval_at(calendar, middle) == interval)
            inside = middle;
        else
            toward = middle;
    }
    return inside;
}

struct stretch {
    msec start, end;
    bool open;
};

static struct stretch stretch_at(const struct calendar *calendar, msec instant)
{
    int interval = interval_at(calendar, instant);
    msec local = instant + g_time_zone_get_offset(calendar->zone, interval) * SECOND;
    msec in_week = ((local - FIRST_MONDAY) % WEEK + WEEK) % WEEK;

    const msec *edges = &g_array_index(calendar->edges, msec, 0);
    size_t count = calendar->edges->len;
    size_t passed = 0;
    while (passed < count && edges[passed] <= in_week)
        passed++;
    msec last_edge = passed > 0 ? edges[passed - 1] : edges[count - 1] - WEEK;
    msec next_edge = passed < count ? edges[passed] : edges[0] + WEEK;
    return (struct stretch){
        .start = reach(calendar, interval, instant, instant - (in_week - last_edge)),
        .end = reach(calendar, interval, instant, instant + (next_edge - in_week) - 1) + 1,
        .open = calendar->open_on_sunday == (passed % 2 == 0),
    };
}

struct span calendar_next(const struct calendar *calendar, msec from)
{
    if (calendar->edges->len == 0)
        return (struct span){MIN(from, 0), NEVER};
    struct stretch stretch = stretch_at(calendar, from);
    while (!stretch.open)
        stretch = stretch_at(calendar, stretch.end);
    struct span opening = {stretch.start, stretch.end};
    while (opening.start <= from && (stretch = stretch_at(calendar, opening.start - 1)).open)
        opening.start = stretch.start;
    while ((stretch = stretch_at(calendar, opening.end)).open)
        opening.end = stretch.end;
    return opening;
}
