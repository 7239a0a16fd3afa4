/* Seeded runs of the live state through faults. CHAOS_SEEDS says how many, and CHAOS_FIRST_SEED where to begin. With
 * TEST_LOG=1 all that happens is logged. */
#include "chaos/world.h"
#include "state/parts/records.h"
#include "support/suite.h"

#define FAULTS_LAST   (8 * MINUTE)
#define RECOVERY_MOST (3 * HOUR)
#define WARNED_WITHIN (6 * MINUTE + 10 * SECOND) /* docs/reasons.md: five minutes, one more, and the writing */
#define SEEDS_DEFAULT 100                        /* enough for everything in coverage.h to occur */

static void start_gtba(struct world *world)
{
    struct state_config config = state_defaults(&edge_cluster);
    config.policy = world->seed % 3 ? POLICY_GTBA : (enum plan_policy)(world->seed / 3 % POLICY_COUNT);
    config.default_duration = 30 * SECOND;
    config.start_overhead = config.stop_overhead = 2 * SECOND;
    config.direct_bind = world->careless; /* elsewhere another scheduler binds too, and only a kubelet would notice */
    world->state = state_create(&config);
    cadence_set_cost(world->state, world->seed % 5 == 0);
    watches_start(world);
}

static void stop_gtba(struct world *world)
{
    scheduler_drop_binds(world);
    watches_stop(world);
    state_destroy(world->state);
}

static void step(struct world *world)
{
    if (world_chance(world, 0.002)) {
        world_log(NULL, "gtba is restarted");
        coverage_note(SEEN_restart);
        stop_gtba(world);
        start_gtba(world);
    }
    if (world_chance(world, 0.002)) {
        msec by = world_seconds(world, -120, 120);
        world_log(NULL, "the clock steps by %d s", (int)(by / SECOND));
        coverage_note(SEEN_clock_step);
        world->skew += by;
        world->leapt = by > 0 ? world->clock : world->leapt;
    }
    if (world_chance(world, 0.002)) {
        world_log(NULL, "gtba loses the lead, and gets it back");
        state_set_leading(world->state, false, world_wall(world));
        state_set_leading(world->state, true, world_wall(world));
    }
    world_move_on(world);
    planner_run(world);
}

static void run_for(struct world *world, msec length)
{
    for (msec end = world->clock + length; world->clock < end;)
        step(world);
}

static void settle(struct world *world)
{
    msec limit = world->clock + RECOVERY_MOST;
    while (!liveness_all_done(world, world->clock > limit))
        run_for(world, 10 * SECOND);
}

static void recover(struct world *world)
{
    world_log(NULL, "the faults stop");
    world->faulty = false;
    for (int i = 0; i < world->node_count; i++) {
        world->nodes[i].present = true;
        watch_node_changed(world, i);
    }
    scheduler_room_freed(world);
    job_owners_resume_all(world);
    settle(world);
    EACH_CRONJOB (cron, world)
        cron->runs_left = 0;
    EACH_POD (pod, world)
        if (pod->spec.hopeless && pod_is_pending(pod))
            pod_delete(world, pod);
    run_for(world, 10 * SECOND);
    settle(world);
    run_for(world, WARNED_WITHIN);
    settle(world);
    liveness_check_holds(world);
}

/* If no reservation has leaked, a pod as large as the smallest node starts on every node at once. */
static void probe(struct world *world)
{
    int before = world->bound;
    struct true_template spec = {
        .task = true, .gated = true, .cpu = 4 * CORE, .terms = {true, .duration = HOUR}, .runs = HOUR, .shunned = NONE};
    for (int i = 0; i < world->node_count; i++)
        pod_submit(world, &(struct true_pod){.spec = spec});
    run_for(world, 3 * SECOND);
    struct view *view = state_view(world->state, world_wall(world));
    size_t holding = view->summary.by_state[TASK_RUNNING] + view->summary.by_state[TASK_RELEASED];
    view_destroy(view);
    bool queues_blindly = world->state->config.policy != POLICY_GTBA; /* a baseline may leave a node idle */
    ck_assert_msg(holding == (size_t)(world->bound - before) &&
                      (queues_blindly || holding == (size_t)world->node_count),
                  "seed %u: %d probes started and %zu tasks hold room, on %d nodes", world->seed, world->bound - before,
                  holding, world->node_count);
}

static int number_from(const char *variable, int otherwise)
{
    const char *value = g_getenv(variable);
    return value ? (int)g_ascii_strtoll(value, NULL, 10) : otherwise;
}

START_TEST(no_fault_breaks_a_promise_strands_work_or_leaks_room)
{
    g_autofree struct world *world = current_world = g_new0(struct world, 1);
    g_autoptr(GRand) dice = g_rand_new_with_seed((guint32)_i);
    g_autoptr(GPtrArray) annotations = g_ptr_array_new_with_free_func((GDestroyNotify)json_decref);
    world->seed = (guint32)_i;
    world->dice = dice;
    world->annotations = annotations;
    world->clock = EPOCH + HOUR;
    world->faulty = true;
    world->careless = world->seed % 2;
    world->has_jobs = world_chance(world, 0.75);
    world->namespace_count = world_draw(world, 1, NAMESPACES);
    users_create_nodes(world);
    if (!world->careless && world_chance(world, 0.4))
        users_start_services(world);
    start_gtba(world);
    run_for(world, FAULTS_LAST);
    recover(world);
    probe(world);
    stop_gtba(world);
}
END_TEST

START_TEST(the_seeds_exercise_every_feature_and_every_invariant)
{
    coverage_check();
}
END_TEST

Suite *test_suite(void)
{
    int first = number_from("CHAOS_FIRST_SEED", 0), seeds = number_from("CHAOS_SEEDS", SEEDS_DEFAULT);
    coverage_begin();
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, no_fault_breaks_a_promise_strands_work_or_leaks_room, first, first + seeds);
    if (seeds >= SEEDS_DEFAULT)
        tcase_add_test(tests, the_seeds_exercise_every_feature_and_every_invariant);
    Suite *suite = suite_create("chaos");
    suite_add_tcase(suite, tests);
    return suite;
}
