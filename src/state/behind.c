#include "state/behind.h"

#include "state/parts/records.h"

#define BEHIND_MOST   10
#define OPENINGS_MOST 1000 /* of a recurring window, looked through for one that is long enough */

/* A pod's time on a node. It has a reference to the pod. */
struct stay {
    const struct pod *pod;
    struct span span;
    const struct view_task *task; /* NULL for a plain pod */
    size_t shortages;             /* during a sweep: how many there had been when it began */
};

/* A node on which the task is to start, or could have. */
struct seat {
    const struct node *node;
    struct resources demand; /* of the task, or of those of its gang that start there */
    GArray *stays;
};

struct search {
    const struct view *view;
    const struct view_task *task;
    struct span wait; /* from when nothing but room holds it, to its start or else its deadline */
    GHashTable *found;
    GHashTable *namespaces; /* of the view, to their labels */
};

static bool is_sibling(const struct pod *pod, const char *mine, const struct pod *other, const char *theirs)
{
    return mine && same_text(mine, theirs) && strcmp(pod->namespace, other->namespace) == 0;
}

static bool precedes(const struct explanation *explanation, const struct view_task *other)
{
    const struct view_task *task = explanation->task;
    const struct pod *pod = task->pod;
    for (size_t i = 0; i < explanation->waits_for.count; i++)
        if (is_sibling(pod, explanation->waits_for.entries[i].job->job->name, other->pod, other->pod->job))
            return true;
    if (is_sibling(pod, pod->group, other->pod, other->pod->group) && other->deadline <= task->earliest)
        return true;
    return pod->after && strcmp(pod->namespace, other->pod->namespace) == 0 &&
           (dependencies_contain(pod->after, (struct dependency){AFTER_POD, other->pod->name}) ||
            (other->pod->job && dependencies_contain(pod->after, (struct dependency){AFTER_JOB, other->pod->job})));
}

static void follow(struct search *search, const struct view_task *other)
{
    search->wait.start = MAX(search->wait.start, other->finish);
    if (search->task->node)
        g_hash_table_add(search->found, (void *)other);
}

static int compare_last_to_end(const void *left, const void *right)
{
    const struct view_task *a = *(const struct view_task *const *)left, *b = *(const struct view_task *const *)right;
    return a->finish != b->finish ? (a->finish < b->finish) - (a->finish > b->finish) : (a > b) - (a < b);
}

/* A pod that does not exist yet is created once fewer than `parallelism` of its Job's earlier ones are left. */
static void find_forerunners(struct search *search, const struct explanation *explanation)
{
    const struct view_task *task = search->task;
    g_autoptr(GPtrArray) earlier = g_ptr_array_new();
    for (const struct view_task *other = search->view->tasks; other < search->view->tasks + search->view->task_count;
         other++) {
        if (other == task || !other->node)
            continue;
        if (precedes(explanation, other))
            follow(search, other);
        else if (task->expected && other < task && is_sibling(task->pod, task->pod->job, other->pod, other->pod->job))
            g_ptr_array_add(earlier, (void *)other);
    }
    g_ptr_array_sort(earlier, compare_last_to_end);
    int32_t width = explanation->job ? MAX(explanation->job->job->parallelism, 1) : 1;
    for (size_t i = (size_t)width - 1; i < earlier->len; i++)
        follow(search, earlier->pdata[i]);
}

/* Might the task have run during some of this time, if it had had the room? */
static bool is_wanted(const struct search *search, const struct node *node, struct span span)
{
    const struct view_task *task = search->task;
    msec length = plan_run_time(task->duration, node->speed);
    span = (struct span){MAX(span.start, search->wait.start), MIN(span.end, search->wait.end)};
    for (size_t i = 0; i < OPENINGS_MOST && span.start < span.end; i++) {
        struct span open =
            task->pod->calendar ? calendar_next(task->pod->calendar, span.start) : (struct span){0, NEVER};
        if (open.start >= span.end)
            return false;
        if (MAX(open.start, search->wait.start) + length <= MIN(open.end, task->node ? NEVER : task->deadline))
            return true;
        span.start = open.end;
    }
    return false;
}

struct moment_of_stay {
    msec at;
    bool begins;
    struct stay *stay;
};

static int compare_moments(const void *left, const void *right)
{
    const struct moment_of_stay *a = left, *b = right;
    return a->at != b->at ? (a->at > b->at) - (a->at < b->at) : b->begins - a->begins;
}

/* The resources of a demand are numbered: the usual kinds, and then its extended ones. */
static int64_t amount_of(const struct resources *resources, const struct resources *demand, size_t resource)
{
    return resource < RESOURCE_KINDS ? resources->amounts[resource]
                                     : resources_get(resources, demand->extended[resource - RESOURCE_KINDS].name);
}

/* Finds those that hold some of the resource while too little of it is left. */
static void sweep(struct search *search, const struct seat *seat, const GArray *moments, size_t resource)
{
    int64_t wanted = amount_of(&seat->demand, &seat->demand, resource);
    double left = (double)amount_of(&seat->node->allocatable, &seat->demand, resource); /* a sum cannot overflow */
    size_t shortages = 0;
    for (size_t i = 0; wanted > 0 && i < moments->len; i++) {
        const struct moment_of_stay *moment = &g_array_index(moments, struct moment_of_stay, i);
        struct stay *stay = moment->stay;
        if (i > 0 && left < (double)wanted && is_wanted(search, seat->node, (struct span){moment[-1].at, moment->at}))
            shortages++;
        double held = (double)amount_of(&stay->pod->requests, &seat->demand, resource);
        left += moment->begins ? -held : held;
        if (moment->begins)
            stay->shortages = shortages;
        else if (stay->task && held > 0 && shortages > stay->shortages)
            g_hash_table_add(search->found, (void *)stay->task);
    }
}

static void search_seat(struct search *search, const struct seat *seat)
{
    g_autoptr(GArray) moments = g_array_new(false, false, sizeof(struct moment_of_stay));
    for (size_t i = 0; i < seat->stays->len; i++) {
        struct stay *stay = &g_array_index(seat->stays, struct stay, i);
        const struct moment_of_stay both[] = {{stay->span.start, true, stay}, {stay->span.end, false, stay}};
        g_array_append_vals(moments, both, G_N_ELEMENTS(both));
    }
    g_array_sort(moments, compare_moments);
    for (size_t i = 0; !seat->node->size_unknown && i < RESOURCE_KINDS + seat->demand.extended_count; i++)
        sweep(search, seat, moments, i);
}

static bool holds_port(const struct pod *pod, const char *port)
{
    for (size_t i = 0; pod->ties && i < pod->ties->count; i++)
        if (pod->ties->list[i].kind == TIE_HOLDS && same_text(pod->ties->list[i].port, port))
            return true;
    return false;
}

static bool repels(const struct search *search, const struct pod *pod, const struct node *here, const struct pod *other,
                   const struct node *there)
{
    for (size_t i = 0; pod->ties && i < pod->ties->count; i++) {
        const struct tie *tie = &pod->ties->list[i];
        if (tie->kind != TIE_AVOIDS)
            continue;
        const char *domain = tie->port ? NULL : node_label(here, tie->topology);
        if (tie->port ? here == there && holds_port(other, tie->port)
                      : domain && same_text(domain, node_label(there, tie->topology)) &&
                            ties_select(pod->ties, i, other->namespace,
                                        g_hash_table_lookup(search->namespaces, other->namespace), other->labels))
            return true;
    }
    return false;
}

/* By a host port, an anti-affinity, or a claim that they cannot share. */
static bool excludes(const struct search *search, const struct view_task *other, const struct node *node)
{
    const struct pod *pod = search->task->pod;
    for (size_t i = 0; pod->resolved->sole && other->pod->resolved->sole && i < pod->resolved->sole->count; i++)
        for (size_t j = 0; j < other->pod->resolved->sole->count; j++)
            if (strcmp(pod->resolved->sole->list[i].key, other->pod->resolved->sole->list[j].key) == 0 &&
                (pod->resolved->sole->list[i].one_pod || node != other->node))
                return true;
    return repels(search, pod, node, other->pod, other->node) || repels(search, other->pod, other->node, pod, node);
}

static void destroy_seat(void *value)
{
    struct seat *seat = value;
    resources_clear(&seat->demand);
    for (size_t i = 0; i < seat->stays->len; i++)
        pod_unref(g_array_index(seat->stays, struct stay, i).pod);
    g_array_unref(seat->stays);
    g_free(seat);
}

static void add_demand(GHashTable *seats, const struct node *node, const struct pod *pod)
{
    struct seat *seat = g_hash_table_lookup(seats, node->name);
    if (!seat) {
        seat = g_new(struct seat, 1);
        *seat = (struct seat){node, .stays = g_array_new(false, false, sizeof(struct stay))};
        g_hash_table_insert(seats, node->name, seat);
    }
    resources_add(&seat->demand, &pod->requests);
}

static bool starts_with(const struct view_task *other, const struct view_task *task)
{
    return other == task || (task->node && other->node && other->start == task->start &&
                             is_sibling(task->pod, task->pod->group, other->pod, other->pod->group));
}

static GHashTable *find_seats(const struct view *view, const struct view_task *task)
{
    GHashTable *seats = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, destroy_seat);
    for (size_t i = 0; task->node && i < view->task_count; i++)
        if (starts_with(&view->tasks[i], task))
            add_demand(seats, view->tasks[i].node, view->tasks[i].pod);
    for (size_t i = 0; !task->node && i < view->node_count; i++)
        if (node_suits(view->nodes[i], task->pod))
            add_demand(seats, view->nodes[i], task->pod);
    return seats;
}

static void add_stay(GHashTable *seats, const char *node, struct stay stay)
{
    const struct seat *seat = g_hash_table_lookup(seats, node);
    if (!seat || stay.span.start >= stay.span.end)
        return;
    pod_ref(stay.pod);
    g_array_append_val(seat->stays, stay);
}

/* What a view does not show: the namespaces' labels, and the room of pods that are no tasks. */
static void consult_state(struct state *state, struct search *search, GHashTable *seats)
{
    LOCKED(state);
    for (size_t i = 0; i < search->view->namespace_count; i++) {
        char *name = search->view->namespaces[i].name;
        g_hash_table_insert(search->namespaces, name, catalogue_namespace_labels(state, name));
    }
    FOR_EACH (const struct seat *seat, seats) {
        const struct node_record *node = g_hash_table_lookup(state->facts.nodes, seat->node->name);
        for (size_t i = 0; node && i < node->place.occupants->len; i++) {
            const struct pod_record *record = record_at(node->place.occupants, i);
            if (!record->pod->is_task)
                add_stay(seats, node->name, (struct stay){record->pod, .span = {0, record->place.until}});
        }
    }
}

static void find_holders(struct state *state, struct search *search)
{
    const struct view_task *task = search->task;
    g_autoptr(GHashTable) seats = find_seats(search->view, task);
    consult_state(state, search, seats);
    for (size_t i = 0; i < search->view->task_count; i++) {
        const struct view_task *other = &search->view->tasks[i];
        if (!other->node || other->start >= search->wait.end || starts_with(other, task))
            continue;
        struct span span = {other->start, other->finish};
        /* One that outlasts the wait takes room, but its end is not what the task waits for. */
        bool is_awaited = !task->node || other->finish <= task->start;
        add_stay(seats, other->node->name, (struct stay){other->pod, span, is_awaited ? other : NULL, 0});
        const struct node *node = task->node ? task->node : other->node;
        if (is_awaited && g_hash_table_contains(seats, node->name) && excludes(search, other, node) &&
            is_wanted(search, node, span))
            g_hash_table_add(search->found, (void *)other);
    }
    FOR_EACH (const struct seat *seat, seats)
        search_seat(search, seat);
}

void behind_find(struct state *state, struct explanation *explanation)
{
    const struct view_task *task = explanation->task;
    if (task->state != TASK_PLANNED && task->state != TASK_REFUSED)
        return;
    g_autoptr(GHashTable) namespaces = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, g_free);
    g_autoptr(GHashTable) found = g_hash_table_new(NULL, NULL);
    struct span wait = {MAX(explanation->view->now, task->earliest), task->node ? task->start : task->deadline};
    struct search search = {explanation->view, task, wait, found, namespaces};
    find_forerunners(&search, explanation);
    find_holders(state, &search);

    GPtrArray *behind = g_ptr_array_new();
    FOR_EACH (struct view_task *other, found)
        g_ptr_array_add(behind, other);
    g_ptr_array_sort(behind, compare_last_to_end);
    explanation->behind_count = MIN(behind->len, BEHIND_MOST);
    explanation->behind = (const struct view_task **)g_ptr_array_free(behind, false);
}
