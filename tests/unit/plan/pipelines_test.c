/* Seeded jobs and pipelines beside a backlog. Their windows are drawn around a hidden schedule, so all can be met. */
#include "support/plan_scene.h"
#include "support/suite.h"

enum {
    SEEDS = 40,
    NODES = 4,
    CAPACITY = 16,
    PIPELINES = 50,
    MOST_STAGES = 5,
    BACKLOG = 100,
    ROOM = 2000
};

#define SLACK 0.15 /* the most on each side of a window, as a part of the hidden makespan */

struct pipeline {
    struct plan_job *first, *last; /* the last is after all the others */
};

static struct pipeline add_pipeline(struct scene *scene, GRand *rand)
{
    struct pipeline pipeline = {.first = &scene->jobs[scene->problem.job_count]};
    int32_t stages = g_rand_boolean(rand) ? 1 : g_rand_int_range(rand, 2, MOST_STAGES + 1);
    bool followed[MOST_STAGES] = {false};
    for (int32_t stage = 0; stage < stages; stage++) {
        size_t count = (size_t)g_rand_int_range(rand, 1, 13);
        int32_t parallelism = g_rand_int_range(rand, 1, 7), demand = 1 << g_rand_int_range(rand, 0, 4);
        pipeline.last = scene_job(scene, count, parallelism, demand, g_rand_int_range(rand, 30, 900) * SECOND);
        for (int32_t before = 0; before < stage; before++) {
            if (g_rand_boolean(rand) || (stage == stages - 1 && !followed[before])) {
                scene_after(scene, pipeline.last, &pipeline.first[before]);
                followed[before] = true;
            }
        }
    }
    return pipeline;
}

static struct span span_of(const struct scene *scene, struct pipeline pipeline)
{
    struct span span = {NEVER, 0};
    for (const struct plan_job *job = pipeline.first; job <= pipeline.last; job++) {
        for (size_t i = 0; i < job->member_count; i++) {
            const struct plan_placement *place = &scene->placements[job->members[i]];
            span = (struct span){MIN(span.start, place->start),
                                 MAX(span.end, place->node == PLAN_NONE ? NEVER : place->finish)};
        }
    }
    return span;
}

static void set_priority(struct scene *scene, struct pipeline pipeline, int32_t priority)
{
    for (const struct plan_job *job = pipeline.first; job <= pipeline.last; job++) {
        for (size_t i = 0; i < job->member_count; i++) {
            scene->tasks[job->members[i]].priority = priority;
            scene->tasks[job->members[i]].expected = i >= (size_t)job->parallelism && priority == 0;
        }
    }
}

static void set_window(struct scene *scene, struct pipeline pipeline, struct span window)
{
    for (const struct plan_job *job = pipeline.first; job <= pipeline.last; job++) {
        for (size_t i = 0; i < job->member_count; i++) {
            scene->tasks[job->members[i]].earliest = window.start;
            scene->tasks[job->members[i]].deadline = job == pipeline.last ? window.end : NEVER;
        }
    }
}

/* The hidden schedule packs one pipeline after another, each as early as it goes. */
static struct scene *draw_scene(uint32_t seed, struct pipeline *pipelines)
{
    g_autoptr(GRand) rand = g_rand_new_with_seed(seed);
    struct scene *scene = scene_create(ROOM);
    scene->problem.seed = seed;
    scene->problem.lag = SECOND;
    for (int i = 0; i < NODES; i++)
        scene_node(scene, CAPACITY);
    for (int i = 0; i < PIPELINES; i++) {
        pipelines[i] = add_pipeline(scene, rand);
        set_priority(scene, pipelines[i], g_rand_int_range(rand, 1, INT32_MAX));
    }
    scene_solve(scene);
    int32_t widest = (int32_t)(SLACK * (double)scene_makespan(scene));
    for (int i = 0; i < PIPELINES; i++) {
        struct span window = span_of(scene, pipelines[i]);
        window.start -= g_rand_int_range(rand, 0, widest);
        window.end += g_rand_int_range(rand, 0, widest);
        set_window(scene, pipelines[i], window);
        set_priority(scene, pipelines[i], 0);
    }
    for (int i = 0; i < BACKLOG; i++) {
        int32_t demand = g_rand_int_range(rand, 1, 9);
        scene_task(scene, demand, g_rand_int_range(rand, 30, 1800) * SECOND);
    }
    return scene;
}

static size_t count_missed(const struct scene *scene, const struct pipeline *pipelines)
{
    size_t missed = 0;
    for (int i = 0; i < PIPELINES; i++)
        missed += span_of(scene, pipelines[i]).end > scene->tasks[pipelines[i].last->members[0]].deadline;
    return missed;
}

START_TEST(under_one_in_a_hundred_miss_their_deadline)
{
    size_t missed = 0;
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        struct pipeline pipelines[PIPELINES];
        g_autoptr(scene_t) scene = draw_scene(seed, pipelines);
        scene_solve(scene);
        missed += count_missed(scene, pipelines);
    }
    ck_assert_uint_lt(missed * 100, (size_t)SEEDS * PIPELINES);
}
END_TEST

/* A scene as it is lived. Its placements are the last plan's for the tasks that wait, and real for the others. */
struct life {
    struct scene *scene;
    bool started[ROOM];
    size_t promises, moved; /* over all passes; moved by more than a minute */
};

static void copy_job(const struct life *life, const struct plan_job *job, const int32_t *numbers, struct scene *pass)
{
    g_autoptr(GArray) members = g_array_new(false, false, sizeof(int32_t));
    g_autoptr(GArray) busy = g_array_new(false, false, sizeof(msec));
    for (const int32_t *member = job->members; member < job->members + job->member_count; member++) {
        if (!life->started[*member])
            g_array_append_val(members, numbers[*member]);
        else if (life->scene->placements[*member].finish > pass->problem.now)
            g_array_append_val(busy, life->scene->placements[*member].finish);
    }
    struct plan_job *copy = &pass->jobs[pass->problem.job_count++];
    *copy = *job;
    copy->members = scene_keep(pass, members->data, members->len * sizeof(int32_t));
    copy->member_count = members->len;
    copy->busy = scene_keep(pass, busy->data, busy->len * sizeof(msec));
    copy->busy_count = busy->len;
    for (size_t i = 0; i < copy->member_count; i++)
        pass->tasks[copy->members[i]].expected = i + copy->busy_count >= (size_t)job->parallelism;
}

static void plan_what_waits(struct life *life, msec now)
{
    struct scene *scene = life->scene;
    g_autoptr(scene_t) pass = scene_create(ROOM);
    pass->problem.now = now;
    pass->problem.lag = scene->problem.lag;
    for (int i = 0; i < NODES; i++)
        scene_node(pass, CAPACITY);
    int32_t numbers[ROOM] = {0};
    for (size_t i = 0; i < scene->problem.task_count; i++) {
        numbers[i] = (int32_t)pass->problem.task_count;
        if (!life->started[i])
            pass->tasks[pass->problem.task_count++] = scene->tasks[i];
        else if (scene->placements[i].finish > now)
            scene_load(pass, scene->placements[i].node, scene->tasks[i].demand[0], scene->placements[i].finish);
    }
    for (size_t i = 0; i < scene->problem.job_count; i++)
        copy_job(life, &scene->jobs[i], numbers, pass);
    scene_solve(pass);
    for (size_t i = 0; i < scene->problem.task_count; i++) {
        if (life->started[i])
            continue;
        scene->placements[i] = pass->placements[numbers[i]];
        if (scene->tasks[i].promised_node != PLAN_NONE) {
            life->promises++;
            life->moved += ABS(scene->placements[i].start - scene->tasks[i].promised_start) > MINUTE;
        }
    }
    scene_promise(scene);
}

/* Starts tasks as planned until one ends, and returns when that is. NEVER if all have. */
static msec run_until_an_end(struct life *life, msec now)
{
    const struct scene *scene = life->scene;
    msec next = NEVER;
    for (size_t i = 0; i < scene->problem.task_count; i++)
        if (scene->placements[i].finish > now)
            next = MIN(next, scene->placements[i].finish);
    for (size_t i = 0; i < scene->problem.task_count; i++)
        life->started[i] |= scene->placements[i].start < next;
    return next;
}

START_TEST(a_plan_that_is_remade_whenever_a_task_ends_keeps_its_deadlines_and_most_promises)
{
    struct pipeline pipelines[PIPELINES];
    g_autoptr(scene_t) scene = draw_scene((uint32_t)_i, pipelines);
    struct life life = {.scene = scene};
    for (msec now = 0; now != NEVER; now = run_until_an_end(&life, now))
        plan_what_waits(&life, now);
    ck_assert_uint_eq(count_missed(scene, pipelines), 0);
    ck_assert_uint_lt(life.moved * 50, life.promises);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("pipelines");
    TCase *cases = tcase_create("seeded");
    tcase_add_test(cases, under_one_in_a_hundred_miss_their_deadline);
    tcase_add_loop_test(cases, a_plan_that_is_remade_whenever_a_task_ends_keeps_its_deadlines_and_most_promises, 0, 2);
    suite_add_tcase(suite, cases);
    return suite;
}
