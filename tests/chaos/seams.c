/* The linker sends gtba's calls of these functions here (see rules.mk). So gtba runs on the world's clock, and the
 * world moves on while a pass is under way or a request waits. */
#include "chaos/world.h"
#include "state/decide.h"
#include "state/parts/records.h"

msec fake_now(void) __asm__("__wrap_clock_now");
double fake_elapsed(void) __asm__("__wrap_clock_elapsed");
void real_solve(const struct plan_problem *problem, struct plan_placement *placements) __asm__("__real_plan_solve");
void slow_solve(const struct plan_problem *problem, struct plan_placement *placements) __asm__("__wrap_plan_solve");
void give_way(struct sync *sync, size_t steps) __asm__("__wrap_sync_give_way");
void wait_for(struct sync *sync, pthread_cond_t *condition, msec patience) __asm__("__wrap_sync_wait");

struct world *current_world;

msec fake_now(void)
{
    return world_wall(current_world);
}

double fake_elapsed(void)
{
    return (double)(current_world->clock - EPOCH) / SECOND + current_world->waited;
}

void world_move_on(struct world *world)
{
    world->clock += STEP;
    kubelets_run(world);
    users_act(world);
    if (world->has_jobs) {
        job_owners_act(world);
        cronjob_controller_run(world);
        job_controller_run(world);
        collector_run(world);
        observe_step(world);
    }
    watches_run(world);
    decide_release(world->state, world_wall(world));
    writers_run(world);
    if (!world->filtering)
        scheduler_run(world);
}

void slow_solve(const struct plan_problem *problem, struct plan_placement *placements)
{
    real_solve(problem, placements);
    while (current_world->planning && world_chance(current_world, 0.3))
        world_move_on(current_world);
}

void give_way(struct sync *sync, size_t steps G_GNUC_UNUSED)
{
    pthread_mutex_unlock(&sync->lock);
    if (current_world->planning && world_chance(current_world, 0.02))
        world_move_on(current_world);
    pthread_mutex_lock(&sync->lock);
}

/* Either a writer has nothing to do, or a filter request is kept waiting while pods are bound directly. */
void wait_for(struct sync *sync, pthread_cond_t *condition, msec patience)
{
    struct world *world = current_world;
    if (condition == &sync->outbox)
        return;
    pthread_mutex_unlock(&sync->lock);
    world->waited += (double)(20 * patience) / SECOND; /* a busy machine oversleeps */
    if (world_chance(world, 0.1))
        world_move_on(world);
    writers_run(world);
    watches_run(world);
    pthread_mutex_lock(&sync->lock);
}

static void plan_if_due(struct world *world, msec by)
{
    if (decide_pass_due(world->state) <= by)
        decide_pass(world->state, world_wall(world));
}

void planner_run(struct world *world)
{
    world->planning = true;
    plan_if_due(world, world_wall(world));
    world->planning = false;
}

void planner_cut_in(struct world *world)
{
    if (!world->planning && world_chance(world, 0.5))
        plan_if_due(world, world_wall(world) + STEP);
}
