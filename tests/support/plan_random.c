/* Draws scene_random()'s problems. The dimensions are CPU, a scarce device, and streams. */
#include "support/plan_scene.h"

enum {
    DIMS = 3,
    MOST_NODES = 6,
    MOST_TASKS = 40,
    SHAPES = 5,
    NO_STREAM_LIMIT = 110
};

struct draw {
    struct scene *scene;
    GRand *rand;
    const int64_t *shapes[SHAPES];
    int32_t shape_count;
    uint32_t features;
};

/* Each problem has only some of these, so that plain ones are drawn too. */
enum feature {
    SPEEDS,
    EXPIRY,
    LOADS,
    ELIGIBILITY,
    OPEN_SPANS,
    RELEASES,
    DEADLINES,
    PRIORITIES,
    PROMISES,
    OVERHEADS,
    PULLS
};

static int32_t between(struct draw *draw, int32_t low, int32_t high)
{
    return g_rand_int_range(draw->rand, low, high + 1);
}

static bool sometimes(struct draw *draw, enum feature feature)
{
    return (draw->features >> feature & 1) && g_rand_boolean(draw->rand);
}

static msec seconds_from_now(struct draw *draw, int32_t low, int32_t high)
{
    return draw->scene->problem.now + between(draw, low, high) * SECOND;
}

static const int64_t *keep_amounts(struct draw *draw, int64_t cpu, int64_t devices, int64_t streams)
{
    const int64_t amounts[DIMS] = {cpu, devices, streams};
    return scene_keep(draw->scene, amounts, sizeof amounts);
}

static const int64_t *any_shape(struct draw *draw)
{
    return draw->shapes[between(draw, 0, draw->shape_count - 1)];
}

static void add_node(struct draw *draw)
{
    int32_t index = (int32_t)draw->scene->problem.node_count;
    struct plan_node *node = scene_node(draw->scene, 0);
    node->streams = between(draw, 0, 4);
    int32_t cpu = between(draw, 2, 12);
    node->capacity = keep_amounts(draw, cpu, between(draw, 0, 2), node->streams ? node->streams : NO_STREAM_LIMIT);
    if (sometimes(draw, SPEEDS))
        node->speed = between(draw, 300, 3000);
    if (sometimes(draw, OVERHEADS))
        node->overhead = between(draw, 1, 9000);
    if (sometimes(draw, EXPIRY))
        node->available_until = seconds_from_now(draw, -10, 300);
    while (sometimes(draw, LOADS) && draw->scene->problem.load_count < draw->scene->room) {
        struct plan_load *load = scene_load(draw->scene, index, 0, NEVER);
        load->demand = any_shape(draw);
        load->is_task = true;
        if (between(draw, 0, 3) > 0)
            load->until = seconds_from_now(draw, 1, 80);
    }
}

static void add_open_spans(struct draw *draw, struct plan_task *task)
{
    struct span open[4];
    msec at = seconds_from_now(draw, -50, 0);
    for (size_t i = 0; i < G_N_ELEMENTS(open); i++) {
        open[i].start = at + between(draw, 1, 60) * SECOND;
        at = open[i].end = open[i].start + between(draw, 1, 90) * SECOND;
    }
    task->open = scene_keep(draw->scene, open, sizeof open);
    task->open_count = (size_t)between(draw, 0, G_N_ELEMENTS(open));
}

static const uint64_t *some_nodes(struct draw *draw)
{
    uint64_t bits = (uint64_t)between(draw, 0, (1 << draw->scene->problem.node_count) - 1);
    return scene_keep(draw->scene, &bits, sizeof bits);
}

static struct plan_task *add_task(struct draw *draw)
{
    struct plan_problem *problem = &draw->scene->problem;
    struct plan_task *task = scene_task(draw->scene, 0, between(draw, 1, 60) * SECOND);
    task->demand = any_shape(draw);
    task->earliest = task->arrival = problem->now - (MOST_TASKS * 2 - (msec)problem->task_count) * SECOND;
    if (sometimes(draw, ELIGIBILITY))
        task->eligible = some_nodes(draw);
    if (sometimes(draw, OVERHEADS))
        task->overhead = between(draw, 1, 20000);
    if (sometimes(draw, PULLS))
        task->pull = between(draw, 1, 40000);
    if (sometimes(draw, PULLS))
        task->warm = some_nodes(draw);
    if (sometimes(draw, OPEN_SPANS))
        add_open_spans(draw, task);
    if (sometimes(draw, RELEASES))
        task->earliest = seconds_from_now(draw, -20, 120);
    if (sometimes(draw, DEADLINES)) {
        task->deadline = MAX(task->earliest, problem->now) + task->duration + between(draw, -10, 150) * SECOND;
        task->hard = g_rand_boolean(draw->rand);
    }
    if (sometimes(draw, PRIORITIES))
        task->priority = between(draw, -1, 2);
    if (sometimes(draw, PROMISES)) {
        task->promised_node = between(draw, 0, (int32_t)problem->node_count - 1);
        task->promised_start = seconds_from_now(draw, -5, 200);
        task->first_promised_start = task->promised_start - between(draw, 0, 30) * SECOND;
        task->promised_on_time = task->promised_start + task->duration <= task->deadline;
    }
    return task;
}

static void add_group(struct draw *draw)
{
    struct plan_problem *problem = &draw->scene->problem;
    int32_t members[4];
    size_t count = (size_t)between(draw, 1, G_N_ELEMENTS(members));
    for (size_t i = 0; i < count; i++) {
        members[i] = (int32_t)problem->task_count;
        struct plan_task *task = add_task(draw);
        task->group = (int32_t)problem->group_count;
        task->window.start = task->earliest = problem->now + between(draw, 0, 2) * MINUTE;
        task->window.end = task->deadline = task->window.start + between(draw, 1, 2) * MINUTE;
        task->priority = draw->scene->tasks[members[0]].priority;
    }
    draw->scene->groups[problem->group_count++] = (struct plan_group){scene_keep(draw->scene, members, sizeof members),
                                                                      count, .started = between(draw, 0, 3) == 0};
}

struct scene *scene_random(uint32_t seed, bool with_groups)
{
    g_autoptr(GRand) rand = g_rand_new_with_seed(seed);
    struct draw draw = {.scene = scene_create(MOST_TASKS * 2), .rand = rand, .features = g_rand_int(rand)};
    struct plan_problem *problem = &draw.scene->problem;
    problem->seed = seed;
    problem->dims = DIMS;
    problem->now = 20000 * DAY + between(&draw, 0, 999);
    problem->margin = between(&draw, 0, 2) * SECOND;
    problem->max_wait = between(&draw, 0, 3) > 0 ? DAY : MINUTE;
    draw.shape_count = between(&draw, 1, SHAPES);
    for (int32_t i = 0; i < draw.shape_count; i++) {
        int32_t cpu = between(&draw, 0, 6);
        draw.shapes[i] = keep_amounts(&draw, cpu, between(&draw, 0, 3) == 0, 1);
    }
    for (int32_t left = between(&draw, 1, MOST_NODES); left > 0; left--)
        add_node(&draw);
    for (size_t count = (size_t)between(&draw, 0, MOST_TASKS); problem->task_count < count;) {
        if (with_groups && between(&draw, 0, 5) == 0)
            add_group(&draw);
        else
            add_task(&draw);
    }
    return draw.scene;
}

static void add_job(struct draw *draw, const GArray *members)
{
    struct scene *scene = draw->scene;
    struct plan_job *job = scene_job(scene, 0, between(draw, 1, 3), 0, 0);
    job->members = scene_keep(scene, members->data, members->len * sizeof *job->members);
    job->member_count = members->len;
    msec busy[4];
    for (size_t i = 0; i < G_N_ELEMENTS(busy); i++)
        busy[i] = seconds_from_now(draw, 1, 80);
    job->busy = scene_keep(scene, busy, sizeof busy);
    job->busy_count = g_rand_boolean(draw->rand) ? (size_t)between(draw, 0, G_N_ELEMENTS(busy)) : 0;
    for (const struct plan_job *before = scene->jobs; before < job; before++)
        if (between(draw, 0, 3) == 0)
            scene_after(scene, job, before);
}

/* A gang takes the place of some grids, and half of the gangs have no windows. */
static void draw_gang(struct draw *draw, struct plan_group *group)
{
    group->gang = g_rand_boolean(draw->rand);
    group->beside = PLAN_NONE;
    bool undated = group->gang && g_rand_boolean(draw->rand);
    for (size_t i = 0; undated && i < group->member_count; i++) {
        struct plan_task *task = &draw->scene->tasks[group->members[i]];
        task->earliest = task->arrival;
        task->deadline = NEVER;
    }
}

/* Half of the groups keep to one job, or to none. The others have each member wherever it falls, and so make circles
 * too. */
void scene_draw_jobs(struct scene *scene)
{
    g_autoptr(GRand) rand = g_rand_new_with_seed((guint32)~scene->problem.seed);
    struct draw draw = {.scene = scene, .rand = rand};
    scene->problem.lag = between(&draw, 0, 2) * SECOND;
    int32_t job_count = between(&draw, 0, 8), expected = between(&draw, 0, 2);
    int32_t jobs[MOST_TASKS * 2] = {0};
    for (size_t i = 0; i < scene->problem.task_count; i++) {
        jobs[i] = between(&draw, 0, 2 * job_count);
        scene->tasks[i].expected = between(&draw, 0, 2) < expected;
    }
    for (struct plan_group *group = scene->groups; group < scene->groups + scene->problem.group_count; group++) {
        draw_gang(&draw, group);
        for (size_t i = g_rand_boolean(rand) ? group->member_count : 0; i-- > 0;) {
            jobs[group->members[i]] = jobs[group->members[0]];
            scene->tasks[group->members[i]].expected = scene->tasks[group->members[0]].expected;
        }
    }
    for (int32_t job = 0; job < job_count; job++) {
        g_autoptr(GArray) members = g_array_new(false, false, sizeof(int32_t));
        for (int32_t task = 0; (size_t)task < scene->problem.task_count; task++)
            if (jobs[task] == job)
                g_array_append_val(members, task);
        add_job(&draw, members);
    }
}
