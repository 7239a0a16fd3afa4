#include "base/timetext.h"
#include "model/calendar.h"
#include "support/objects.h"
#include "support/suite.h"

static struct calendar *parse(const char *text)
{
    struct error error = {0};
    struct calendar *calendar = calendar_parse(text, &error);
    ck_assert_msg(calendar, "%s", error.text);
    return calendar;
}

static const struct {
    const char *typed, *canonical;
} spellings[] = {
    {"22:00-06:00", "22:00-06:00 UTC"},
    {" 9:00 \u2013 17:30 utc ", "09:00-17:30 UTC"},
    {"22:00:00-00:00:00Z", "22:00-24:00 UTC"},
    {"monday - FRI 22:00-06:00 europe/berlin", "Mon-Fri 22:00-06:00 Europe/Berlin"},
    {"Thurs, Tues,Wed,Sun, 01:00-02:00", "Tue-Thu,Sun 01:00-02:00 UTC"},
    {"Fri-Mon 01:00-02:00 Etc/GMT+5", "Mon,Fri-Sun 01:00-02:00 Etc/GMT+5"},
    {"Mon-Sun 08:00-12:00, 13:00-17:00", "08:00-12:00,13:00-17:00 UTC"},
    {"Sat,Sun America/Argentina/Ushuaia", "Sat-Sun 00:00-24:00 America/Argentina/Ushuaia"},
    {"Mon-Fri 22:00-06:00, Sat-Sun", "Mon-Fri 22:00-06:00; Sat-Sun 00:00-24:00 UTC"},
};

START_TEST(a_window_has_a_canonical_spelling_that_reads_back)
{
    struct calendar *typed = parse(spellings[_i].typed);
    struct calendar *again = parse(calendar_text(typed));
    ck_assert_str_eq(calendar_text(typed), spellings[_i].canonical);
    ck_assert_str_eq(calendar_text(again), spellings[_i].canonical);
    calendar_destroy(typed);
    calendar_destroy(again);
}
END_TEST

static const struct {
    const char *text, *cause;
} refused[] = {
    {"", "a day from Mon to Sun is missing"},
    {"nightly", "expected a day"},
    {"Mo-Fr 22:00-06:00", "expected a day"},
    {"22:00", "the time that it shuts"},
    {"22-06", "expected a time"},
    {"24:00-06:00", "00:00 to 23:59"},
    {"22:00-24:01", "00:00 to 24:00"},
    {"22:60-06:00", "expected a time"},
    {"10:00-10:00", "same time"},
    {"22:00-06:00 Mon-Fri", "days go before"},
    {"22:00-06:00 Europe/Berlln", "\"Europe/Berlln\" is not a known IANA time zone"},
    {"22:00-06:00 Europe", "time zone"},
    {"22:00-06:00 UTC+2", "time zone"},
    {"22:00-06:00 +02:00", "time zone"},
    {"22:00-06:00 localtime", "time zone"},
    {"22:00-06:00 /usr/share/zoneinfo/Europe/Berlin", "time zone"},
    {"22:00-06:00 Europe/../Europe/Berlin", "time zone"},
};

START_TEST(a_bad_window_is_refused_with_its_cause_and_a_right_form)
{
    struct error error;
    ck_assert_ptr_null(calendar_parse(refused[_i].text, &error));
    assert_contains(error.text, refused[_i].text);
    assert_contains(error.text, refused[_i].cause);
    assert_contains(error.text, "like 22:00-06:00 or Mon-Fri");
}
END_TEST

/* 2030-01-01 is a Tuesday. Berlin's clocks go from 02:00 to 03:00 on March 31, and back from 03:00 on October 27. */
static const struct {
    const char *window, *from, *start, *end;
} openings[] = {
    {"22:00-06:00", "2030-01-01T12:00Z", "2030-01-01T22:00Z", "2030-01-02T06:00Z"},
    {"22:00-06:00", "2030-01-01T05:59:59.999Z", "2029-12-31T22:00Z", "2030-01-01T06:00Z"},
    {"22:00-06:00", "2030-01-01T06:00Z", "2030-01-01T22:00Z", "2030-01-02T06:00Z"},
    {"Mon-Fri 22:00-06:00", "2030-01-05T03:00Z", "2030-01-04T22:00Z", "2030-01-05T06:00Z"},
    {"Mon-Fri 22:00-06:00", "2030-01-05T06:00Z", "2030-01-07T22:00Z", "2030-01-08T06:00Z"},
    {"Sun 23:00-01:00", "2030-01-07T00:30Z", "2030-01-06T23:00Z", "2030-01-07T01:00Z"},
    {"Sat-Mon 00:00-24:00", "2030-01-06T12:00Z", "2030-01-05T00:00Z", "2030-01-08T00:00Z"},
    {"Mon-Fri 22:00-06:00; Sat-Sun", "2030-01-04T12:00Z", "2030-01-04T22:00Z", "2030-01-07T00:00Z"},
    {"Tue 00:00-01:00 Asia/Kathmandu", "2029-12-30T00:00Z", "2029-12-31T18:15Z", "2029-12-31T19:15Z"},
    {"22:00-06:00 Europe/Berlin", "2030-03-31T03:00Z", "2030-03-30T21:00Z", "2030-03-31T04:00Z"},
    {"22:00-06:00 Europe/Berlin", "2030-10-26T12:00Z", "2030-10-26T20:00Z", "2030-10-27T05:00Z"},
    {"02:30-04:00 Europe/Berlin", "2030-03-30T12:00Z", "2030-03-31T01:00Z", "2030-03-31T02:00Z"},
    {"02:00-03:00 Europe/Berlin", "2030-03-30T12:00Z", "2030-04-01T00:00Z", "2030-04-01T01:00Z"},
    {"02:00-03:00 Europe/Berlin", "2030-10-26T12:00Z", "2030-10-27T00:00Z", "2030-10-27T02:00Z"},
    {"01:00-02:30 Europe/Berlin", "2030-10-27T00:30Z", "2030-10-27T01:00Z", "2030-10-27T01:30Z"},
    {"12:00-13:00 Europe/Berlin", "2050-07-01T00:00Z", "2050-07-01T10:00Z", "2050-07-01T11:00Z"},
};

START_TEST(the_next_opening_follows_the_clocks_of_its_zone)
{
    struct calendar *calendar = parse(openings[_i].window);
    struct span next = calendar_next(calendar, instant_of(openings[_i].from));
    ck_assert_str_eq(time_format(next.start).text, time_format(instant_of(openings[_i].start)).text);
    ck_assert_str_eq(time_format(next.end).text, time_format(instant_of(openings[_i].end)).text);
    calendar_destroy(calendar);
}
END_TEST

START_TEST(a_window_that_never_shuts_has_one_opening)
{
    struct calendar *calendar = parse("06:00-18:00,18:00-06:00 Europe/Berlin");
    struct span next = calendar_next(calendar, YEAR_2030);
    ck_assert_int_le(next.start, YEAR_2030);
    ck_assert_int_eq(next.end, NEVER);
    calendar_destroy(calendar);
}
END_TEST

/* They change at 02:00, at midnight, by half an hour, by two hours, and in the other half of the year. */
static const char *const zones[] = {"America/New_York", "America/Santiago", "Australia/Lord_Howe",
                                    "Antarctica/Troll", "Europe/Dublin",    "Pacific/Chatham"};

START_TEST(for_a_whole_year_it_is_open_just_when_the_c_library_shows_a_time_inside)
{
    g_autofree char *text = g_strconcat("Sat,Sun 23:30-02:15 ", zones[_i], NULL);
    struct calendar *calendar = parse(text);
    g_setenv("TZ", zones[_i], true);
    tzset();
    struct span opening = calendar_next(calendar, YEAR_2030);
    for (msec instant = YEAR_2030; instant < YEAR_2030 + 365 * DAY; instant += 15 * MINUTE) {
        struct tm clock;
        localtime_r(&(time_t){instant / SECOND}, &clock);
        int minute = clock.tm_hour * 60 + clock.tm_min;
        bool inside = (minute >= 23 * 60 + 30 && (clock.tm_wday == 6 || clock.tm_wday == 0)) ||
                      (minute < 2 * 60 + 15 && clock.tm_wday <= 1);
        if (instant >= opening.end)
            opening = calendar_next(calendar, opening.end);
        if (inside != (instant >= opening.start))
            ck_abort_msg("%s is wrong at %s", text, time_format(instant).text);
    }
    calendar_destroy(calendar);
}
END_TEST

START_TEST(equal_windows_share_one_calendar_until_the_last_is_destroyed)
{
    struct calendar *first = parse("22:00-06:00 Asia/Tokyo");
    struct calendar *second = parse("22:00-06:00 Asia/Tokyo");
    ck_assert_ptr_eq(first, second);
    calendar_destroy(first);
    ck_assert_int_eq(calendar_next(second, YEAR_2030).start, YEAR_2030 + 13 * HOUR);
    calendar_destroy(second);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("calendar");
    tcase_add_loop_test(cases, a_window_has_a_canonical_spelling_that_reads_back, 0, G_N_ELEMENTS(spellings));
    tcase_add_loop_test(cases, a_bad_window_is_refused_with_its_cause_and_a_right_form, 0, G_N_ELEMENTS(refused));
    tcase_add_loop_test(cases, the_next_opening_follows_the_clocks_of_its_zone, 0, G_N_ELEMENTS(openings));
    tcase_add_test(cases, a_window_that_never_shuts_has_one_opening);
    tcase_add_loop_test(cases, for_a_whole_year_it_is_open_just_when_the_c_library_shows_a_time_inside, 0,
                        G_N_ELEMENTS(zones));
    tcase_add_test(cases, equal_windows_share_one_calendar_until_the_last_is_destroyed);
    Suite *suite = suite_create("calendar");
    suite_add_tcase(suite, cases);
    return suite;
}
