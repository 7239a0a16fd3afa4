/* What changes while a snapshot gives way. */
#include "state/decide.h"
#include "state/parts/records.h"
#include "support/rig.h"
#include "support/suite.h"

static struct rig *interrupted;
static void (*interruption)(struct rig *rig);

/* A snapshot tells of each held pod as it comes to it, so this lets go of the lock at a known place in its walk. */
static void give_way_at_the_marker(struct state *state, struct pod_record *record, msec now)
{
    edge_cluster.planned(state, record, now);
    if (!interruption || strcmp(record->pod->name, "marker") != 0)
        return;
    void (*change)(struct rig *) = interruption;
    interruption = NULL;
    pthread_mutex_unlock(&state->sync.lock);
    change(interrupted);
    pthread_mutex_lock(&state->sync.lock);
}

static struct rig *create_interruptible(void)
{
    static struct edge edge;
    edge = edge_cluster;
    edge.planned = give_way_at_the_marker;
    interrupted = rig_create(&edge);
    rig_node(interrupted, "n cpu=100");
    rig_pod(interrupted, "marker gated duration=1m group=lonely group-size=2");
    return interrupted;
}

static void show_old_jobs(struct rig *rig, int count, const char *status)
{
    for (int i = count; i-- > 0;) {
        g_autofree char *words = g_strdup_printf("old-%d duration=1h completions=2 parallelism=1 %s", i, status);
        rig_job(rig, words);
    }
}

static void add_the_straggler(struct rig *rig)
{
    rig_pod(rig, "straggler gated inherit=true job=old-0");
}

/* The straggler's Job had the number that another has now, or one past all that are left. It is planned since
 * another controller manages that Job. */
START_TEST(a_pod_of_a_job_that_has_ended_joins_no_other)
{
    g_autoptr(rig_t) rig = create_interruptible();
    int old_jobs = _i == 0 ? 1 : 40;
    show_old_jobs(rig, old_jobs, "");
    rig_at(rig, 1);
    show_old_jobs(rig, old_jobs, "succeeded=2 condition=Complete managed-by=queue");
    rig_job(rig, "new duration=1h completions=2 parallelism=1");
    rig_pod(rig, "new-a gated inherit=true job=new");
    interruption = add_the_straggler;
    rig_at(rig, 2);
    ck_assert(!interruption);
    ck_assert_double_lt(rig_start(rig, "straggler"), 60);
    ck_assert_double_lt(rig_start(rig, "new-a"), 60);
}
END_TEST

static void show_the_late_job(struct rig *rig)
{
    rig_job(rig, "late duration=10m completions=2 deadline=15m");
}

START_TEST(the_first_pod_of_a_job_that_has_just_come_is_not_planned_without_the_rest)
{
    g_autoptr(rig_t) rig = create_interruptible();
    rig_pod(rig, "late-a gated inherit=true job=late job-uid=late");
    interruption = show_the_late_job;
    rig_at(rig, 1);
    ck_assert(!interruption);
    rig_at(rig, 3);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_state(rig, "late-a"), "refused");
}
END_TEST

static void change_the_template(struct rig *rig)
{
    rig_job(rig, "late cpu=2 duration=10m completions=3 deadline=25m");
}

START_TEST(nor_is_it_when_its_expected_pods_have_just_been_dropped)
{
    g_autoptr(rig_t) rig = create_interruptible();
    rig_job(rig, "late duration=10m completions=3 deadline=25m");
    rig_pod(rig, "late-a gated inherit=true job=late job-uid=late");
    interruption = change_the_template;
    rig_at(rig, 1);
    ck_assert(!interruption);
    rig_at(rig, 3);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_state(rig, "late-a"), "refused");
}
END_TEST

static void show_the_member(struct rig *rig)
{
    rig_pod(rig, "late-a inherit=true job=late job-uid=late");
    decide_release(rig->state, rig->now);
}

/* A pod that only a request has shown is no member of its gang yet, and keeps the rest of its Job out of the plan. */
START_TEST(nor_when_its_gang_has_just_become_whole)
{
    g_autoptr(rig_t) rig = create_interruptible();
    rig_job(rig, "late gang=true duration=10m completions=3 deadline=25m");
    rig_filter(rig, "late-a inherit=true job=late job-uid=late", "n");
    interruption = show_the_member;
    rig_at(rig, 1);
    ck_assert(!interruption);
    rig_at(rig, 3);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_state(rig, "late-a"), "refused");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_pod_of_a_job_that_has_ended_joins_no_other, 0, 2);
    tcase_add_test(tests, the_first_pod_of_a_job_that_has_just_come_is_not_planned_without_the_rest);
    tcase_add_test(tests, nor_is_it_when_its_expected_pods_have_just_been_dropped);
    tcase_add_test(tests, nor_when_its_gang_has_just_become_whole);
    Suite *suite = suite_create("snapshot");
    suite_add_tcase(suite, tests);
    return suite;
}
