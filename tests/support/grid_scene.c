#include "support/grid_scene.h"

#include <check.h>

struct plan_node *scene_stream_node(struct scene *scene, int32_t streams)
{
    struct plan_node *node = scene_node(scene, streams);
    node->streams = streams;
    return node;
}

struct plan_task *scene_member(struct scene *scene, msec start, msec end, msec duration)
{
    struct plan_task *task = scene_task(scene, 1, duration);
    task->window = (struct span){start, end};
    task->earliest = start;
    task->deadline = end;
    task->hard = true;
    return task;
}

struct plan_group *scene_group(struct scene *scene, size_t first)
{
    size_t count = scene->problem.task_count - first;
    int32_t *members = g_new(int32_t, count);
    g_ptr_array_add(scene->blocks, members);
    for (size_t i = 0; i < count; i++) {
        members[i] = (int32_t)(first + i);
        scene->tasks[first + i].group = (int32_t)scene->problem.group_count;
    }
    struct plan_group *group = &scene->groups[scene->problem.group_count++];
    *group = (struct plan_group){.members = members, .member_count = count};
    return group;
}

struct member {
    struct span window;
    struct plan_placement place;
};

static bool is_open_at(const struct member *member, msec instant)
{
    return member->window.start <= instant && instant < member->window.end;
}

static msec shift_of(const struct member *member)
{
    return member->place.start - member->window.start;
}

static bool starts_as_a_predecessor_ends(const struct member *members, size_t count, const struct member *member)
{
    for (const struct member *other = members; other < members + count; other++)
        if (other->window.end <= member->window.start && other->place.finish == member->place.start)
            return true;
    return false;
}

/* `b` opens no sooner than `a`. */
static const char *pair_fault(const struct member *a, const struct member *b)
{
    if (a->window.start == b->window.start && a->place.start != b->place.start)
        return "windows that open together do not start together";
    if (a->window.start == b->window.start && a->window.end == b->window.end && a->place.node != b->place.node)
        return "equal windows are on different nodes";
    if (a->window.end <= b->window.start)
        return b->place.start < a->place.finish ? "a successor starts before its predecessor ends" : NULL;
    return shift_of(b) < shift_of(a) ? "parallel members start closer together than their windows" : NULL;
}

static const char *member_fault(const struct scene *scene, const struct member *members, size_t count,
                                const struct member *member, bool started)
{
    int32_t rows = 0;
    const struct member *latest_before = NULL;
    bool within_stage = false;
    for (const struct member *other = members; other < members + count; other++) {
        const char *fault = other->window.start <= member->window.start ? pair_fault(other, member) : NULL;
        if (fault)
            return fault;
        rows += other->place.node == member->place.node && is_open_at(other, member->window.start);
        if (other->window.start >= member->window.start)
            continue;
        within_stage |= is_open_at(other, member->window.start);
        latest_before = latest_before && latest_before->window.start > other->window.start ? latest_before : other;
    }
    int32_t streams = scene->nodes[member->place.node].streams;
    if (streams > 0 && rows > streams)
        return "parallel members share a stream";
    if (!started && within_stage && shift_of(member) != shift_of(latest_before) &&
        !starts_as_a_predecessor_ends(members, count, member))
        return "a stage has lost its shape";
    return NULL;
}

void scene_solve_groups(struct scene *scene)
{
    scene_solve(scene);
    for (const struct plan_group *group = scene->groups; group < scene->groups + scene->problem.group_count; group++) {
        g_autofree struct member *members = g_new(struct member, group->member_count);
        for (size_t i = 0; i < group->member_count; i++)
            members[i] = (struct member){scene->tasks[group->members[i]].window, scene->placements[group->members[i]]};
        const char *fault = "no member is given as the cause of its refusal";
        for (size_t i = 0; i < group->member_count; i++)
            fault = members[i].place.verdict == PLAN_WITH_GROUP ? fault : NULL;
        for (size_t i = 0; i < group->member_count && !group->gang && !fault && members[i].place.node != PLAN_NONE; i++)
            fault = member_fault(scene, members, group->member_count, &members[i], group->started);
        ck_assert_msg(!fault, "policy %s, seed %llu, group %td: %s", plan_policy_name(scene->problem.policy),
                      (unsigned long long)scene->problem.seed, group - scene->groups, fault);
    }
}

void assert_placed(const struct scene *scene, size_t task, int32_t node, msec start)
{
    const struct plan_placement *place = &scene->placements[task];
    ck_assert_msg(place->node == node && place->start == start,
                  "policy %s: task %zu is on node %d at %lld (verdict %d), not on node %d at %lld",
                  plan_policy_name(scene->problem.policy), task, place->node, (long long)place->start,
                  (int)place->verdict, node, (long long)start);
}
