/* Namespaces' weights, limits and use: how they are read, told and stored. */
#include "state/extender.h"
#include "state/inquiry.h"
#include "state/storage/storage.h"
#include "support/rig.h"
#include "support/suite.h"

static void put_namespace(struct rig *rig, const char *words)
{
    const struct supply *supply = namespace_from(words);
    state_put_supply(rig->state, supply, rig->now);
    supply_unref(supply);
}

static const struct {
    const char *words;
    double weight;
    const char *limit, *problem;
} annotations[] = {
    {"a share=3", 3, NULL, NULL},
    {"a share=_0.5_ max-running=cpu_=_1500m,_nvidia.com/gpu=0,", 0.5, "cpu=1500m,nvidia.com/gpu=0", NULL},
    {"a share=0", 1, NULL, "gtba.io/share: \"0\" is not a weight from 0.001 to 1000000"},
    {"a share=-2", 1, NULL, "is not a weight"},
    {"a share=30%", 1, NULL, "is not a weight"},
    {"a share=1000001", 1, NULL, "is not a weight"},
    {"a max-running=64", 1, NULL, "\"64\" is not a resource and an amount"},
    {"a max-running=cpus=4,memory=1Gi", 1, "memory=1Gi", "\"cpus\" is not the name of a resource"},
    {"a max-running=requests.nvidia.com/gpu=4", 1, NULL, "is not the name of a resource"},
    {"a max-running=cpu=many", 1, NULL, "gtba.io/max-running: cpu: "},
    {"a max-running=cpu=1,cpu=2", 1, "cpu=1", "it names cpu twice"},
    {"a max-running=", 1, NULL, "it is empty"},
    {"a shares=3", 1, NULL, "gtba.io/shares: a Namespace takes only"},
};

START_TEST(a_malformed_annotation_is_named_and_passed_over)
{
    const struct supply *supply = namespace_from(annotations[_i].words);
    ck_assert_double_eq(supply->tenancy->weight, annotations[_i].weight);
    ck_assert_pstr_eq(supply->tenancy->limit_text, annotations[_i].limit);
    ck_assert_int_eq(!supply->tenancy->problem, !annotations[_i].problem);
    if (annotations[_i].problem)
        assert_contains(supply->tenancy->problem, annotations[_i].problem);
    supply_unref(supply);
}
END_TEST

static void assert_told(struct rig *rig, const char *namespace, const char *name, const char *words)
{
    struct explanation *explanation = inquiry_explain(rig->state, namespace, name, rig->now, NULL);
    assert_contains(explanation->message, words);
    explanation_destroy(explanation);
}

START_TEST(a_limit_holds_a_task_says_so_and_follows_edits)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n cpu=8");
    put_namespace(rig, "default max-running=cpu=2");
    rig_pod(rig, "running cpu=2 duration=1h node=n started=@0");
    rig_pod(rig, "plain cpu=2 node=n");
    rig_pod(rig, "held duration=1h");
    rig_pod(rig, "huge cpu=3 duration=1h gated");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_filter(rig, "held duration=1h", "n"), "");
    ck_assert(!rig_bind(rig, "held", "n", BIND_DONE));
    assert_told(rig, "default", "held", "it waits for room under its namespace's gtba.io/max-running (cpu=2)");
    ck_assert_str_eq(rig_state(rig, "huge"), "unplaceable");
    assert_told(rig, "default", "huge", "it alone (cpu 3000m) is more than its namespace's gtba.io/max-running");
    put_namespace(rig, "default max-running=cpu=6");
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "held@n huge@n");
}
END_TEST

START_TEST(a_deadline_on_lent_room_is_not_promised_and_a_turn_is_explained)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n");
    rig_pod(rig, "running duration=1h node=n started=@0");
    rig_pod(rig, "tight duration=1h deadline=125m gated");
    rig_pod(rig, "loose duration=1h deadline=1d gated");
    rig_at(rig, 1);
    ck_assert(rig_task(rig, "tight")->lent && !rig_task(rig, "loose")->lent);
    assert_told(rig, "default", "tight", "is not promised if another namespace wants the room");
    rig_pod(rig, "other namespace=b duration=1h gated");
    rig_at(rig, 600);
    ck_assert_str_eq(rig_state(rig, "tight"), "refused");
    assert_told(rig, "default", "tight", "its own has a share of 50% of the cluster, and has lately used 100%");
    assert_told(rig, "default", "loose", "it takes turns with other namespaces");
}
END_TEST

static double use_of_first(struct rig *rig)
{
    struct view *view = state_view(rig->state, rig->now);
    ck_assert_uint_ge(view->namespace_count, 1);
    double use = view->namespaces[0].use;
    view_destroy(view);
    return use;
}

START_TEST(use_is_of_the_scarcest_resource_fades_and_survives_a_restart)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n cpu=8 gpu=2");
    rig_pod(rig, "a namespace=a gpu=1 duration=12h node=n started=@0");
    rig_at(rig, 12 * 3600);
    ck_assert_double_eq_tol(use_of_first(rig), 0.5, 1e-6);
    state_remove_pod(rig->state, "a", rig->now);
    uint64_t revision = 0;
    g_autofree char *saved = storage_save_use(rig->state, &revision, rig->now);
    ck_assert_ptr_null(storage_save_use(rig->state, &revision, rig->now));

    g_autoptr(rig_t) next = rig_create(&edge_cluster);
    rig_node(next, "n cpu=8 gpu=2");
    rig_at(next, 24 * 3600);
    ck_assert_int_eq(storage_load_use(next->state, saved, next->now, NULL), READ_WHOLE);
    ck_assert_double_eq_tol(use_of_first(next), 0.5 / 3, 1e-4); /* the later half-life counts twice the earlier */
    rig_pod(next, "old namespace=a cpu=8 duration=1h gated");
    rig_pod(next, "new namespace=b cpu=8 duration=2h gated");
    rig_at(next, 24 * 3600 + 1);
    ck_assert_str_eq(rig_releases(next), "new@n");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_malformed_annotation_is_named_and_passed_over, 0, G_N_ELEMENTS(annotations));
    tcase_add_test(tests, a_limit_holds_a_task_says_so_and_follows_edits);
    tcase_add_test(tests, a_deadline_on_lent_room_is_not_promised_and_a_turn_is_explained);
    tcase_add_test(tests, use_is_of_the_scarcest_resource_fades_and_survives_a_restart);
    Suite *suite = suite_create("shares");
    suite_add_tcase(suite, tests);
    return suite;
}
