#include "model/calendar_week.h"

#include "base/lex.h"
#include "model/zone.h"

#define WINDOW_FORMS "write it like 22:00-06:00 or Mon-Fri 22:00-06:00 Europe/Berlin"

enum {
    TEXT_MAX = 512,
    EVERY_DAY = 0x7F, /* one bit a day, from Monday */
};

static const char *const day_names[7] = {"Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"};

struct parser {
    const char *rest;
    struct week *week;
    GString *spelling;
    struct error fault;
};

static bool take(struct parser *parser, const char *mark)
{
    parser->rest = lex_spaces(parser->rest);
    return lex_word(&parser->rest, mark);
}

static bool take_dash(struct parser *parser)
{
    return take(parser, "-") || take(parser, "\u2013") || take(parser, "\u2014");
}

static bool expected(struct parser *parser, const char *what)
{
    if (lex_at_end(parser->rest))
        return error_set(&parser->fault, "%s is missing at the end", what);
    return error_set(&parser->fault, "expected %s at %s", what, quote(lex_spaces(parser->rest)).text);
}

/* The day that the text begins with, by three letters of its name or more; else -1. */
static int day_at(const char *text)
{
    text = lex_spaces(text);
    size_t length = lex_letters(text);
    for (int day = 0; day < 7 && length >= 3; day++)
        if (g_ascii_strncasecmp(text, day_names[day], length) == 0)
            return day;
    return -1;
}

static bool is_time_at(const char *text)
{
    return g_ascii_isdigit(*lex_spaces(text));
}

static bool take_day(struct parser *parser, int *day)
{
    *day = day_at(parser->rest);
    if (*day < 0)
        return expected(parser, "a day from Mon to Sun");
    parser->rest = lex_spaces(parser->rest);
    parser->rest += lex_letters(parser->rest);
    return true;
}

/* `Mon,Wed-Fri`. A range may run over the weekend. */
static bool take_days(struct parser *parser, unsigned *days)
{
    *days = 0;
    do {
        int first, last;
        if (!take_day(parser, &first))
            return false;
        last = first;
        if (take_dash(parser) && !take_day(parser, &last))
            return false;
        for (int ahead = 0; ahead <= (last - first + 7) % 7; ahead++)
            *days |= 1U << (first + ahead) % 7;
    } while (take(parser, ",") && !is_time_at(parser->rest));
    return true;
}

static void spell_days(GString *spelling, unsigned days)
{
    for (int first = 0; first < 7 && days != EVERY_DAY; first++) {
        if (!(days >> first & 1))
            continue;
        int last = first;
        while (days >> (last + 1) & 1)
            last++;
        g_string_append_printf(spelling, "%.3s", day_names[first]);
        if (last > first)
            g_string_append_printf(spelling, "-%.3s", day_names[last]);
        g_string_append_c(spelling, days >> (last + 1) ? ',' : ' ');
        first = last;
    }
}

static bool take_time(struct parser *parser, int latest, int *minutes)
{
    const char *text = lex_spaces(parser->rest);
    int hour, minute;
    if (!lex_digits(&text, 1, 2, &hour) || !lex_word(&text, ":") || !lex_digits(&text, 2, 2, &minute) || minute >= 60 ||
        hour * 60 + minute > latest)
        return expected(parser, latest == DAY_MINUTES ? "a time from 00:00 to 24:00" : "a time from 00:00 to 23:59");
    lex_word(&text, ":00");
    parser->rest = text;
    *minutes = hour * 60 + minute;
    return true;
}

/* An opening that runs past midnight belongs to the day on which it begins. */
static void add_opening(struct parser *parser, unsigned days, int start, int end)
{
    int length = end > start ? end - start : end + DAY_MINUTES - start;
    for (int day = 0; day < 7; day++)
        for (int minute = 0; minute < length && (days >> day & 1); minute++)
            parser->week->open[(day * DAY_MINUTES + start + minute) % WEEK_MINUTES] = true;
    end = end == 0 ? DAY_MINUTES : end;
    g_string_append_printf(parser->spelling, "%02d:%02d-%02d:%02d", start / 60, start % 60, end / 60, end % 60);
}

static bool take_opening(struct parser *parser, unsigned days)
{
    int start = 0;
    int end = 0;
    if (!take_time(parser, DAY_MINUTES - 1, &start))
        return false;
    if (!take_dash(parser))
        return expected(parser, "a dash and the time that it shuts");
    if (!take_time(parser, DAY_MINUTES, &end))
        return false;
    if (start == end)
        return error_set(&parser->fault, "it opens and shuts at the same time (a whole day is 00:00-24:00)");
    add_opening(parser, days, start, end);
    return true;
}

/* Days, openings, or both. It stops before a comma that other days follow. */
static bool take_rule(struct parser *parser)
{
    unsigned days = EVERY_DAY;
    if (!is_time_at(parser->rest) && !take_days(parser, &days))
        return false;
    spell_days(parser->spelling, days);
    if (!is_time_at(parser->rest)) {
        add_opening(parser, days, 0, DAY_MINUTES);
        return true;
    }
    while (take_opening(parser, days)) {
        const char *next = lex_spaces(parser->rest);
        if (*next != ',' || !is_time_at(next + 1))
            return true;
        parser->rest = next + 1;
        g_string_append_c(parser->spelling, ',');
    }
    return false;
}

static bool take_zone(struct parser *parser)
{
    g_autofree char *name = lex_trim(parser->rest);
    g_autofree char *spelling = NULL;
    bool is_utc = *name == '\0' || g_ascii_strcasecmp(name, "Z") == 0;
    parser->week->zone = zone_find(is_utc ? "UTC" : name, &spelling, &parser->fault);
    if (!parser->week->zone)
        return false;
    g_string_append_printf(parser->spelling, " %s", spelling);
    return true;
}

static bool take_window(struct parser *parser)
{
    if (strlen(parser->rest) > TEXT_MAX)
        return error_set(&parser->fault, "it is longer than %d characters", TEXT_MAX);
    while (take_rule(parser)) {
        if (take(parser, ";") || take(parser, ","))
            g_string_append(parser->spelling, "; ");
        else if (day_at(parser->rest) >= 0)
            return error_set(&parser->fault, "days go before their times, with commas between them");
        else
            return take_zone(parser);
    }
    return false;
}

bool week_parse(const char *text, struct week *week, struct error *error)
{
    g_autoptr(GString) spelling = g_string_new(NULL);
    struct parser parser = {.rest = text, .week = week, .spelling = spelling};
    if (!take_window(&parser))
        return error_set(error, "%s is not a recurring window: %s; " WINDOW_FORMS, quote(text).text, parser.fault.text);
    week->text = g_strdup(spelling->str);
    return true;
}
