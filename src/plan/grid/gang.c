/* Each member in turn takes its earliest start from some instant on. The latest of those starts is the next instant to
 * try, until all are equal. */
#include "plan/grid/gang.h"

#include <glib.h>

enum {
    TRIES_MOST = 256,
    TRIES_ON_AN_EMPTY_BOARD = 3,
    NODES_A_MEMBER = 8, /* of a large cluster, which are tried before all are */
};

struct candidate {
    int32_t node, domain, speed, dislike;
    size_t turn;
    msec bound; /* no member like the last can start there sooner */
};

struct gatherer {
    struct board *board;
    const struct plan_group *gang;
    int32_t *members; /* those that join others last, and before them the largest first */
    GArray *nodes;    /* struct candidate, by domain and then the best first */
    bool limited;     /* not by room alone, so it may have a start although it has none on an empty board */
    msec start;       /* of the best place so far */
    int32_t *best;    /* a node for each member */
};

static const struct plan_task *task_of(const struct gatherer *gatherer, size_t member)
{
    return &gatherer->board->problem->tasks[gatherer->members[member]];
}

static int compare_members(const void *left, const void *right, void *context)
{
    const struct plan_problem *problem = context;
    int32_t first = *(const int32_t *)left, second = *(const int32_t *)right;
    const struct plan_task *a = &problem->tasks[first], *b = &problem->tasks[second];
    if (bonds_have(a->bonds, BOND_JOINS) != bonds_have(b->bonds, BOND_JOINS))
        return bonds_have(a->bonds, BOND_JOINS) ? 1 : -1;
    for (size_t dim = problem->dims; dim-- > 0;)
        if (a->demand[dim] != b->demand[dim])
            return a->demand[dim] > b->demand[dim] ? -1 : 1;
    return !a->eligible != !b->eligible ? (a->eligible ? -1 : 1) : first - second;
}

static int compare_candidates(const void *left, const void *right)
{
    const struct candidate *a = left, *b = right;
    if (a->domain != b->domain)
        return a->domain - b->domain;
    if (a->speed != b->speed)
        return b->speed - a->speed;
    return a->dislike != b->dislike ? a->dislike - b->dislike : (a->turn > b->turn) - (a->turn < b->turn);
}

/* PLAN_NONE if the gang may not use the node. */
static int32_t domain_of(const struct plan_group *gang, int32_t node)
{
    if (!gang->within)
        return 0;
    int32_t domain = gang->within->domains[node];
    return gang->beside == PLAN_NONE || gang->within->domains[gang->beside] == domain ? domain : PLAN_NONE;
}

static void add_candidate(struct gatherer *gatherer, int32_t node, bool *listed)
{
    const struct plan_node *facts = &gatherer->board->problem->nodes[node];
    int32_t domain = domain_of(gatherer->gang, node);
    if (listed[node] || domain == PLAN_NONE)
        return;
    const uint16_t *dislikes = task_of(gatherer, 0)->dislikes;
    struct candidate candidate = {node, domain, facts->speed, dislikes ? dislikes[node] : 0, gatherer->nodes->len, 0};
    g_array_append_val(gatherer->nodes, candidate);
    gatherer->limited |= facts->available_until < PLAN_LAST_INSTANT;
    listed[node] = true;
}

/* The nodes that were promised come first, so that a plan does not change for nothing. Returns whether that is all. */
static bool list_nodes(struct gatherer *gatherer, size_t most)
{
    const struct plan_problem *problem = gatherer->board->problem;
    g_autofree bool *listed = g_new0(bool, problem->node_count + 1);
    g_array_set_size(gatherer->nodes, 0);
    for (size_t i = 0; i < gatherer->gang->member_count; i++)
        if (task_of(gatherer, i)->promised_node != PLAN_NONE)
            add_candidate(gatherer, task_of(gatherer, i)->promised_node, listed);
    size_t step = 0, origin = most < problem->node_count ? (size_t)(gatherer->gang - problem->groups) * most : 0;
    for (; step < problem->node_count && gatherer->nodes->len < most; step++)
        add_candidate(gatherer, (int32_t)((origin + step) % problem->node_count), listed);
    g_array_sort(gatherer->nodes, compare_candidates);
    return step == problem->node_count;
}

static bool is_like(const struct plan_task *a, const struct plan_task *b)
{
    return a->demand == b->demand && a->eligible == b->eligible && a->bonds == b->bonds && a->open == b->open &&
           a->duration == b->duration && !bonds_depend(a->bonds);
}

/* Returns its start, or NEVER. */
static msec place_member(struct gatherer *gatherer, size_t member, struct candidate *nodes, size_t count, msec from)
{
    if (member == 0 || !is_like(task_of(gatherer, member), task_of(gatherer, member - 1)))
        for (size_t i = 0; i < count; i++)
            nodes[i].bound = from;
    struct candidate best = {.bound = NEVER};
    for (size_t i = 0; i < count && best.bound > from; i++) {
        if (nodes[i].bound < best.bound)
            nodes[i].bound = board_earliest(gatherer->board, gatherer->members[member], nodes[i].node, nodes[i].bound);
        best = nodes[i].bound < best.bound ? nodes[i] : best;
    }
    if (best.bound != NEVER)
        board_place(gatherer->board, gatherer->members[member], best.node, best.bound);
    return best.bound;
}

/* Keeps a place that is sooner than the best so far, and returns whether it found one. */
static bool gather(struct gatherer *gatherer, struct candidate *nodes, size_t count, msec from, int tries)
{
    size_t size = gatherer->gang->member_count;
    for (bool together = false; !together; tries--) {
        if (tries == 0 || from >= gatherer->start)
            return false;
        msec latest = from;
        for (size_t i = 0; i < size && latest < gatherer->start; i++) {
            msec start = place_member(gatherer, i, nodes, count, from);
            latest = MAX(latest, start);
        }
        together = latest == from;
        for (size_t i = 0; i < size; i++) {
            gatherer->best[i] = together ? gatherer->board->placements[gatherer->members[i]].node : gatherer->best[i];
            board_unplace(gatherer->board, gatherer->members[i]);
        }
        from = latest;
    }
    gatherer->start = from;
    return true;
}

/* The search may miss a packing that it once found. So the place that was promised, if it is still free and in time,
 * gives way only to a sooner one. */
static void recall_promise(struct gatherer *gatherer, msec ready)
{
    const struct plan_task *first = task_of(gatherer, 0);
    size_t placed = 0;
    for (; placed < gatherer->gang->member_count && first->promised_start >= ready; placed++) {
        const struct plan_task *task = task_of(gatherer, placed);
        int32_t member = gatherer->members[placed], node = gatherer->best[placed] = task->promised_node;
        if (node == PLAN_NONE || domain_of(gatherer->gang, node) == PLAN_NONE ||
            domain_of(gatherer->gang, node) != domain_of(gatherer->gang, first->promised_node) ||
            !board_can_start(gatherer->board, member, node, first->promised_start) ||
            (task->hard && first->promised_start + board_slot(gatherer->board, member, node) > task->deadline))
            break;
        board_place(gatherer->board, member, node, first->promised_start);
    }
    if (placed == gatherer->gang->member_count)
        gatherer->start = first->promised_start;
    while (placed > 0)
        board_unplace(gatherer->board, gatherer->members[--placed]);
}

/* A gang that is too large would be put off for ever, so it is first tried once all else has ended. */
static void search_domains(struct gatherer *gatherer, msec ready)
{
    struct candidate *nodes = (struct candidate *)(void *)gatherer->nodes->data;
    msec empty_from = MAX(gatherer->board->last_finish, ready);
    for (size_t first = 0, end = 0; first < gatherer->nodes->len && gatherer->start > ready; first = end) {
        while (end < gatherer->nodes->len && nodes[end].domain == nodes[first].domain)
            end++;
        msec best = gatherer->start;
        g_autofree int32_t *kept = g_memdup2(gatherer->best, gatherer->gang->member_count * sizeof *kept);
        gatherer->start = NEVER;
        bool fits = gather(gatherer, &nodes[first], end - first, empty_from, TRIES_ON_AN_EMPTY_BOARD);
        if (best <= gatherer->start) {
            gatherer->start = best;
            memcpy(gatherer->best, kept, gatherer->gang->member_count * sizeof *kept);
        }
        if (fits || gatherer->limited)
            gather(gatherer, &nodes[first], end - first, ready, TRIES_MOST);
    }
    gatherer->board->last_finish = empty_from;
}

/* When the member would end, if that is after its deadline; else 0. */
static msec late_finish(const struct gatherer *gatherer, size_t member)
{
    msec finish = gatherer->start + board_slot(gatherer->board, gatherer->members[member], gatherer->best[member]);
    return finish > task_of(gatherer, member)->deadline ? finish : 0;
}

static bool any_is_late(const struct gatherer *gatherer, bool hard_only)
{
    for (size_t i = 0; i < gatherer->gang->member_count; i++)
        if (late_finish(gatherer, i) && (task_of(gatherer, i)->hard || !hard_only))
            return true;
    return false;
}

/* A member that has no place even alone is the cause; else it is their number. */
static void refuse(struct gatherer *gatherer, msec ready)
{
    struct board *board = gatherer->board;
    bool blamed = false;
    for (size_t i = 0; i < gatherer->gang->member_count; i++) {
        struct plan_placement alone = board_best(board, gatherer->members[i], ready);
        bool is_cause = alone.node == PLAN_NONE;
        board_refuse(board, gatherer->members[i], is_cause ? alone.verdict : PLAN_WITH_GROUP,
                     is_cause ? alone.finish : 0);
        blamed |= is_cause;
    }
    for (size_t i = 0; !blamed && i < gatherer->gang->member_count; i++)
        board_refuse(board, gatherer->members[i], PLAN_INCOMPATIBLE, 0);
}

static bool conclude(struct gatherer *gatherer, msec ready)
{
    if (gatherer->start == NEVER) {
        refuse(gatherer, ready);
        return false;
    }
    bool refused = any_is_late(gatherer, true);
    for (size_t i = 0; i < gatherer->gang->member_count; i++) {
        msec finish = task_of(gatherer, i)->hard ? late_finish(gatherer, i) : 0;
        if (refused)
            board_refuse(gatherer->board, gatherer->members[i], finish ? PLAN_TOO_LATE : PLAN_WITH_GROUP, finish);
        else
            board_place(gatherer->board, gatherer->members[i], gatherer->best[i], gatherer->start);
    }
    return !refused;
}

bool gang_place(struct board *board, const struct plan_group *gang, msec ready)
{
    g_autofree int32_t *members = g_memdup2(gang->members, gang->member_count * sizeof *members);
    g_autofree int32_t *best = g_new0(int32_t, gang->member_count);
    g_autoptr(GArray) nodes = g_array_new(false, false, sizeof(struct candidate));
    g_qsort_with_data(members, (gint)gang->member_count, sizeof *members, compare_members, (void *)board->problem);
    struct gatherer gatherer = {board, gang, members, nodes, false, NEVER, best};
    for (size_t i = 0; i < gang->member_count; i++) {
        gatherer.limited |= task_of(&gatherer, i)->open || bonds_have(task_of(&gatherer, i)->bonds, BOND_JOINS);
    }
    recall_promise(&gatherer, ready);
    bool all = list_nodes(&gatherer, MAX(board->reach, gang->member_count) * NODES_A_MEMBER);
    search_domains(&gatherer, ready);
    if (!all && (gatherer.start == NEVER || any_is_late(&gatherer, false))) {
        list_nodes(&gatherer, SIZE_MAX);
        search_domains(&gatherer, ready);
    }
    return conclude(&gatherer, ready);
}
