/* Plays the controllers without a clock: a member is created once enough of its job have had their turn, and a group
 * has its turn once all of its members are created. */
#include "plan/board/steps.h"

struct controller {
    size_t awaited; /* jobs before it that have not ended */
    size_t created, done;
    bool open, ended;
};

struct play {
    const struct plan_problem *problem;
    const struct seat *seats;
    GArray *const *successors;
    struct controller *controllers; /* one a job */
    size_t *missing;                /* one a group: its members that have yet to be created */
    GArray *steps, *woken;
    bool overtaking; /* a member may take a freed slot while an earlier one still waits for its group */
};

static void take_turn(struct play *play, const int32_t *tasks, size_t count)
{
    g_array_append_vals(play->steps, &(struct step){tasks, (int32_t)count, PLAN_NONE}, 1);
    for (size_t i = 0; i < count; i++) {
        int32_t job = play->seats[tasks[i]].job;
        if (job == PLAN_NONE)
            continue;
        play->controllers[job].done++;
        if (count > 1)
            g_array_append_val(play->woken, job);
    }
}

static void create_member(struct play *play, int32_t job)
{
    const int32_t *task = &play->problem->jobs[job].members[play->controllers[job].created++];
    int32_t group = play->problem->tasks[*task].group;
    if (group == PLAN_NONE)
        take_turn(play, task, 1);
    else if (--play->missing[group] == 0)
        take_turn(play, play->problem->groups[group].members, play->problem->groups[group].member_count);
}

static void open_job(struct play *play, int32_t job)
{
    if (!play->controllers[job].open)
        g_array_append_vals(play->steps, &(struct step){NULL, 0, job}, 1);
    play->controllers[job].open = true;
}

static bool may_create(const struct play *play, const struct plan_job *job, const struct controller *controller)
{
    size_t next = controller->created, width = (size_t)job->parallelism;
    if (next >= MIN(job->member_count, controller->done + width))
        return false;
    if (next < width || next == controller->done || play->overtaking)
        return true;
    int32_t group = play->problem->tasks[job->members[next]].group;
    return group != PLAN_NONE && group == play->problem->tasks[job->members[next - 1]].group;
}

static void advance(struct play *play, int32_t index)
{
    const struct plan_job *job = &play->problem->jobs[index];
    struct controller *controller = &play->controllers[index];
    if (controller->awaited > 0 || controller->ended)
        return;
    open_job(play, index);
    while (may_create(play, job, controller))
        create_member(play, index);
    controller->ended = controller->done == job->member_count;
    for (guint i = 0; controller->ended && i < play->successors[index]->len; i++) {
        int32_t next = g_array_index(play->successors[index], int32_t, i);
        if (--play->controllers[next].awaited == 0)
            g_array_append_val(play->woken, next);
    }
}

/* Jobs after `last` are left for later, so that the order is the problem's own wherever it can be. */
static void advance_up_to(struct play *play, int32_t last)
{
    g_array_append_val(play->woken, last);
    while (play->woken->len > 0) {
        int32_t job = g_array_index(play->woken, int32_t, play->woken->len - 1);
        g_array_set_size(play->woken, play->woken->len - 1);
        if (job <= last)
            advance(play, job);
    }
}

GArray *steps_in_order(const struct plan_problem *problem, const struct seat *seats, GArray *const *successors)
{
    g_autofree struct controller *controllers = g_new0(struct controller, problem->job_count + 1);
    g_autofree size_t *missing = g_new0(size_t, problem->group_count + 1);
    g_autoptr(GArray) woken = g_array_new(false, false, sizeof(int32_t));
    GArray *steps = g_array_new(false, false, sizeof(struct step));
    struct play play = {problem, seats, successors, controllers, missing, steps, woken, false};
    for (size_t index = 0; index < problem->group_count; index++) {
        const struct plan_group *group = &problem->groups[index];
        for (size_t i = 0; i < group->member_count; i++)
            missing[index] += seats[group->members[i]].job != PLAN_NONE;
        if (missing[index] == 0 && group->member_count > 0)
            take_turn(&play, group->members, group->member_count);
    }
    for (size_t job = 0; job < problem->job_count; job++)
        controllers[job].awaited = problem->jobs[job].after_count;
    for (int32_t job = 0; (size_t)job < problem->job_count; job++)
        advance_up_to(&play, job);
    play.overtaking = true;
    for (int32_t job = 0; (size_t)job < problem->job_count; job++)
        advance_up_to(&play, job);
    for (int32_t job = 0; (size_t)job < problem->job_count; job++) {
        open_job(&play, job);
        while (controllers[job].created < problem->jobs[job].member_count)
            create_member(&play, job);
    }
    return steps;
}
