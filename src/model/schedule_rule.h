/* The text of a schedule, read into sets of numbers and a time zone. Private to schedule.c. */
#pragma once

#include "base/clock.h"
#include "base/error.h"

enum rule_field {
    FIELD_MINUTE,
    FIELD_HOUR,
    FIELD_DAY,
    FIELD_MONTH,
    FIELD_WEEKDAY,
    RULE_FIELDS,
};

struct rule {
    uint64_t allowed[RULE_FIELDS]; /* one bit a value */
    bool starred[RULE_FIELDS];
    msec every; /* if it is not 0, the fields do not count */
    GTimeZone *zone;
};

/* `rule` must be zeroed, and `zone` is "" for none. After true, the caller owns the rule's zone. */
bool rule_parse(const char *text, const char *zone, struct rule *rule, struct error *error);
