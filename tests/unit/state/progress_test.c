/* What a restart keeps of a group's members that succeeded and were deleted. */
#include "state/extender.h"
#include "state/inquiry.h"
#include "support/rig.h"
#include "support/suite.h"

#define GROUP "group=g group-size=4 duration=10s "
#define FIRST GROUP "deadline=100s "
#define NEXT  GROUP "earliest-start=100s deadline=200s "
#define LAST  GROUP "earliest-start=200s deadline=1h "
#define BOUND "node=n1 planned-node=n1 planned-start=@0 planned-finish=@10 group-origin=@0 "
#define DONE  "phase=Succeeded " BOUND

/* The stored form, which every later release must read. */
#define NOTE_ON(uid, group, succeeded, deleted)                                                                        \
    "group-progress={\"succeeded\":" #succeeded ",\"deleted\":" #deleted                                               \
    ",\"origin\":\"2030-01-01T00:00:00Z\",\"group\":\"" group "\",\"uid\":\"" uid "\"} "
#define NOTE(succeeded, deleted) NOTE_ON("d", "g", succeeded, deleted)

/* Lists the pods as a restart does, with the clock running meanwhile. */
static struct rig *restarted(const char *const *pods)
{
    struct rig *rig = rig_create(&edge_cluster);
    state_set_stale(rig->state, "listing", rig->now);
    rig_node(rig, "n1 cpu=2");
    for (; *pods; pods++) {
        rig_pod(rig, *pods);
        rig_at(rig, 50);
    }
    state_set_stale(rig->state, NULL, rig->now);
    rig_at(rig, 50);
    return rig;
}

#define RESTARTED(...) restarted((const char *const[]){__VA_ARGS__, NULL})

START_TEST(each_success_and_deletion_is_noted_once_on_the_last_member)
{
    g_autoptr(rig_t) rig = RESTARTED("a " FIRST BOUND, "b " FIRST BOUND, "d " LAST, "c " NEXT);
    rig_notices(rig);
    rig_pod(rig, "a " FIRST DONE);
    rig_at(rig, 50);
    ck_assert_str_eq(rig_notices(rig), "d:succeeded=1,deleted=0");
    state_remove_pod(rig->state, "a", rig->now);
    rig_at(rig, 50);
    ck_assert_str_eq(rig_notices(rig), "d:succeeded=1,deleted=1");
    rig_at(rig, 51);
    ck_assert_str_eq(rig_notices(rig), "");
}
END_TEST

START_TEST(a_note_that_could_not_be_written_comes_again)
{
    g_autoptr(rig_t) rig = RESTARTED("a " FIRST DONE, "b " FIRST DONE, "d " LAST, "c " NEXT);
    struct notice notice;
    ck_assert(outbox_take_notice(rig->state, NULL, rig->now, &notice));
    ck_assert_int_eq(notice.progress.succeeded, 2);
    outbox_notice_done(rig->state, &notice, false);
    assert_contains(rig_notices(rig), "d:succeeded=2,deleted=0");
}
END_TEST

static const struct {
    const char *pods[5];
    const char *lacks; /* NULL if the group is whole */
} restarts[] = {
    {{"d " LAST NOTE(2, 2), "c " NEXT}, NULL},
    {{"d " LAST NOTE(2, 0), "c " NEXT}, NULL},                  /* both were deleted during the outage */
    {{"d " LAST NOTE(1, 1), "c " NEXT, "b " FIRST DONE}, NULL}, /* one succeeded during it */
    {{"d " LAST NOTE(2, 0), "c " NEXT, "b " FIRST DONE, "a " FIRST DONE}, NULL},
    {{"d " LAST NOTE(2, 0), "c " NEXT, "b " FIRST DONE, "a " FIRST DONE "planned-start=@-100"}, NULL},
    {{"d " LAST NOTE(1, 1), "c " NEXT}, "lacks 1"},
    {{"d " LAST NOTE(1, 0), "c " NEXT, "b " FIRST DONE}, "lacks 1"},
    {{"d " LAST NOTE_ON("another", "g", 2, 2), "c " NEXT}, "lacks 2"},
    {{"d " LAST NOTE_ON("d", "another", 2, 2), "c " NEXT}, "lacks 2"},
    {{"d " LAST NOTE(4, 4), "c " NEXT}, "lacks 2"},
    {{"d " LAST NOTE(1, 2), "c " NEXT}, "lacks 2"},
    {{"d " LAST "group-progress=garbled", "c " NEXT}, "lacks 2"},
};

START_TEST(a_restart_counts_the_members_that_a_sound_note_tells_of)
{
    g_autoptr(rig_t) rig = restarted(restarts[_i].pods);
    if (restarts[_i].lacks) {
        assert_contains(rig_task(rig, "c")->reason, restarts[_i].lacks);
        return;
    }
    ck_assert_double_eq(rig_start(rig, "c"), 100);
    ck_assert_double_eq(rig_start(rig, "d"), 200);
}
END_TEST

START_TEST(what_is_recalled_is_carried_on)
{
    g_autoptr(rig_t) rig = RESTARTED("c " NEXT BOUND, "d " LAST NOTE(2, 2));
    rig_notices(rig);
    rig_pod(rig, "c " NEXT DONE);
    rig_at(rig, 50);
    assert_contains(rig_notices(rig), "d:succeeded=3,deleted=2");
}
END_TEST

START_TEST(a_replacement_completes_a_round_whose_note_was_on_the_member_that_failed)
{
    g_autoptr(rig_t) rig = RESTARTED("d " LAST BOUND NOTE(3, 3));
    rig_pod(rig, "d phase=Failed " LAST BOUND);
    rig_pod(rig, "again created=@50 " LAST);
    rig_at(rig, 50);
    ck_assert_double_eq(rig_start(rig, "again"), 200);
}
END_TEST

START_TEST(a_what_if_sees_the_group_whole)
{
    g_autoptr(rig_t) rig = RESTARTED("c " NEXT, "d " LAST NOTE(2, 2));
    struct what_if *answer = inquiry_what_if(rig->state, &(struct submission){0}, rig->now);
    ck_assert_uint_eq(answer->view->task_count, 2);
    for (size_t i = 0; i < answer->view->task_count; i++)
        ck_assert_str_eq(task_state_name(answer->view->tasks[i].state), "planned");
    what_if_destroy(answer);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_test(tests, each_success_and_deletion_is_noted_once_on_the_last_member);
    tcase_add_test(tests, a_note_that_could_not_be_written_comes_again);
    tcase_add_loop_test(tests, a_restart_counts_the_members_that_a_sound_note_tells_of, 0, G_N_ELEMENTS(restarts));
    tcase_add_test(tests, what_is_recalled_is_carried_on);
    tcase_add_test(tests, a_replacement_completes_a_round_whose_note_was_on_the_member_that_failed);
    tcase_add_test(tests, a_what_if_sees_the_group_whole);
    Suite *suite = suite_create("group progress");
    suite_add_tcase(suite, tests);
    return suite;
}
