/* Which pods ask for a node and when, what their owners are told, and which nodes are kept. A node takes two minutes to
 * come, so it is asked for three ahead. */
#include "decode/decode.h"
#include "state/autoscaler.h"
#include "state/scale/requests.h"
#include "support/rig.h"
#include "support/suite.h"

static struct rig *scaling_rig(bool on)
{
    struct state_config config = state_defaults(&edge_cluster);
    config.scale_up.on = on;
    return rig_create_with(&config);
}

/* Each list is separated by commas. `a*3 ...` stands for the pods a0, a1 and a2. */
static struct rig *scene(const char *nodes, const char *pods)
{
    struct rig *rig = scaling_rig(true);
    g_auto(GStrv) node_words = g_strsplit(nodes, ",", -1);
    g_auto(GStrv) pod_words = g_strsplit(pods, ",", -1);
    for (char **words = node_words; *words; words++)
        rig_node(rig, *words);
    for (char **words = pod_words; *words; words++) {
        char *rest = strchr(*words, '*');
        long copies = rest ? strtol(rest + 1, &rest, 10) : 0;
        for (long i = 0; i < copies; i++) {
            g_autofree char *copy = g_strdup_printf("%c%ld%s gated", **words, i, rest);
            rig_pod(rig, copy);
        }
        g_autofree char *gated = g_strconcat(*words, strstr(*words, "node=") ? "" : " gated", NULL);
        if (!rest)
            rig_pod(rig, gated);
    }
    rig_at(rig, 0);
    return rig;
}

/* The pods whose condition is to change, sorted: "a" to ask, and "-a" to ask no longer. */
static const char *changes(struct rig *rig)
{
    g_autoptr(GPtrArray) pods = autoscaler_request_changes(rig->state, rig->now);
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < pods->len; i++) {
        const struct pod *pod = pods->pdata[i];
        g_ptr_array_add(names, g_strconcat(pod_asks_for_node(pod) ? "-" : "", pod->name, NULL));
    }
    g_ptr_array_sort(names, compare_texts);
    g_ptr_array_add(names, NULL);
    g_autofree char *text = g_strjoinv(" ", (char **)names->pdata);
    return g_string_chunk_insert(rig->texts, text);
}

static struct scaling_stats stats_of(struct rig *rig)
{
    struct state_stats stats;
    state_stats(rig->state, rig->now, &stats);
    return stats.scaling;
}

#define BUSY "x node=n started=@0 duration=1h"
#define GANG " duration=10m group=g group-size=3 gang=true"

static const struct {
    const char *nodes, *pods;
    size_t asking;
} scenes[] = {
    {"n", "a*5 duration=10m deadline=1h", 0},
    {"n", "a*12 duration=10m deadline=41m", 2},
    {"n", BUSY ",a duration=10m deadline=2h", 0},
    {"n", BUSY ",a duration=10m deadline=15m", 1},
    {"n", BUSY ",a duration=10m deadline=15m deadline-policy=soft", 1},
    {"n", BUSY ",a duration=10m deadline=630s", 0},
    {"n", BUSY ",a duration=10m deadline=1m deadline-policy=soft", 1},
    {"n", "x node=n started=@0 duration=1m,a duration=10m deadline=1m deadline-policy=soft", 0},
    {"n", BUSY ",a duration=10m deadline=15m gate=quota", 0},
    {"n", "a duration=10m deadline=15m cpu=2", 1},
    {"n", "a duration=10m deadline=15m zone=east", 1},
    {"", "a duration=10m deadline=15m", 1},
    {"", "a duration=10m earliest-start=6h deadline=375m", 0},
    {"", "a duration=10m recurring-window=06:00-07:00", 0},
    {"", "a duration=10m recurring-window=00:00-00:15", 1},
    {"", "a duration=1m deadline=5m,b duration=1m deadline=5m gpu=1", 2},
    {"", "a*3 deadline=15m" GANG, 3},
    {"n cpu=2", "a*3 deadline=15m" GANG, 3},
    {"", "a*3 deadline=5m" GANG, 0},
    {"", "a*2 deadline=15m" GANG, 0},
    {"", "a duration=10m,b duration=10m deadline=25m after=pod/a", 1},
    {"", "a duration=10m deadline=5m,b duration=1m deadline=14m after=pod/a", 0},
    {"n",
     "a duration=10m recurring-window=06:00-07:00,b cpu=2 duration=1m deadline=1m deadline-policy=soft after=pod/a", 0},
    {"", "a duration=10m,b*3 deadline=25m after=pod/a" GANG, 1},
    {"", "a*1500 duration=10m deadline=15m", REQUESTS_MOST},
};

START_TEST(just_the_room_that_saves_work_is_asked_for)
{
    g_autoptr(rig_t) rig = scene(scenes[_i].nodes, scenes[_i].pods);
    ck_assert_uint_eq(stats_of(rig).requests, scenes[_i].asking);
}
END_TEST

static const struct {
    const char *pod;
    double not_yet, by;
} timings[] = {
    {"a duration=10m", 410, 430},
    {"a duration=10m deadline=20h", 3600 * 10, 3600 * 19},
    {"a deadline=20h", 410, 430},
    {"a duration=10m earliest-start=6h deadline=371m", 6 * 3600 - 190, 6 * 3600 - 170},
    {"a duration=10m recurring-window=06:00-06:11", 6 * 3600 - 190, 6 * 3600 - 170},
};

START_TEST(a_node_is_asked_for_in_time_and_no_sooner)
{
    g_autoptr(rig_t) rig = scene("", timings[_i].pod);
    rig_at(rig, timings[_i].not_yet);
    ck_assert_str_eq(changes(rig), "");
    ck_assert_str_eq(rig_state(rig, "a"), "waiting");
    assert_contains(rig_task(rig, "a")->reason, "it waits for a node, since there are no nodes; a node will be asked");
    rig_at(rig, timings[_i].by);
    ck_assert_str_eq(changes(rig), "a");
    ck_assert_str_eq(rig_releases(rig), "");
}
END_TEST

START_TEST(a_request_is_withdrawn_when_room_is_found)
{
    g_autoptr(rig_t) rig = scene("n", BUSY ",a duration=10m deadline=15m");
    ck_assert_str_eq(changes(rig), "a");
    rig_pod(rig, "a duration=10m deadline=15m gated unschedulable");
    rig_at(rig, 10);
    ck_assert_str_eq(changes(rig), "");
    rig_pod(rig, "x node=n started=@0 duration=1m");
    rig_at(rig, 20);
    ck_assert_str_eq(changes(rig), "-a");
    state_set_leading(rig->state, false, rig->now);
    ck_assert_str_eq(changes(rig), "");
}
END_TEST

START_TEST(an_earlier_runs_request_is_judged_by_the_first_pass)
{
    g_autoptr(rig_t) rig = scaling_rig(_i);
    rig_node(rig, "n");
    rig_pod(rig, BUSY);
    rig_pod(rig, "a duration=10m deadline=15m gated unschedulable");
    ck_assert_str_eq(changes(rig), "");
    rig_at(rig, 0);
    ck_assert_str_eq(changes(rig), _i ? "" : "-a");
}
END_TEST

START_TEST(a_task_is_refused_only_once_no_node_could_come_in_time)
{
    g_autoptr(rig_t) rig = scene("n", BUSY ",a duration=30m deadline=40m");
    ck_assert_str_eq(rig_notices(rig), "a:waiting");
    ck_assert(!rig_task(rig, "a")->late);
    assert_contains(rig_task(rig, "a")->reason, "a node has been asked for, and one takes about 2m to come");
    rig_at(rig, 500);
    ck_assert_str_eq(rig_notices(rig), "a:waiting");
    assert_contains(rig_task(rig, "a")->reason, "none has come: the pool may be at its maximum");
    ck_assert_uint_eq(stats_of(rig).overdue, 1);
    rig_at(rig, 610);
    ck_assert_str_eq(rig_notices(rig), "a:refused");
    ck_assert_str_eq(changes(rig), "");
    ck_assert_uint_eq(stats_of(rig).requests_made, 1);
}
END_TEST

START_TEST(a_soft_task_is_at_risk_only_once_its_node_is_overdue)
{
    g_autoptr(rig_t) rig = scene("n", BUSY ",a duration=30m deadline=40m deadline-policy=soft");
    ck_assert_str_eq(rig_notices(rig), "a:waiting");
    rig_at(rig, 400);
    ck_assert_str_eq(rig_notices(rig), "a:at-risk");
    ck_assert_str_eq(changes(rig), "a");
}
END_TEST

START_TEST(a_soft_deadline_asks_in_time_though_durations_have_proved_wrong)
{
    g_autoptr(rig_t) rig = scene("n cpu=10", "");
    for (int ends = 0; ends <= 1; ends++) {
        for (int i = 0; i < 10; i++) {
            g_autofree char *pod = g_strdup_printf("x%d node=n started=@0 duration=1h%s", i,
                                                   ends ? " phase=Succeeded ran=@0 finished=@60" : "");
            rig_pod(rig, pod);
        }
        rig_at(rig, 60);
    }
    rig_pod(rig, "a cpu=16 duration=4h deadline=245m deadline-policy=soft gated");
    rig_at(rig, 61);
    ck_assert_str_eq(changes(rig), "a");
}
END_TEST

static const struct {
    const char *node, *pods, *asking, *reason;
} coverings[] = {
    {"n", "k duration=30m earliest-start=10m deadline=41m priority=1,a duration=30m deadline=35m", "a k",
     "takes about"},
    {"n", "k duration=30m earliest-start=10m deadline=41m priority=1,a duration=30m deadline=35m port=80", "a k",
     "takes about"},
    {"n cpu=4", BUSY " port=80,a duration=30m deadline=35m port=80,b*3 duration=1m deadline=9h port=80", "a",
     "takes about"},
    {"n available-until=@600", "a duration=30m deadline=35m", "a", "an autoscaler may add none yet"},
    {"n cpu=2 streams=1", BUSY ",a duration=30m deadline=35m,b*3 duration=1m deadline=9h", "a b0", "takes about"},
};

START_TEST(a_pod_that_fits_free_room_is_joined_by_others_until_one_is_left_over)
{
    g_autoptr(rig_t) rig = scene(coverings[_i].node, coverings[_i].pods);
    ck_assert_str_eq(changes(rig), coverings[_i].asking);
    assert_contains(rig_task(rig, "a")->reason, coverings[_i].reason);
}
END_TEST

START_TEST(a_node_that_comes_is_for_the_pod_that_asked)
{
    g_autoptr(rig_t) rig = scene("", "a cpu=4 duration=2h deadline=126m,b*4 duration=10m deadline=2h");
    ck_assert_str_eq(changes(rig), "a");
    rig_at(rig, 119);
    rig_node(rig, "n cpu=4");
    rig_at(rig, 120);
    ck_assert_str_eq(rig_releases(rig), "a@n");
}
END_TEST

START_TEST(a_jobs_pods_ask_for_its_later_ones_and_it_starts_meanwhile)
{
    g_autoptr(rig_t) rig = scaling_rig(true);
    rig_node(rig, "n");
    rig_job(rig, "j completions=9 parallelism=4 duration=10m deadline=35m");
    for (int i = 0; i < 4; i++) {
        g_autofree char *pod = g_strdup_printf("j-%c job=j inherit=true gated", 'a' + i);
        rig_pod(rig, pod);
    }
    rig_at(rig, 0);
    rig_at(rig, 2);
    assert_contains(rig_releases(rig), "@n");
    ck_assert_uint_eq(stats_of(rig).requests, 2);
    ck_assert(!rig_whole(rig, "j")->late);
}
END_TEST

static const struct {
    const char *node;
    double comes_at, boot;
} boots[] = {{"m", 200, 200}, {"m", 40, 80}, {"m cpu=100m", 40, 120}, {"m cordoned", 40, 120}, {"m", 3000, 120}};

START_TEST(the_boot_time_is_learned_from_a_node_that_suits_a_request)
{
    g_autoptr(rig_t) rig = scene("", "a duration=10m deadline=1m deadline-policy=soft");
    rig_at(rig, boots[_i].comes_at);
    rig_node(rig, boots[_i].node);
    ck_assert_double_eq((double)stats_of(rig).boot / SECOND, boots[_i].boot);
}
END_TEST

static const struct {
    const char *pod;
    bool kept;
} keepings[] = {
    {"x node=n started=@0 duration=1h deadline=2h", true},
    {"x node=n started=@0 duration=1h", false},
    {"x node=n", false},
    {"a duration=1m earliest-start=5m deadline=7m", true},
    {"a duration=1m earliest-start=5h deadline=302m", false},
};

START_TEST(a_node_is_kept_while_a_promise_depends_on_it)
{
    g_autoptr(rig_t) rig = scene("n", keepings[_i].pod);
    g_autoptr(GArray) marks = autoscaler_mark_changes(rig->state, rig->now);
    ck_assert_uint_eq(marks->len, keepings[_i].kept);
}
END_TEST

START_TEST(a_node_is_kept_for_a_coming_run_that_could_not_wait_for_another)
{
    g_autoptr(rig_t) rig = scene("n", "");
    static const char *const jobs[] = {"c schedule=0_6_*_*_* duration=1m deadline=1h",
                                       "c schedule=0_6_*_*_* duration=1m deadline=2m",
                                       "j completions=2 parallelism=1 duration=1m earliest-start=6h deadline=363m"};
    rig_job(rig, jobs[_i]);
    rig_at(rig, 1);
    g_autoptr(GArray) marks = autoscaler_mark_changes(rig->state, rig->now);
    ck_assert_uint_eq(marks->len, _i == 1);
}
END_TEST

static json_t *parse(const char *text)
{
    g_autofree char *json = g_strdelimit(g_strdup(text), "'", '"');
    return json_loads(json, 0, NULL);
}

static void put_node(struct rig *rig, const char *annotations)
{
    g_autofree char *text = g_strdup_printf("{'metadata': {'name': 'n', 'annotations': {%s}}}", annotations);
    json_auto_t *object = parse(text);
    const struct node *node = decode_node(object, NULL);
    state_put_node(rig->state, node, rig->now);
    node_unref(node);
}

#define NOTE(keys) "'" KEY_KEPT "': '" keys "', "

static const struct {
    const char *annotations;
    guint changes, ours;
} leftovers[] = {
    {"'" KEY_DO_NOT_DISRUPT "': 'true'", 0, 0},
    {NOTE(KEY_NO_SCALE_DOWN) "'" KEY_NO_SCALE_DOWN "': 'true', '" KEY_DO_NOT_DISRUPT "': 'true'", 1, 1},
    {NOTE(KEY_DO_NOT_DISRUPT) "'" KEY_DO_NOT_DISRUPT "': 'false'", 1, 0},
};

START_TEST(only_our_own_marks_are_removed_also_with_scaling_off)
{
    g_autoptr(rig_t) rig = scaling_rig(false);
    put_node(rig, "");
    put_node(rig, leftovers[_i].annotations);
    g_autoptr(GArray) marks = autoscaler_mark_changes(rig->state, rig->now);
    ck_assert_uint_eq(marks->len, leftovers[_i].changes);
    for (guint i = 0; i < marks->len; i++) {
        ck_assert(!g_array_index(marks, struct mark_change, i).keep);
        ck_assert_uint_eq(g_array_index(marks, struct mark_change, i).marks.ours, leftovers[_i].ours);
    }
}
END_TEST

#define GKE(time) "'" KEY_GKE_TERMINATION "': '" time "'"

static const struct {
    const char *annotations, *expire_after;
    const char *state; /* of a task of two hours */
} ends[] = {
    {GKE("2030-01-01T01:00:00Z"), "Never", "unplaceable"},
    {GKE("2030-01-01T03:00:00Z"), "Never", "released"},
    {GKE("soon"), "Never", "released"},
    {GKE("2030-01-01T01:00:00Z") ", '" KEY_AVAILABLE_UNTIL "': '2030-01-01T03:00:00Z'", "1h", "released"},
    {"", "1h30m0s", "unplaceable"},
    {"", "720h", "released"},
    {"", "99999999999h", "released"},
};

START_TEST(a_nodes_end_is_read_from_gke_and_from_karpenter)
{
    g_autoptr(rig_t) rig = scaling_rig(false);
    put_node(rig, ends[_i].annotations);
    g_autofree char *text = g_strdup_printf("{'metadata': {'name': 'c', 'creationTimestamp': '2030-01-01T00:00:00Z'},"
                                            " 'spec': {'expireAfter': '%s'}, 'status': {'nodeName': 'n'}}",
                                            ends[_i].expire_after);
    json_auto_t *object = parse(text);
    const struct supply *claim = decode_supply(SUPPLY_NODE_CLAIM, object, NULL);
    state_put_supply(rig->state, claim, rig->now);
    supply_unref(claim);
    rig_pod(rig, "a duration=2h gated");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_state(rig, "a"), ends[_i].state);
    state_remove_supply(rig->state, SUPPLY_NODE_CLAIM, "c", rig->now);
    put_node(rig, "");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_state(rig, "a"), "released");
}
END_TEST

static const struct {
    const char *node, *limit, *asking;
} limits[] = {{"", "cpu=2", "a0 a1"}, {"n", "cpu=2", "a1"}, {"n", "cpu=1", ""}, {"", "cpu=0", ""}};

START_TEST(no_node_is_asked_for_that_a_limit_would_leave_idle)
{
    g_autoptr(rig_t) rig = scene(limits[_i].node, "a*6 duration=1h deadline=65m");
    g_autofree char *words = g_strconcat("default max-running=", limits[_i].limit, NULL);
    const struct supply *namespace = namespace_from(words);
    state_put_supply(rig->state, namespace, rig->now);
    supply_unref(namespace);
    rig_at(rig, 1);
    ck_assert_uint_eq(strlen(changes(rig)), strlen(limits[_i].asking));
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, no_node_is_asked_for_that_a_limit_would_leave_idle, 0, G_N_ELEMENTS(limits));
    tcase_add_loop_test(tests, just_the_room_that_saves_work_is_asked_for, 0, G_N_ELEMENTS(scenes));
    tcase_add_loop_test(tests, a_node_is_asked_for_in_time_and_no_sooner, 0, G_N_ELEMENTS(timings));
    tcase_add_test(tests, a_request_is_withdrawn_when_room_is_found);
    tcase_add_loop_test(tests, an_earlier_runs_request_is_judged_by_the_first_pass, 0, 2);
    tcase_add_test(tests, a_task_is_refused_only_once_no_node_could_come_in_time);
    tcase_add_test(tests, a_soft_task_is_at_risk_only_once_its_node_is_overdue);
    tcase_add_loop_test(tests, a_pod_that_fits_free_room_is_joined_by_others_until_one_is_left_over, 0,
                        G_N_ELEMENTS(coverings));
    tcase_add_test(tests, a_node_that_comes_is_for_the_pod_that_asked);
    tcase_add_test(tests, a_soft_deadline_asks_in_time_though_durations_have_proved_wrong);
    tcase_add_test(tests, a_jobs_pods_ask_for_its_later_ones_and_it_starts_meanwhile);
    tcase_add_loop_test(tests, the_boot_time_is_learned_from_a_node_that_suits_a_request, 0, G_N_ELEMENTS(boots));
    tcase_add_loop_test(tests, a_node_is_kept_while_a_promise_depends_on_it, 0, G_N_ELEMENTS(keepings));
    tcase_add_loop_test(tests, a_node_is_kept_for_a_coming_run_that_could_not_wait_for_another, 0, 3);
    tcase_add_loop_test(tests, only_our_own_marks_are_removed_also_with_scaling_off, 0, G_N_ELEMENTS(leftovers));
    tcase_add_loop_test(tests, a_nodes_end_is_read_from_gke_and_from_karpenter, 0, G_N_ELEMENTS(ends));
    Suite *suite = suite_create("scaling");
    suite_add_tcase(suite, tests);
    return suite;
}
