#include "model/schedule.h"
#include "support/objects.h"
#include "support/suite.h"

static const struct {
    const char *text, *zone, *after, *next; /* NULL for never */
} firings[] = {
    {"0 5 * * *", NULL, "2030-01-01T12:00Z", "2030-01-02T05:00:00Z"},
    {"* * * * *", NULL, "2030-01-01T12:00Z", "2030-01-01T12:01:00Z"},
    {"* * * * *", NULL, "2030-01-01T12:00:59.999Z", "2030-01-01T12:01:00Z"},
    {"0 1 * * *", "Europe/London", "2030-07-01T12:00Z", "2030-07-02T00:00:00Z"},
    {"CRON_TZ=Asia/Tokyo 0 9 * * *", "Europe/London", "2030-01-01T12:00Z", "2030-01-02T00:00:00Z"},
    {"50/5 1,3-4 ? Feb MON", NULL, "2030-02-04T01:55Z", "2030-02-04T03:50:00Z"},
    {"0 0 15 * fri", NULL, "2030-01-01T12:00Z", "2030-01-04T00:00:00Z"},  /* either day will do */
    {"0 0 */2 * fri", NULL, "2030-01-01T12:00Z", "2030-01-03T00:00:00Z"}, /* a step is no star */
    {"0 0 29 2 *", NULL, "2030-01-01T12:00Z", "2032-02-29T00:00:00Z"},
    {"0 0 30 2 *", NULL, "2030-01-01T12:00Z", NULL},
    {"@weekly", NULL, "2030-01-01T12:00Z", "2030-01-06T00:00:00Z"},
    {"@every 1h30.5m", NULL, "2030-01-01T12:00:01.5Z", "2030-01-01T13:30:31Z"},
    {"30 2 * * *", "Europe/Berlin", "2030-03-30T12:00Z", "2030-04-01T00:30:00Z"}, /* skipped */
    {"30 2 * * *", "Europe/Berlin", "2030-10-27T00:30Z", "2030-10-27T01:30:00Z"}, /* repeated */
    {"0 0 31 12 *", "Pacific/Apia", "2011-12-01T00:00Z", "2011-12-30T10:00:00Z"}, /* a day is missing */
};

START_TEST(a_schedule_fires_by_the_clocks_of_its_zone)
{
    struct schedule *schedule = schedule_parse(firings[_i].text, firings[_i].zone, NULL);
    ck_assert_ptr_nonnull(schedule);
    msec next = schedule_next(schedule, instant_of(firings[_i].after));
    ck_assert_int_eq(next, firings[_i].next ? instant_of(firings[_i].next) : NEVER);
    ck_assert_int_eq(schedule_next(schedule, NEVER), NEVER);
    schedule_destroy(schedule);
}
END_TEST

static const struct {
    const char *text, *zone, *message;
} faults[] = {
    {"0 0 0 * * *", NULL, "\"0 0 0 * * *\" is not a schedule: it has 6 fields"},
    {"0 0 * * 7", NULL, "\"7\" is not a day of the week from 0 to 6"},
    {"0 22-6 * * *", NULL, "from \"22\" to \"6\" runs backwards"},
    {"*/0 * * * *", NULL, "\"0\" is not a step"},
    {"@reboot", NULL, "none of @hourly"},
    {"@every 1d", NULL, "\"1d\" is not an interval"},
    {"@every 90000h", NULL, "longer than"},
    {"@daily", "Mars/Olympus", "\"Mars/Olympus\" is not a known IANA time zone"},
    {"@daily", "../../../etc/passwd", "is not a known IANA time zone"},
    {"@daily", "europe/london", "only as Europe/London"},
    {"TZ=UTC", NULL, "nothing follows its time zone"},
};

START_TEST(a_fault_is_named)
{
    struct error error;
    ck_assert_ptr_null(schedule_parse(faults[_i].text, faults[_i].zone, &error));
    assert_contains(error.text, faults[_i].message);
}
END_TEST

START_TEST(a_schedule_has_a_longest_text)
{
    g_autofree char *text = g_strdup_printf("%*s", SCHEDULE_BYTES_MAX + 1, "* * * * *");
    struct error error;
    ck_assert_ptr_null(schedule_parse(text, NULL, &error));
    assert_contains(error.text, "longer than 1024 characters");
    struct schedule *schedule = schedule_parse(text + 1, NULL, NULL);
    ck_assert_ptr_nonnull(schedule);
    schedule_destroy(schedule);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("schedule");
    tcase_add_loop_test(cases, a_schedule_fires_by_the_clocks_of_its_zone, 0, G_N_ELEMENTS(firings));
    tcase_add_loop_test(cases, a_fault_is_named, 0, G_N_ELEMENTS(faults));
    tcase_add_test(cases, a_schedule_has_a_longest_text);
    Suite *suite = suite_create("schedule");
    suite_add_tcase(suite, cases);
    return suite;
}
