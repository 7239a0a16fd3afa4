#include "plan/search/polish.h"

#include "plan/search/moves.h"

enum {
    MOST_NODES = 3,
    WORK_OF_A_STEP = 200
};

struct polisher {
    struct draft *whole;
    struct board *board;
    enum aim aim;
    msec least_makespan;
    int32_t *tasks; /* of the part being planned again */
    size_t cursor;  /* where the last focus was found */
};

static int32_t any_task(const struct polisher *polisher)
{
    return polisher->whole->turns[search_below(polisher->whole->search, polisher->whole->count)].task;
}

static int32_t next_tight_task(struct polisher *polisher)
{
    struct board *board = polisher->board;
    for (size_t i = 0; i < polisher->whole->count; i++, board->work++) {
        polisher->cursor = (polisher->cursor + 1) % polisher->whole->count;
        int32_t task = polisher->whole->turns[polisher->cursor].task;
        msec finish = board->placements[task].node == PLAN_NONE ? NEVER : board->placements[task].finish;
        if (polisher->whole->search->movable[task] &&
            could_do_better(board->problem, &board->problem->tasks[task], finish, board_soonest_finish(board, task)))
            return task;
    }
    return PLAN_NONE;
}

static int32_t last_task(struct polisher *polisher)
{
    int32_t last = PLAN_NONE;
    msec finish = polisher->board->problem->now + polisher->least_makespan;
    for (size_t i = 0; i < polisher->whole->count; i++) {
        int32_t task = polisher->whole->turns[i].task;
        const struct plan_placement *place = &polisher->board->placements[task];
        if (place->node != PLAN_NONE && place->finish > finish) {
            last = task;
            finish = place->finish;
        }
    }
    polisher->board->work += polisher->whole->count;
    return last;
}

static int32_t choose_focus(struct polisher *polisher)
{
    if (polisher->aim == AIM_WINDOWS)
        return next_tight_task(polisher);
    return polisher->aim == AIM_MAKESPAN ? last_task(polisher) : any_task(polisher);
}

/* The focus's node, and mostly those of other tasks, which are likelier to suit than any node. */
static size_t choose_nodes(struct polisher *polisher, int32_t focus, int32_t *nodes)
{
    size_t count = 0, draws = polisher->aim == AIM_WAIT ? 1 + (search_below(polisher->whole->search, 4) == 0)
                                                        : 2 + (search_below(polisher->whole->search, 4) == 0);
    for (size_t draw = 0; draw < draws; draw++) {
        int32_t node = polisher->board->placements[draw == 0 ? focus : any_task(polisher)].node;
        if (node == PLAN_NONE || (draw > 0 && search_below(polisher->whole->search, 4) == 0))
            node = (int32_t)search_below(polisher->whole->search, polisher->board->problem->node_count);
        if ((count < 1 || node != nodes[0]) && (count < 2 || node != nodes[1]))
            nodes[count++] = node;
    }
    return count;
}

static size_t gather_tasks(struct polisher *polisher, int32_t focus, const int32_t *nodes, size_t node_count)
{
    struct board *board = polisher->board;
    size_t count = 0;
    if (board->placements[focus].node == PLAN_NONE)
        polisher->tasks[count++] = focus;
    for (size_t i = 0; i < node_count; i++)
        for (int32_t task = board->first_task[nodes[i]]; task != PLAN_NONE;
             task = board->next_task[task], board->work++)
            if (polisher->whole->search->movable[task])
                polisher->tasks[count++] = task;
    return count;
}

static void set_movable(struct draft *draft, bool movable)
{
    for (size_t i = 0; i < draft->count; i++)
        draft->search->movable[draft->turns[i].task] = movable && !search_is_tied(draft->search, draft->turns[i].task);
}

void polish(struct draft *draft, enum aim aim, msec least_makespan, uint64_t work_limit)
{
    static void (*const moves[])(struct draft *, int32_t) = {
        [AIM_WINDOWS] = move_for_windows, [AIM_MAKESPAN] = move_for_makespan, [AIM_WAIT] = move_for_wait};
    struct board *board = draft->board;
    if (board->work >= work_limit || draft->count < 2)
        return;
    g_autofree int32_t *tasks = g_new(int32_t, draft->count);
    struct polisher polisher = {draft, board, aim, least_makespan, tasks, 0};
    draft_show(draft);
    set_movable(draft, true);
    for (int32_t focus; board->work < work_limit && (focus = choose_focus(&polisher)) != PLAN_NONE;) {
        int32_t nodes[MOST_NODES];
        size_t node_count = choose_nodes(&polisher, focus, nodes);
        struct draft part;
        draft_open(&part, draft->search, tasks, gather_tasks(&polisher, focus, nodes, node_count),
                   aim == AIM_MAKESPAN ? least_makespan : draft->score.makespan);
        part.nodes = nodes;
        part.node_count = node_count;
        moves[aim](&part, focus);
        draft_close(&part);
        board->work += WORK_OF_A_STEP;
    }
    set_movable(draft, false);
    draft_keep(draft);
}
