/* The next firing is found as the controller finds it, since the way decides what happens when the clocks change. A
 * hand moves on by months until the month is right, then by days, hours and minutes, and starts over whenever a move
 * turns a larger unit. Months and days move on the zone's clocks, and hours and minutes in real time. So a time that
 * the clocks skip does not fire, and one that they repeat fires twice. */
#include "model/schedule.h"

#include "base/intern.h"
#include "base/lex.h"
#include "base/timetext.h"
#include "model/schedule_rule.h"

#include <time.h>

enum {
    YEARS_AHEAD = 5,
};

struct schedule {
    struct interned shared;
    struct rule rule;
};

struct request {
    const char *text, *zone;
    struct error *error;
};

static void *create(const char *key G_GNUC_UNUSED, void *context)
{
    const struct request *request = context;
    struct schedule schedule = {0};
    if (!rule_parse(request->text, request->zone, &schedule.rule, request->error))
        return NULL;
    return g_memdup2(&schedule, sizeof schedule);
}

static void destroy(void *value)
{
    g_time_zone_unref(((struct schedule *)value)->rule.zone);
    g_free(value);
}

static struct intern_table in_use = {create, destroy, PTHREAD_MUTEX_INITIALIZER, NULL};

struct schedule *schedule_parse(const char *text, const char *zone, struct error *error)
{
    struct request request = {text, zone ? zone : "", error};
    g_autofree char *key = g_strdup_printf("%zu %s%s", strlen(request.zone), request.zone, text);
    struct schedule *schedule = NULL;
    if (strlen(text) > SCHEDULE_BYTES_MAX)
        error_set(error, "it is longer than %d characters", SCHEDULE_BYTES_MAX);
    else
        schedule = intern_acquire(&in_use, key, &request);
    if (!schedule)
        error_wrap(error, "%s is not a schedule", quote(text).text);
    return schedule;
}

struct schedule *schedule_ref(const struct schedule *schedule)
{
    return schedule ? intern_acquire(&in_use, schedule->shared.key, NULL) : NULL;
}

void schedule_destroy(struct schedule *schedule)
{
    intern_release(&in_use, schedule);
}

enum unit {
    UNIT_MONTH,
    UNIT_DAY,
    UNIT_HOUR,
    UNIT_MINUTE,
    UNIT_SECOND,
    UNITS,
};

struct hand {
    GTimeZone *zone;
    time_t at;
    struct tm shown; /* by the zone's clocks */
};

static time_t offset_at(GTimeZone *zone, time_t instant)
{
    return g_time_zone_get_offset(zone, g_time_zone_find_interval(zone, G_TIME_TYPE_UNIVERSAL, instant));
}

static void point_at(struct hand *hand, time_t instant)
{
    time_t local = instant + offset_at(hand->zone, instant);
    hand->at = instant;
    gmtime_r(&local, &hand->shown);
}

/* Of a time that is skipped or repeated, this picks the instant that Go does. */
static void point_at_shown(struct hand *hand)
{
    time_t local = timegm(&hand->shown);
    point_at(hand, local - offset_at(hand->zone, local - offset_at(hand->zone, local)));
}

static bool allows(const struct rule *rule, enum rule_field field, int value)
{
    return rule->allowed[field] >> value & 1;
}

static bool is_right(const struct rule *rule, enum unit unit, const struct tm *shown)
{
    bool day = allows(rule, FIELD_DAY, shown->tm_mday), weekday = allows(rule, FIELD_WEEKDAY, shown->tm_wday);
    const bool right[UNITS] = {
        [UNIT_MONTH] = allows(rule, FIELD_MONTH, shown->tm_mon + 1),
        [UNIT_DAY] = rule->starred[FIELD_DAY] || rule->starred[FIELD_WEEKDAY] ? day && weekday : day || weekday,
        [UNIT_HOUR] = allows(rule, FIELD_HOUR, shown->tm_hour),
        [UNIT_MINUTE] = allows(rule, FIELD_MINUTE, shown->tm_min),
        [UNIT_SECOND] = shown->tm_sec == 0,
    };
    return right[unit];
}

static void go_to_start(struct hand *hand, enum unit unit)
{
    if (unit == UNIT_MINUTE)
        point_at(hand, hand->at - hand->shown.tm_sec);
    if (unit >= UNIT_MINUTE)
        return;
    hand->shown.tm_min = hand->shown.tm_sec = 0;
    if (unit <= UNIT_DAY)
        hand->shown.tm_hour = 0;
    if (unit == UNIT_MONTH)
        hand->shown.tm_mday = 1;
    point_at_shown(hand);
}

static void go_to_next_day(struct hand *hand)
{
    time_t from = hand->at;
    hand->shown.tm_mday++;
    point_at_shown(hand);
    int hour = hand->shown.tm_hour; /* not 0 if midnight was skipped */
    point_at(hand, hand->at + (hour > 12 ? 24 - hour : -hour) * (HOUR / SECOND));
    if (hand->at <= from) /* a whole day was skipped, on which the controller would hang */
        point_at(hand, from + DAY / SECOND);
}

/* Returns whether it turned a larger unit. */
static bool go_on(struct hand *hand, enum unit unit)
{
    switch (unit) {
    case UNIT_MONTH:
        hand->shown.tm_mon++;
        point_at_shown(hand);
        return hand->shown.tm_mon == 0;
    case UNIT_DAY:
        go_to_next_day(hand);
        return hand->shown.tm_mday == 1;
    case UNIT_HOUR:
        point_at(hand, hand->at + HOUR / SECOND);
        return hand->shown.tm_hour == 0;
    case UNIT_MINUTE:
        point_at(hand, hand->at + MINUTE / SECOND);
        return hand->shown.tm_min == 0;
    default:
        point_at(hand, hand->at + MINUTE / SECOND - hand->shown.tm_sec);
        return true;
    }
}

msec schedule_next(const struct schedule *schedule, msec after)
{
    const struct rule *rule = &schedule->rule;
    if (after >= TIME_MAX)
        return NEVER;
    if (rule->every)
        return after / SECOND * SECOND + rule->every;
    if (!rule->allowed[FIELD_MINUTE] || !rule->allowed[FIELD_HOUR]) /* a lone comma is an empty list */
        return NEVER;
    struct hand hand = {.zone = rule->zone};
    point_at(&hand, after / SECOND + 1);
    int last_year = hand.shown.tm_year + YEARS_AHEAD;
    bool moved = false;
    for (enum unit unit = 0; unit < UNITS;) {
        if (hand.shown.tm_year > last_year)
            return NEVER;
        if (is_right(rule, unit, &hand.shown)) {
            unit++;
            continue;
        }
        if (!moved)
            go_to_start(&hand, unit);
        moved = true;
        if (go_on(&hand, unit))
            unit = 0;
    }
    return hand.at * SECOND;
}
