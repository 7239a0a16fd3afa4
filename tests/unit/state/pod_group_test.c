/* Upstream PodGroups, which kube-scheduler takes from its queue as a whole. */
#include "state/extender.h"
#include "state/state.h"
#include "support/cluster_objects.h"
#include "support/objects.h"
#include "support/suite.h"

#define MEMBER "schedulingGroup: {podGroupName: train}"
#define PAIRS  "gang: {minCount: 2}"

static struct rig *create(const char *node, const char *policy, int members)
{
    struct rig *rig = rig_create_listed();
    rig_node(rig, node);
    g_autofree char *spec = g_strdup_printf("spec: {schedulingPolicy: {%s}}", policy);
    rig_yaml_supply(rig, SUPPLY_POD_GROUP, "train", spec);
    for (char name[] = "a"; name[0] < 'a' + members; name[0]++)
        rig_yaml_task(rig, name, "gtba.io/duration: 1m", MEMBER);
    return rig;
}

static void succeed(struct rig *rig, const char *name)
{
    const struct pod *pod = yaml_pod("{metadata: {name: %s, uid: %s, annotations: {gtba.io/duration: 1m}}, "
                                     "spec: {nodeName: n, containers: [{}], " MEMBER "}, status: {phase: Succeeded}}",
                                     name, name);
    state_put_pod(rig->state, pod, rig->now);
    pod_unref(pod);
}

static const char *const policies[] = {PAIRS, "gang: {minCount: 1}", "basic: {}"};

START_TEST(the_first_release_lifts_every_members_gate)
{
    g_autoptr(rig_t) rig = create("n cpu=2", policies[_i], 5);
    rig_yaml_task(rig, "stranger", "gtba.io/earliest-start: 1h", "");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "a@n b@n c@any d@any e@any");
    ck_assert_str_eq(rig_state(rig, "c"), "planned");
}
END_TEST

START_TEST(members_keep_their_gates_until_one_is_released)
{
    g_autoptr(rig_t) rig = create("n cpu=2", policies[_i], 4);
    rig_pod(rig, "busy cpu=2 node=n active=600");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "");
}
END_TEST

START_TEST(a_member_that_comes_later_or_is_held_does_not_keep_the_others_back)
{
    g_autoptr(rig_t) rig = create("n cpu=2", PAIRS, 2);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "a@n b@n");
    rig_yaml_task(rig, "later", "gtba.io/earliest-start: 1h", MEMBER);
    rig_yaml_task(rig, "malformed", "gtba.io/duration: soon", MEMBER);
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "later@any malformed@any");
}
END_TEST

START_TEST(members_that_run_count_towards_the_least_number)
{
    g_autoptr(rig_t) rig = create("n cpu=3", PAIRS, 6);
    rig_at(rig, 0);
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "a@n b@n c@n d@any e@any f@any");
    for (char name[] = "a"; name[0] <= 'c'; name[0]++)
        ck_assert(rig_bind(rig, name, "n", BIND_DONE));
    succeed(rig, "a");
    rig_at(rig, 30);
    ck_assert_str_eq(rig_state(rig, "d"), "released");
    ck_assert_str_eq(rig_state(rig, "e"), "planned");
}
END_TEST

START_TEST(once_all_have_ended_the_least_number_start_together_again)
{
    g_autoptr(rig_t) rig = create("n cpu=3", PAIRS, 5);
    rig_at(rig, 0);
    rig_at(rig, 1);
    for (char name[] = "a"; name[0] <= 'c'; name[0]++)
        ck_assert(rig_bind(rig, name, "n", BIND_DONE));
    for (char name[] = "a"; name[0] <= 'c'; name[0]++)
        succeed(rig, name);
    rig_pod(rig, "busy cpu=2 node=n active=600");
    rig_at(rig, 30);
    ck_assert_double_ge(rig_start(rig, "d"), 600);
    ck_assert_double_eq(rig_start(rig, "e"), rig_start(rig, "d"));
}
END_TEST

START_TEST(one_that_is_left_over_never_goes_first)
{
    g_autoptr(rig_t) rig = create("n cpu=2", PAIRS, 3);
    rig_pod(rig, "busy cpu=1 node=n active=600");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "");
    state_remove_pod(rig->state, "busy", rig->now);
    rig_at(rig, 1);
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "a@n b@n c@any");
    ck_assert_str_eq(rig_state(rig, "c"), "planned");
}
END_TEST

START_TEST(a_deleted_member_that_a_note_recalls_is_of_the_same_gang)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n cpu=2");
    rig_pod(rig, "b gated group=g group-size=2 gang=true duration=1m group-progress={\"succeeded\":1,\"deleted\":1,"
                 "\"origin\":\"2030-01-01T00:00:00Z\",\"group\":\"g\",\"uid\":\"b\"}");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "b@n");
}
END_TEST

START_TEST(a_member_that_waits_does_not_rank_as_one_left_behind)
{
    g_autoptr(rig_t) rig = create("n cpu=2", PAIRS, 2);
    rig_yaml_task(rig, "later", "gtba.io/duration: 1m, gtba.io/earliest-start: 1h", MEMBER);
    rig_at(rig, 0);
    ck_assert(rig_bind(rig, "a", "n", BIND_DONE) && rig_bind(rig, "b", "n", BIND_DONE));
    succeed(rig, "a");
    rig_pod(rig, "urgent gated cpu=2 duration=2h deadline=125m");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_state(rig, "urgent"), "planned");
}
END_TEST

START_TEST(the_members_that_can_start_first_form_the_gang)
{
    g_autoptr(rig_t) rig = create("n cpu=2", PAIRS, 1);
    rig_yaml_task(rig, "later", "gtba.io/earliest-start: 1h", MEMBER);
    rig_yaml_task(rig, "z", "gtba.io/duration: 1m", MEMBER);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "a@n later@any z@n");
}
END_TEST

START_TEST(a_member_that_starts_by_itself_is_planned_like_any_task)
{
    g_autoptr(rig_t) rig = create("n cpu=2", policies[_i], 0);
    rig_yaml_task(rig, "a", "gtba.io/duration: 1h", MEMBER);
    rig_yaml_task(rig, "b", "gtba.io/duration: 1h", MEMBER);
    rig_yaml_task(rig, "later", "gtba.io/duration: 1h, gtba.io/earliest-start: 1h", MEMBER);
    rig_at(rig, 1);
    ck_assert(rig_bind(rig, "a", "n", BIND_DONE) && rig_bind(rig, "b", "n", BIND_DONE));
    rig_at(rig, 2);
    succeed(rig, "a");
    rig_yaml_task(rig, "next", "gtba.io/duration: 1h", MEMBER);
    rig_at(rig, 3);
    ck_assert_str_eq(rig_state(rig, "next"), "released");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, the_first_release_lifts_every_members_gate, 0, G_N_ELEMENTS(policies));
    tcase_add_loop_test(tests, members_keep_their_gates_until_one_is_released, 0, G_N_ELEMENTS(policies));
    tcase_add_test(tests, a_member_that_comes_later_or_is_held_does_not_keep_the_others_back);
    tcase_add_test(tests, members_that_run_count_towards_the_least_number);
    tcase_add_test(tests, once_all_have_ended_the_least_number_start_together_again);
    tcase_add_test(tests, one_that_is_left_over_never_goes_first);
    tcase_add_test(tests, a_deleted_member_that_a_note_recalls_is_of_the_same_gang);
    tcase_add_test(tests, a_member_that_waits_does_not_rank_as_one_left_behind);
    tcase_add_test(tests, the_members_that_can_start_first_form_the_gang);
    tcase_add_loop_test(tests, a_member_that_starts_by_itself_is_planned_like_any_task, 0, G_N_ELEMENTS(policies));
    Suite *suite = suite_create("pod groups");
    suite_add_tcase(suite, tests);
    return suite;
}
