/* Unlike gtba's own values, a schedule is read no more kindly than Kubernetes reads it: a plan for a CronJob that the
 * API server refuses would mislead. */
#include "model/schedule_rule.h"

#include "base/lex.h"
#include "base/timetext.h"
#include "model/zone.h"

#define NANOSECONDS ((int64_t)1000000) /* in a millisecond */

static const struct field {
    const char *noun;
    int least, most;
    const char *names; /* three letters each, from `least` */
} fields[RULE_FIELDS] = {
    [FIELD_MINUTE] = {"minute", 0, 59, ""},
    [FIELD_HOUR] = {"hour", 0, 23, ""},
    [FIELD_DAY] = {"day of the month", 1, 31, ""},
    [FIELD_MONTH] = {"month", 1, 12, "janfebmaraprmayjunjulaugsepoctnovdec"},
    [FIELD_WEEKDAY] = {"day of the week", 0, 6, "sunmontuewedthufrisat"},
};

static const struct {
    const char *name, *meaning;
} shorthands[] = {
    {"@yearly", "0 0 1 1 *"}, {"@annually", "0 0 1 1 *"}, {"@monthly", "0 0 1 * *"}, {"@weekly", "0 0 * * 0"},
    {"@daily", "0 0 * * *"},  {"@midnight", "0 0 * * *"}, {"@hourly", "0 * * * *"},
};

static bool read_number(const char *text, int64_t least, int64_t most, int64_t *number)
{
    return g_ascii_string_to_signed(text, 10, least, most, number, NULL);
}

static bool read_value(const char *text, const struct field *field, int64_t *value, struct error *error)
{
    for (size_t i = 0; strlen(text) == 3 && field->names[3 * i]; i++) {
        *value = field->least + (int64_t)i;
        if (g_ascii_strncasecmp(text, field->names + 3 * i, 3) == 0)
            return true;
    }
    return read_number(text, field->least, field->most, value) ||
           error_set(error, "%s is not a %s from %d to %d", quote(text).text, field->noun, field->least, field->most);
}

/* Ends `text` at its first `mark`, and returns what came after; NULL if it has none. */
static char *cut_at(char *text, char mark)
{
    char *found = strchr(text, mark);
    if (found)
        *found++ = '\0';
    return found;
}

/* `*`, `?`, `N` or `N-M`, and perhaps `/STEP`. */
static bool read_range(char *text, enum rule_field which, struct rule *rule, struct error *error)
{
    const struct field *field = &fields[which];
    const char *stride = cut_at(text, '/');
    const char *end = cut_at(text, '-');
    bool star = strcmp(text, "*") == 0 || strcmp(text, "?") == 0;
    int64_t first = field->least, last = field->most, step = 1;
    if (!star && (!read_value(text, field, &first, error) || (end && !read_value(end, field, &last, error))))
        return false;
    if (!star && !end && !stride)
        last = first;
    if (stride && !read_number(stride, 1, INT64_MAX, &step))
        return error_set(error, "%s is not a step of 1 or more", quote(stride).text);
    if (first > last)
        return error_set(error, "the range from %s to %s runs backwards", quote(text).text, quote(end).text);
    for (int64_t value = first; value <= last; value += MIN(step, field->most + 1))
        rule->allowed[which] |= (uint64_t)1 << value;
    rule->starred[which] |= star && step == 1;
    return true;
}

static bool read_fields(const char *text, struct rule *rule, struct error *error)
{
    g_autofree char *words = g_strdup(text);
    char *lists[RULE_FIELDS], *rest = NULL;
    size_t count = 0;
    for (char *word = strtok_r(words, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest))
        if (count++ < RULE_FIELDS)
            lists[count - 1] = word;
    if (count != RULE_FIELDS)
        return error_set(error, "it has %zu fields, not the five of minute, hour, day, month and weekday", count);
    for (enum rule_field which = 0; which < RULE_FIELDS; which++)
        for (char *range = strtok_r(lists[which], ",", &rest); range; range = strtok_r(NULL, ",", &rest))
            if (!read_range(range, which, rule, error))
                return false;
    return true;
}

/* In nanoseconds; 0 if the text begins with none. */
static int64_t take_unit(const char **text)
{
    static const struct {
        const char *name;
        int64_t length;
    } units[] = {{"ns", 1},
                 {"us", 1000},
                 {"\u00B5s", 1000},
                 {"\u03BCs", 1000},
                 {"ms", NANOSECONDS},
                 {"s", SECOND * NANOSECONDS},
                 {"m", MINUTE * NANOSECONDS},
                 {"h", HOUR * NANOSECONDS}};
    for (size_t i = 0; i < G_N_ELEMENTS(units); i++) {
        if (g_str_has_prefix(*text, units[i].name)) {
            *text += strlen(units[i].name);
            return units[i].length;
        }
    }
    return 0;
}

/* A duration as Go writes one. It is cut to whole seconds, and is one at least. */
static bool read_interval(const char *text, struct rule *rule, struct error *error)
{
    const char *rest = text + (*text == '+' || *text == '-');
    int64_t sum = 0;
    for (bool more = strcmp(rest, "0") != 0; more; more = *rest != '\0') {
        struct decimal number;
        int64_t unit = lex_decimal(&rest, &number) ? take_unit(&rest) : 0;
        if (unit == 0)
            return error_set(error, "%s is not an interval in h, m and s, like 1h30m", quote(text).text);
        sum += decimal_scale(number, 0, unit).units;
        if (sum > DURATION_MAX * NANOSECONDS)
            return error_set(error, "its interval is longer than %s", duration_format(DURATION_MAX).text);
    }
    rule->every = *text == '-' ? SECOND : MAX(sum / NANOSECONDS / SECOND, 1) * SECOND;
    return true;
}

static bool read_times(const char *text, struct rule *rule, struct error *error)
{
    if (*text != '@')
        return read_fields(text, rule, error);
    if (g_str_has_prefix(text, "@every "))
        return read_interval(text + strlen("@every "), rule, error);
    for (size_t i = 0; i < G_N_ELEMENTS(shorthands); i++)
        if (strcmp(text, shorthands[i].name) == 0)
            return read_fields(shorthands[i].meaning, rule, error);
    return error_set(error, "it is none of @hourly, @daily, @weekly, @monthly, @yearly and @every INTERVAL");
}

/* The controller's own zone, Local, is taken to be UTC. */
static GTimeZone *find_zone(const char *name, struct error *error)
{
    if (*name == '\0' || strcmp(name, "Local") == 0)
        return g_time_zone_new_utc();
    g_autofree char *spelling = NULL;
    g_autoptr(GTimeZone) zone = zone_find(name, &spelling, error);
    if (zone && strcmp(name, spelling) != 0) {
        error_set(error, "Kubernetes knows the time zone %s only as %s", quote(name).text, spelling);
        return NULL;
    }
    return g_steal_pointer(&zone);
}

/* A copy in which all that Go takes for white space, other than the space itself, is a tab. */
static char *with_plain_spaces(const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    GString *plain = g_string_new(NULL);
    for (const char *at = valid; *at; at = g_utf8_next_char(at)) {
        gunichar letter = g_utf8_get_char(at);
        bool blank = g_unichar_isspace(letter) || letter == '\v' || letter == 0x85;
        g_string_append_unichar(plain, blank && letter != ' ' ? '\t' : letter);
    }
    return g_string_free(plain, false);
}

bool rule_parse(const char *text, const char *zone, struct rule *rule, struct error *error)
{
    g_autoptr(GTimeZone) found = find_zone(zone, error);
    if (!found)
        return false;
    g_autofree char *plain = with_plain_spaces(text);
    char *times = *zone && !strstr(plain, "TZ") ? g_strstrip(plain) : plain;
    if (g_str_has_prefix(plain, "TZ=") || g_str_has_prefix(plain, "CRON_TZ=")) {
        times = cut_at(plain, ' ');
        if (!times)
            return error_set(error, "nothing follows its time zone");
        g_strstrip(times);
        g_time_zone_unref(found);
        found = find_zone(strchr(plain, '=') + 1, error);
    }
    if (!found || !read_times(times, rule, error))
        return false;
    rule->zone = g_steal_pointer(&found);
    return true;
}
