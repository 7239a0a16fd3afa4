#include "plan/board/timeline.h"
#include "support/suite.h"

#include <glib.h>

enum {
    CAPACITY = 6,
    TICKS = 1500,
    LONGEST = 12,
    OPERATIONS = 6000
};

static bool is_free(const int64_t *used, int64_t demand, msec start, msec length)
{
    for (msec tick = start; tick < start + length; tick++)
        if (used[tick] + demand > CAPACITY)
            return false;
    return true;
}

static msec search_ticks(const int64_t *used, int64_t demand, msec length, msec from, msec to)
{
    for (msec start = from, step = from <= to ? 1 : -1; start != to + step; start += step)
        if (is_free(used, demand, start, length))
            return start;
    return NEVER;
}

struct booking {
    int64_t demand;
    struct span span;
};

static void book(struct timeline *timeline, int64_t *used, const struct booking *booking, int sign)
{
    (sign > 0 ? timeline_take : timeline_give)(timeline, &booking->demand, booking->span);
    for (msec tick = booking->span.start; tick < booking->span.end; tick++)
        used[tick] += sign * booking->demand;
}

START_TEST(searches_agree_with_a_count_of_every_tick)
{
    g_autoptr(GRand) rand = g_rand_new_with_seed((guint32)_i);
    g_autoptr(GArray) bookings = g_array_new(false, false, sizeof(struct booking));
    int64_t used[TICKS + LONGEST] = {0};
    uint64_t work = 0;
    struct timeline timeline;
    timeline_init(&timeline, 1, &(int64_t){CAPACITY}, NULL, 0, UINT32_MAX, &work);
    for (int i = 0; i < OPERATIONS; i++) {
        int64_t demand = g_rand_int_range(rand, 0, CAPACITY + 2);
        msec length = g_rand_int_range(rand, 1, LONGEST), first = g_rand_int_range(rand, 0, TICKS);
        msec last = g_rand_int_range(rand, (int32_t)first, TICKS);
        msec start = timeline_earliest(&timeline, &demand, length, first, last);
        ck_assert_int_eq(start, search_ticks(used, demand, length, first, last));
        ck_assert_int_eq(timeline_latest(&timeline, &demand, length, first, last),
                         search_ticks(used, demand, length, last, first));
        ck_assert_int_eq(*timeline_free_at(&timeline, first), CAPACITY - used[first]);
        if (start != NEVER) {
            struct booking booking = {demand, {start, start + length}};
            book(&timeline, used, &booking, 1);
            g_array_append_val(bookings, booking);
        }
        if (i % 3 == 0 && bookings->len > 0) {
            guint index = (guint)g_rand_int_range(rand, 0, (int32_t)bookings->len);
            book(&timeline, used, &g_array_index(bookings, struct booking, index), -1);
            g_array_remove_index_fast(bookings, index);
        }
    }
    ck_assert_uint_gt(timeline.page_count, 3);
    for (guint i = 0; i < bookings->len; i++)
        book(&timeline, used, &g_array_index(bookings, struct booking, i), -1);
    ck_assert_uint_eq(timeline.page_count, 1);
    timeline_clear(&timeline);
}
END_TEST

START_TEST(loads_past_capacity_leave_nothing_free_until_enough_have_ended)
{
    const int64_t three = 3, vast = (int64_t)1 << 56;
    const struct plan_load loads[] = {
        {.demand = &three, .until = NEVER}, {.demand = &three, .until = 30}, {.demand = &vast, .until = 10}};
    uint64_t work = 0;
    struct timeline timeline;
    timeline_init(&timeline, 1, &(int64_t){8}, loads, G_N_ELEMENTS(loads), UINT32_MAX, &work);
    const msec start_of_demand[] = {0, 10, 10, 30, 30, 30, NEVER};
    for (int64_t demand = 0; demand < (int64_t)G_N_ELEMENTS(start_of_demand); demand++)
        ck_assert_int_eq(timeline_earliest(&timeline, &demand, 5, 0, DAY), start_of_demand[demand]);
    timeline_clear(&timeline);
}
END_TEST

START_TEST(a_long_queue_of_short_gaps_is_not_read_again_and_again)
{
    enum {
        GAPS = 20000,
        PATIENCE = 3
    };
    const int64_t all = 1;
    uint64_t work = 0;
    struct timeline timeline;
    timeline_init(&timeline, 1, &all, NULL, 0, PATIENCE, &work);
    for (msec i = 0; i < GAPS; i++)
        timeline_take(&timeline, &all, (struct span){2 * i + 1, 2 * i + 2});
    for (int i = 0; i <= PATIENCE; i++) {
        work = 0;
        ck_assert_int_eq(timeline_earliest(&timeline, &all, 2, 0, DAY), 2 * GAPS);
    }
    ck_assert_uint_lt(work, GAPS / 10);
    ck_assert_int_eq(timeline_latest(&timeline, &all, 2, -DAY, 2 * GAPS - 1), -1);
    ck_assert_uint_lt(work, GAPS / 5);

    timeline_give(&timeline, &all, (struct span){GAPS + 11, GAPS + 12});
    ck_assert_int_eq(timeline_earliest(&timeline, &all, 2, 0, DAY), GAPS + 10);
    timeline_clear(&timeline);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("timeline");
    TCase *cases = tcase_create("timeline");
    tcase_add_loop_test(cases, searches_agree_with_a_count_of_every_tick, 0, 3);
    tcase_add_test(cases, loads_past_capacity_leave_nothing_free_until_enough_have_ended);
    tcase_add_test(cases, a_long_queue_of_short_gaps_is_not_read_again_and_again);
    suite_add_tcase(suite, cases);
    return suite;
}
