#include "plan/board/precedence.h"

#include <glib.h>
#include <string.h>

enum {
    WORK_OF_A_MEMBER = 2 /* in timeline steps, each time that all are gone through */
};

struct progress {
    int32_t first_rank;
    GArray *successors;
    msec *ends; /* of its busy tasks and its members, the soonest first */
    size_t end_count;
    size_t awaited; /* jobs before it that have an end which is not known */
    msec opens;     /* the last end of the others */
};

struct seat {
    int32_t job, position;
};

struct precedence {
    struct board *board;
    struct progress *jobs;
    struct seat *seats; /* one a task */
    bool *excepted;     /* one a task; all false between calls */
    int32_t *ended;     /* a stack of jobs whose successors have yet to hear of it */
};

struct precedence *precedence_create(struct board *board)
{
    const struct plan_problem *problem = board->problem;
    struct precedence *precedence = g_new(struct precedence, 1);
    *precedence = (struct precedence){
        .board = board,
        .jobs = g_new0(struct progress, problem->job_count),
        .seats = g_new(struct seat, problem->task_count),
        .excepted = g_new0(bool, problem->task_count),
        .ended = g_new(int32_t, problem->job_count),
    };
    for (size_t i = 0; i < problem->task_count; i++)
        precedence->seats[i] = (struct seat){PLAN_NONE, 0};
    int32_t rank = 1;
    for (int32_t index = 0; (size_t)index < problem->job_count; index++) {
        const struct plan_job *job = &problem->jobs[index];
        precedence->jobs[index] = (struct progress){
            .first_rank = rank,
            .successors = g_array_new(false, false, sizeof index),
            .ends = g_new(msec, job->busy_count + job->member_count + 1),
        };
        rank += (int32_t)job->member_count;
        for (size_t i = 0; i < job->member_count; i++)
            precedence->seats[job->members[i]] = (struct seat){index, (int32_t)i};
        for (size_t i = 0; i < job->after_count; i++)
            g_array_append_val(precedence->jobs[job->after[i]].successors, index);
    }
    return precedence;
}

void precedence_destroy(struct precedence *precedence)
{
    if (!precedence)
        return;
    for (size_t i = 0; i < precedence->board->problem->job_count; i++) {
        g_array_unref(precedence->jobs[i].successors);
        g_free(precedence->jobs[i].ends);
    }
    g_free(precedence->ended);
    g_free(precedence->excepted);
    g_free(precedence->seats);
    g_free(precedence->jobs);
    g_free(precedence);
}

bool precedence_binds(const struct precedence *precedence, int32_t task)
{
    return precedence->seats[task].job != PLAN_NONE;
}

int32_t precedence_rank(const struct precedence *precedence, int32_t task)
{
    struct seat seat = precedence->seats[task];
    return seat.job == PLAN_NONE ? 0 : precedence->jobs[seat.job].first_rank + seat.position;
}

static bool has_ended(const struct precedence *precedence, int32_t index)
{
    const struct plan_job *job = &precedence->board->problem->jobs[index];
    const struct progress *progress = &precedence->jobs[index];
    return progress->awaited == 0 && progress->end_count == job->busy_count + job->member_count;
}

/* Of a job that has ended. */
static msec last_end(const struct progress *progress)
{
    return progress->end_count > 0 ? MAX(progress->opens, progress->ends[progress->end_count - 1]) : progress->opens;
}

static int by_time(const void *left, const void *right)
{
    msec a = *(const msec *)left, b = *(const msec *)right;
    return (a > b) - (a < b);
}

static void begin_job(struct precedence *precedence, int32_t index)
{
    struct board *board = precedence->board;
    const struct plan_job *job = &board->problem->jobs[index];
    struct progress *progress = &precedence->jobs[index];
    progress->end_count = progress->awaited = 0;
    progress->opens = -NEVER;
    for (size_t i = 0; i < job->busy_count; i++)
        progress->ends[progress->end_count++] = CLAMP(job->busy[i], board->problem->now + 1, PLAN_LAST_INSTANT);
    for (const int32_t *member = job->members; member != job->members + job->member_count; member++)
        if (board->placements[*member].node != PLAN_NONE && !precedence->excepted[*member])
            progress->ends[progress->end_count++] = board->placements[*member].finish;
    qsort(progress->ends, progress->end_count, sizeof *progress->ends, by_time);
    for (size_t i = 0; i < job->after_count; i++) {
        if (has_ended(precedence, job->after[i]))
            progress->opens = MAX(progress->opens, last_end(&precedence->jobs[job->after[i]]));
        else
            progress->awaited++;
    }
    board->work += WORK_OF_A_MEMBER * (1 + job->member_count + job->busy_count + job->after_count);
}

void precedence_begin(struct precedence *precedence, const int32_t *except, size_t count)
{
    for (size_t i = 0; i < count; i++)
        precedence->excepted[except[i]] = true;
    for (int32_t job = 0; (size_t)job < precedence->board->problem->job_count; job++)
        begin_job(precedence, job);
    for (size_t i = 0; i < count; i++)
        precedence->excepted[except[i]] = false;
}

static void pass_on_the_end(struct precedence *precedence, int32_t job)
{
    size_t count = 0;
    precedence->ended[count++] = job;
    while (count > 0) {
        const struct progress *ended = &precedence->jobs[precedence->ended[--count]];
        for (guint i = 0; i < ended->successors->len; i++) {
            int32_t next = g_array_index(ended->successors, int32_t, i);
            precedence->jobs[next].opens = MAX(precedence->jobs[next].opens, last_end(ended));
            precedence->jobs[next].awaited--;
            if (has_ended(precedence, next))
                precedence->ended[count++] = next;
        }
    }
}

void precedence_note_end(struct precedence *precedence, int32_t task, msec end)
{
    int32_t job = precedence->seats[task].job;
    if (job == PLAN_NONE)
        return;
    struct progress *progress = &precedence->jobs[job];
    size_t at = 0;
    for (size_t high = progress->end_count; at < high;) {
        size_t middle = (at + high) / 2;
        if (progress->ends[middle] > end)
            high = middle;
        else
            at = middle + 1;
    }
    memmove(&progress->ends[at + 1], &progress->ends[at], (progress->end_count++ - at) * sizeof end);
    progress->ends[at] = end;
    if (has_ended(precedence, job))
        pass_on_the_end(precedence, job);
}

msec precedence_ready(const struct precedence *precedence, int32_t task)
{
    const struct plan_problem *problem = precedence->board->problem;
    struct seat seat = precedence->seats[task];
    if (seat.job == PLAN_NONE)
        return -NEVER;
    const struct plan_job *job = &problem->jobs[seat.job];
    const struct progress *progress = &precedence->jobs[seat.job];
    int64_t needed = (int64_t)job->busy_count + seat.position + 1 - job->parallelism;
    if (progress->awaited > 0 || needed > (int64_t)progress->end_count)
        return NEVER;
    msec last = needed > 0 ? MAX(progress->opens, progress->ends[needed - 1]) : progress->opens;
    return last == -NEVER ? last : last + problem->lag;
}

/* A member that is too late would have ended at its `finish`, so the one that would follow it is tried from there. */
void precedence_refuse(struct precedence *precedence, int32_t task)
{
    struct board *board = precedence->board;
    struct seat seat = precedence->seats[task];
    const struct plan_job *job = &board->problem->jobs[seat.job];
    msec from = -NEVER;
    if (seat.position >= job->parallelism)
        from = board->placements[job->members[seat.position - job->parallelism]].finish + board->problem->lag;
    struct plan_placement best = board_best(board, task, from);
    if (best.node != PLAN_NONE || (best.verdict == PLAN_TOO_LATE && precedence->jobs[seat.job].awaited > 0))
        board_refuse(board, task, PLAN_AFTER_UNPLACED, 0);
    else
        board_refuse(board, task, best.verdict, best.finish);
}

/* A member ends before the one `parallelism` places on starts, and no later than those after it must. Returns the first
 * of the starts. */
static msec pull_members(const struct board *board, const struct plan_job *job, msec end_by, msec *starts)
{
    msec first = NEVER;
    for (size_t i = job->member_count; i-- > 0;) {
        int32_t task = job->members[i];
        size_t next = i + (size_t)job->parallelism;
        if (next < job->member_count && starts[job->members[next]] != NEVER)
            end_by = MIN(end_by, starts[job->members[next]] - board->problem->lag);
        msec slot = board_least_slot(board, task);
        if (starts[task] != NEVER)
            end_by = MIN(end_by, starts[task] + slot);
        if (end_by != NEVER)
            starts[task] = MAX(end_by - slot, -NEVER);
        first = MIN(first, starts[task]);
    }
    return first;
}

void precedence_pull(const struct precedence *precedence, msec *starts)
{
    struct board *board = precedence->board;
    const struct plan_problem *problem = board->problem;
    g_autofree msec *opens_by = g_new0(msec, problem->job_count);
    for (size_t index = problem->job_count; index-- > 0;) {
        const GArray *successors = precedence->jobs[index].successors;
        msec end_by = NEVER;
        for (guint i = 0; i < successors->len; i++)
            end_by = MIN(end_by, opens_by[g_array_index(successors, int32_t, i)]);
        msec first = pull_members(board, &problem->jobs[index], end_by, starts);
        opens_by[index] = first == NEVER ? end_by : MIN(end_by, first - problem->lag);
        board->work += WORK_OF_A_MEMBER * (1 + problem->jobs[index].member_count + successors->len);
    }
}
