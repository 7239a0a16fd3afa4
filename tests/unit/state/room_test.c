/* Room goes to the task that a plan gives it to, whoever asks first and however slow the planner is. */
#include "state/decide.h"
#include "state/extender.h"
#include "state/parts/records.h"
#include "support/rig.h"
#include "support/suite.h"

#define LONG    "long duration=8h"
#define URGENT  "urgent duration=10m deadline=1h"
#define SERVICE "service node=n scheduler=default-scheduler"
#define OF(job) " gated inherit=true job=" job

/* The linker sends a pass's call of plan_solve() here. */
void real_solve(const struct plan_problem *problem, struct plan_placement *placements) __asm__("__real_plan_solve");
void slow_solve(const struct plan_problem *problem, struct plan_placement *placements) __asm__("__wrap_plan_solve");
static void (*meanwhile)(struct rig *rig);
static struct rig *planning_for;

void slow_solve(const struct plan_problem *problem, struct plan_placement *placements)
{
    real_solve(problem, placements);
    if (planning_for)
        meanwhile(g_steal_pointer(&planning_for));
}

static void pass_during_which(struct rig *rig, void (*happens)(struct rig *rig))
{
    meanwhile = happens;
    planning_for = rig;
    decide_pass(rig->state, rig->now);
    ck_assert_ptr_null(planning_for);
}

static struct rig *cluster(const char *node, bool slow)
{
    struct rig *rig = rig_create(&edge_cluster);
    cadence_set_cost(rig->state, slow ? 0.5 : 0);
    rig_node(rig, node);
    return rig;
}

/* What is released by then, if no pass comes first. */
static const char *releases_at(struct rig *rig, double seconds)
{
    rig->now = EPOCH + (msec)(seconds * SECOND);
    decide_release(rig->state, rig->now);
    return rig_releases(rig);
}

static const struct opening {
    const char *node, *pod;           /* at first */
    const char *new_node, *new_pod;   /* what then makes room */
    const char *offered, *is_planned; /* where it is, and the release that it should lead to */
} openings[] = {
    {"n cordoned", NULL, "n", NULL, "n", "urgent@n"},
    {"n cpu=100m", NULL, "n", NULL, "n", "urgent@n"},
    {"n cpu=100m", NULL, "added", NULL, "added", "urgent@added"},
    {"n", SERVICE, NULL, SERVICE " phase=Failed", "n", "urgent@n"},
    {"n cpu=1100m", SERVICE, NULL, SERVICE " cpu=100m", "n", "urgent@n"},
    {"n", "nominee nominated=n scheduler=default-scheduler", NULL, "nominee scheduler=default-scheduler cpu=2", "n",
     "urgent@n"},
};

/* Neither task has a place, or a gate. */
static struct rig *before_room(int index)
{
    const struct opening *opening = &openings[index / 2];
    struct rig *rig = cluster(opening->node, index % 2);
    if (opening->pod)
        rig_pod(rig, opening->pod);
    rig_pod(rig, LONG);
    rig_pod(rig, URGENT);
    rig_at(rig, 1);
    ck_assert_str_eq(rig_state(rig, "urgent"), "unplaceable");
    return rig;
}

static void make_room(struct rig *rig, const struct opening *opening)
{
    if (opening->new_node)
        rig_node(rig, opening->new_node);
    else
        rig_pod(rig, opening->new_pod);
}

START_TEST(room_that_appears_is_planned_before_a_task_that_waits_or_a_newcomer_takes_it)
{
    const struct opening *opening = &openings[_i / 2];
    g_autoptr(rig_t) rig = before_room(_i);
    ck_assert_str_eq(rig_filter(rig, LONG, opening->offered), ""); /* kube-scheduler sees it first */
    make_room(rig, opening);
    ck_assert_str_eq(rig_filter(rig, LONG, opening->offered), "");
    ck_assert(!rig_may_preempt(rig, LONG));
    ck_assert_str_eq(rig_filter(rig, "newcomer duration=8h", opening->offered), "");
    ck_assert_str_eq(releases_at(rig, 2), "");
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), opening->is_planned);
}
END_TEST

static void uncordon(struct rig *rig)
{
    rig_node(rig, "n");
}

START_TEST(a_pass_that_began_before_the_room_appeared_does_not_count_and_the_refused_are_woken)
{
    g_autoptr(rig_t) rig = before_room(_i);
    pass_during_which(rig, uncordon);
    ck_assert_str_eq(rig_filter(rig, LONG, "n"), "");
    ck_assert_str_eq(rig_filter(rig, URGENT, "n"), "");
    rig_at(rig, 2);
    struct release release;
    ck_assert(outbox_take_release(rig->state, NULL, &release));
    ck_assert_str_eq(release.pod->name, "urgent");
    ck_assert(release.wake);
    outbox_release_done(rig->state, &release, true, rig->now);
    ck_assert_str_eq(rig_filter(rig, URGENT, "n"), "n");
}
END_TEST

START_TEST(a_queue_does_not_move_up_into_room_that_a_service_has_left)
{
    g_autoptr(rig_t) rig = cluster("n cpu=3", true);
    rig_pod(rig, SERVICE " cpu=2");
    rig_pod(rig, "running node=n started=@0 duration=2h");
    rig_pod(rig, LONG " gated");
    rig_pod(rig, URGENT " cpu=2");
    rig_at(rig, 1);
    ck_assert_double_eq(rig_start(rig, "long"), 7200);
    state_remove_pod(rig->state, "service", rig->now);
    ck_assert_str_eq(releases_at(rig, 2), "");
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "urgent@n");
}
END_TEST

START_TEST(with_a_slow_planner_a_queue_moves_up_after_an_early_end_and_a_harmless_newcomer_starts)
{
    g_autoptr(rig_t) rig = cluster("n", true);
    rig_node(rig, "spare zone=west cpu=500m");
    rig_pod(rig, "running node=n started=@0 duration=2h");
    rig_pod(rig, LONG " gated");
    rig_pod(rig, "tomorrow gated duration=1m earliest-start=24h");
    rig_at(rig, 1);
    rig_pod(rig, "running node=n started=@0 duration=2h phase=Succeeded");
    rig_pod(rig, "newcomer gated cpu=500m zone=west duration=1m deadline=1h");
    ck_assert_str_eq(releases_at(rig, 2), "long@n newcomer@spare");
}
END_TEST

/* Only kube-scheduler checks a port at the moment of a start. */
static struct rig *kept_out_by_a_port(void)
{
    struct rig *rig = cluster("n cpu=8", false);
    rig_pod(rig, SERVICE " port=80");
    rig_pod(rig, LONG " port=80");
    rig_pod(rig, URGENT " port=80");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_filter(rig, LONG " port=80", "n"), "");
    return rig;
}

START_TEST(a_task_that_other_pods_keep_out_waits_for_the_watch_to_show_that_they_have_left)
{
    g_autoptr(rig_t) rig = kept_out_by_a_port();
    rig_at(rig, 1.5);
    ck_assert_str_eq(rig_filter(rig, LONG " port=80", "n"), "");
    state_remove_pod(rig->state, "service", rig->now);
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "urgent@n");
    rig_at(rig, 4);
    ck_assert_str_eq(rig_releases(rig), "");
}
END_TEST

START_TEST(if_the_watch_shows_no_such_thing_the_task_is_woken_and_kube_scheduler_is_believed)
{
    g_autoptr(rig_t) rig = kept_out_by_a_port();
    rig_at(rig, 3);
    ck_assert_str_eq(rig_releases(rig), "long@any");
    ck_assert_str_eq(rig_filter(rig, LONG " port=80", "n"), "n");
}
END_TEST

START_TEST(a_pod_of_a_job_that_is_refused_whole_does_not_start_when_it_is_offered_a_node)
{
    g_autoptr(rig_t) rig = cluster("n", false);
    rig_job(rig, "work duration=10m completions=10 deadline=1h");
    rig_pod(rig, "work-a inherit=true job=work");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_state(rig, "work-a"), "refused");
    ck_assert_str_eq(rig_filter(rig, "work-a inherit=true job=work", "n"), "");
}
END_TEST

#define LEDGER "ledger schedule=*/5_*_*_*_* last=@0 cpu=4 duration=4s deadline=30s"
#define FILLER "filler gated cpu=2 duration=10m"

static void filler_is_held(struct rig *rig)
{
    rig_pod(rig, FILLER);
    ck_assert_str_eq(releases_at(rig, (double)(rig->now - EPOCH) / SECOND + 1), "");
}

static void ledger_comes(struct rig *rig)
{
    rig_job(rig, LEDGER);
}

START_TEST(a_newcomer_does_not_take_the_room_of_a_run_that_a_slow_pass_has_yet_to_place)
{
    g_autoptr(rig_t) rig = cluster("n cpu=4", true);
    rig_pod(rig, "other gated duration=1m earliest-start=1h");
    rig_at(rig, 20);
    if (_i == 0)
        pass_during_which(rig, ledger_comes);
    else
        ledger_comes(rig);
    if (_i == 1)
        pass_during_which(rig, filler_is_held);
    if (_i == 2)
        rig_at(rig, 20);
    filler_is_held(rig);
    rig_at(rig, 30);
    ck_assert_double_ge(rig_start(rig, "filler"), 304);
}
END_TEST

static void nothing_is_released(struct rig *rig)
{
    ck_assert_str_eq(releases_at(rig, (double)(rig->now - EPOCH) / SECOND + 1), "");
}

START_TEST(a_queue_does_not_move_up_while_a_coming_run_is_planned_afresh)
{
    g_autoptr(rig_t) rig = cluster("n cpu=4", true);
    rig_at(rig, 20);
    rig_job(rig, LEDGER);
    rig_pod(rig, FILLER);
    rig_at(rig, 20);
    ck_assert_double_ge(rig_start(rig, "filler"), 304);
    rig_job(rig, LEDGER " duration=5s");
    nothing_is_released(rig);
    pass_during_which(rig, nothing_is_released);
    ck_assert_double_ge(rig_start(rig, "filler"), 305);
}
END_TEST

START_TEST(a_newcomer_does_not_overtake_a_task_with_a_deadline_that_awaits_its_first_plan)
{
    g_autoptr(rig_t) rig = cluster("n cpu=4", true);
    rig_pod(rig, "soon gated cpu=4 duration=1m earliest-start=1m deadline=3m");
    rig_at(rig, 0);
    rig_pod(rig, "sooner gated cpu=4 duration=10s earliest-start=20s deadline=40s");
    ck_assert_str_eq(releases_at(rig, 1), "");
    rig_pod(rig, "newcomer gated duration=50s");
    ck_assert_str_eq(releases_at(rig, 2), "");
    rig_at(rig, 2);
    ck_assert_double_eq(rig_start(rig, "sooner"), 20);
}
END_TEST

/* Its deadline is that of the Job after it. */
START_TEST(a_newcomer_does_not_take_the_room_of_an_expected_pod_that_has_no_deadline_of_its_own)
{
    g_autoptr(rig_t) rig = cluster("n cpu=4", true);
    rig_job(rig, "first cpu=4 duration=1m earliest-start=10s completions=1");
    rig_job(rig, "second zone=west duration=1m after=job/first deadline=3m completions=1");
    rig_node(rig, "west zone=west");
    rig_at(rig, 1);
    filler_is_held(rig);
}
END_TEST

START_TEST(a_task_that_an_overrun_has_made_late_does_not_run_into_kept_room)
{
    g_autoptr(rig_t) rig = cluster("n cpu=4", true);
    rig_at(rig, 20);
    rig_job(rig, LEDGER);
    rig_pod(rig, "running node=n cpu=4 started=@0 duration=100s");
    rig_pod(rig, "filler gated duration=190s");
    rig_at(rig, 20);
    ck_assert_double_eq(rig_start(rig, "filler"), 100);
    ck_assert_str_eq(releases_at(rig, _i ? 150 : 115), "");
    rig_pod(rig, "running node=n cpu=4 started=@0 duration=100s phase=Succeeded");
    ck_assert_str_eq(releases_at(rig, _i ? 150 : 115), _i ? "" : "filler@n");
}
END_TEST

START_TEST(room_is_kept_for_a_retry_through_the_controllers_back_off)
{
    g_autoptr(rig_t) rig = cluster("n cpu=4", _i);
    rig_job(rig, "work cpu=4 duration=5m deadline=10m completions=1");
    rig_pod(rig, "work-a node=n cpu=4 started=@0 inherit=true job=work");
    rig_pod(rig, FILLER);
    rig_at(rig, 1);
    rig_pod(rig, "work-a node=n cpu=4 started=@0 ran=@0 finished=@1 inherit=true job=work phase=Failed");
    ck_assert_str_eq(releases_at(rig, 1), "");
    rig_job(rig, "work cpu=4 duration=5m deadline=10m completions=1 failed=3");
    for (int second = 2; second <= 42; second += 10) {
        rig_at(rig, second);
        ck_assert_str_eq(rig_releases(rig), "");
    }
    rig_pod(rig, "work-b cpu=4 created=@42" OF("work"));
    rig_at(rig, 43);
    rig_at(rig, 45);
    ck_assert_str_eq(rig_releases(rig), "work-b@n");
}
END_TEST

static void run_with_start(struct rig *rig, const char *node, int at, int start)
{
    g_autofree char *name = g_strdup_printf("past-%d", at);
    g_autofree char *pending = g_strdup_printf("%s duration=1m", name);
    g_autofree char *running = g_strdup_printf("%s node=%s phase=Running ran=@%d", pending, node, at + start);
    rig_at(rig, at);
    ck_assert_str_eq(rig_filter(rig, pending, node), node);
    ck_assert(rig_bind(rig, name, node, BIND_DONE));
    rig_at(rig, at + start);
    rig_pod(rig, running);
    state_remove_pod(rig->state, name, rig->now);
}

START_TEST(nothing_is_evicted_for_a_task_because_a_node_with_room_has_been_slow_to_start_pods)
{
    const char *hurried = "hurried priority=9 duration=1m created=@400 deadline=75s";
    g_autoptr(rig_t) rig = cluster("n", false);
    rig_node(rig, "slow");
    run_with_start(rig, "n", 0, 0);
    for (int at = 100; at < 400; at += 100)
        run_with_start(rig, "slow", at, 20);
    rig_pod(rig, SERVICE);
    rig_at(rig, 400);
    ck_assert_str_eq(rig_filter(rig, hurried, "slow"), "");
    ck_assert(!rig_may_preempt(rig, hurried));
    ck_assert(!rig_may_preempt(rig, hurried)); /* nor if filter was not asked */
    rig_pod(rig, "another-service node=slow");
    ck_assert(rig_may_preempt(rig, hurried));
}
END_TEST

START_TEST(a_pod_that_waited_for_a_volume_is_woken_if_a_stale_view_had_it_refused)
{
    const char *pod = "a duration=1m claim=data";
    g_autoptr(rig_t) rig = cluster("n", false);
    ck_assert_str_eq(rig_filter(rig, pod, "n"), "n");
    ck_assert(rig_bind(rig, "a", "n", BIND_FAILED));
    state_set_stale(rig->state, "the watch is silent", rig->now);
    ck_assert_str_eq(rig_filter(rig, pod, "n"), "");
    state_set_stale(rig->state, NULL, rig->now);
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "a@n");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, room_that_appears_is_planned_before_a_task_that_waits_or_a_newcomer_takes_it, 0,
                        2 * G_N_ELEMENTS(openings));
    tcase_add_loop_test(tests, a_pass_that_began_before_the_room_appeared_does_not_count_and_the_refused_are_woken, 0,
                        2);
    tcase_add_test(tests, a_queue_does_not_move_up_into_room_that_a_service_has_left);
    tcase_add_test(tests, with_a_slow_planner_a_queue_moves_up_after_an_early_end_and_a_harmless_newcomer_starts);
    tcase_add_test(tests, a_task_that_other_pods_keep_out_waits_for_the_watch_to_show_that_they_have_left);
    tcase_add_test(tests, if_the_watch_shows_no_such_thing_the_task_is_woken_and_kube_scheduler_is_believed);
    tcase_add_test(tests, a_pod_of_a_job_that_is_refused_whole_does_not_start_when_it_is_offered_a_node);
    tcase_add_loop_test(tests, a_newcomer_does_not_take_the_room_of_a_run_that_a_slow_pass_has_yet_to_place, 0, 3);
    tcase_add_test(tests, a_queue_does_not_move_up_while_a_coming_run_is_planned_afresh);
    tcase_add_test(tests, a_newcomer_does_not_overtake_a_task_with_a_deadline_that_awaits_its_first_plan);
    tcase_add_test(tests, a_newcomer_does_not_take_the_room_of_an_expected_pod_that_has_no_deadline_of_its_own);
    tcase_add_loop_test(tests, a_task_that_an_overrun_has_made_late_does_not_run_into_kept_room, 0, 2);
    tcase_add_loop_test(tests, room_is_kept_for_a_retry_through_the_controllers_back_off, 0, 2);
    tcase_add_test(tests, nothing_is_evicted_for_a_task_because_a_node_with_room_has_been_slow_to_start_pods);
    tcase_add_test(tests, a_pod_that_waited_for_a_volume_is_woken_if_a_stale_view_had_it_refused);
    Suite *suite = suite_create("room");
    suite_add_tcase(suite, tests);
    return suite;
}
