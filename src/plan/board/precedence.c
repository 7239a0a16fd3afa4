#include "plan/board/precedence.h"

#include <glib.h>
#include <string.h>

enum {
    WORK_OF_A_MEMBER = 2 /* in timeline steps, each time that all are gone through */
};

struct progress {
    msec *ends; /* of its busy tasks and its members, the soonest first */
    size_t end_count;
    size_t awaited; /* jobs before it that have an end which is not known */
    msec opens;     /* the last end of the others */
};

struct precedence {
    struct board *board;
    struct progress *jobs;
    GArray **successors; /* one a job */
    GArray *steps;
    struct seat *seats; /* one a task */
    int32_t *ranks;     /* likewise */
    bool *excepted;     /* one a task; all false between calls */
    int32_t *ended;     /* a stack of jobs whose successors have yet to hear of it */
};

static void rank_steps(struct precedence *precedence)
{
    for (guint index = 0; index < precedence->steps->len; index++) {
        const struct step *step = &g_array_index(precedence->steps, struct step, index);
        bool binds = false;
        for (int32_t i = 0; i < step->count; i++)
            binds |= precedence->seats[step->tasks[i]].job != PLAN_NONE;
        for (int32_t i = 0; binds && i < step->count; i++)
            precedence->ranks[step->tasks[i]] = (int32_t)index + 1;
    }
}

struct precedence *precedence_create(struct board *board)
{
    const struct plan_problem *problem = board->problem;
    struct precedence *precedence = g_new(struct precedence, 1);
    *precedence = (struct precedence){
        .board = board,
        .jobs = g_new0(struct progress, problem->job_count),
        .seats = g_new0(struct seat, problem->task_count),
        .successors = g_new0(GArray *, problem->job_count + 1),
        .ranks = g_new0(int32_t, problem->task_count),
        .excepted = g_new0(bool, problem->task_count),
        .ended = g_new(int32_t, problem->job_count),
    };
    for (size_t i = 0; i < problem->task_count; i++)
        precedence->seats[i] = (struct seat){PLAN_NONE, 0};
    for (int32_t index = 0; (size_t)index < problem->job_count; index++) {
        const struct plan_job *job = &problem->jobs[index];
        precedence->jobs[index].ends = g_new(msec, job->busy_count + job->member_count + 1);
        precedence->successors[index] = g_array_new(false, false, sizeof index);
        for (size_t i = 0; i < job->member_count; i++)
            precedence->seats[job->members[i]] = (struct seat){index, (int32_t)i};
        for (size_t i = 0; i < job->after_count; i++)
            g_array_append_val(precedence->successors[job->after[i]], index);
    }
    precedence->steps = steps_in_order(problem, precedence->seats, precedence->successors);
    rank_steps(precedence);
    return precedence;
}

void precedence_destroy(struct precedence *precedence)
{
    if (!precedence)
        return;
    for (size_t i = 0; i < precedence->board->problem->job_count; i++) {
        g_array_unref(precedence->successors[i]);
        g_free(precedence->jobs[i].ends);
    }
    g_array_unref(precedence->steps);
    g_free(precedence->successors);
    g_free(precedence->ranks);
    g_free(precedence->ended);
    g_free(precedence->excepted);
    g_free(precedence->seats);
    g_free(precedence->jobs);
    g_free(precedence);
}

const struct step *precedence_steps(const struct precedence *precedence, size_t *count)
{
    *count = precedence->steps->len;
    return (const struct step *)(void *)precedence->steps->data;
}

int32_t precedence_job(const struct precedence *precedence, int32_t task)
{
    return precedence->seats[task].job;
}

bool precedence_binds(const struct precedence *precedence, int32_t task)
{
    return precedence->ranks[task] > 0;
}

int32_t precedence_rank(const struct precedence *precedence, int32_t task)
{
    return precedence->ranks[task];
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

static void begin_job(struct precedence *precedence, int32_t index, bool empty)
{
    struct board *board = precedence->board;
    const struct plan_job *job = &board->problem->jobs[index];
    struct progress *progress = &precedence->jobs[index];
    progress->end_count = progress->awaited = 0;
    progress->opens = -NEVER;
    for (size_t i = 0; i < job->busy_count; i++)
        progress->ends[progress->end_count++] = CLAMP(job->busy[i], board->problem->now + 1, PLAN_LAST_INSTANT);
    for (const int32_t *member = job->members; !empty && member != job->members + job->member_count; member++)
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
        begin_job(precedence, job, false);
    for (size_t i = 0; i < count; i++)
        precedence->excepted[except[i]] = false;
}

void precedence_begin_empty(struct precedence *precedence)
{
    for (int32_t job = 0; (size_t)job < precedence->board->problem->job_count; job++)
        begin_job(precedence, job, true);
}

static void pass_on_the_end(struct precedence *precedence, int32_t job)
{
    size_t count = 0;
    precedence->ended[count++] = job;
    while (count > 0) {
        const struct progress *ended = &precedence->jobs[precedence->ended[--count]];
        const GArray *successors = precedence->successors[precedence->ended[count]];
        for (guint i = 0; i < successors->len; i++) {
            int32_t next = g_array_index(successors, int32_t, i);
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

void precedence_note_placed(struct precedence *precedence, const int32_t *tasks, size_t count)
{
    const struct plan_placement *placements = precedence->board->placements;
    for (size_t i = 0; i < count; i++)
        if (placements[tasks[i]].node != PLAN_NONE)
            precedence_note_end(precedence, tasks[i], placements[tasks[i]].finish);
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

/* The last member is the likeliest to wait. */
bool precedence_holds_back(const struct precedence *precedence, const struct plan_group *group)
{
    for (size_t i = group->member_count; i-- > 0;)
        if (precedence_ready(precedence, group->members[i]) == NEVER)
            return true;
    return false;
}

/* A member that is too late would have ended at its `finish`, so the one that would follow it is tried from there. */
void precedence_refuse(const struct precedence *precedence, int32_t task)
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

/* What the steps after this one ask of a job. */
struct due {
    msec end_by;      /* of its members */
    msec first_start; /* the least of their starts */
};

/* A member ends before the one `parallelism` places on starts, and no later than those after it must. */
static void pull_member(const struct precedence *precedence, int32_t task, const struct due *dues, msec *starts)
{
    const struct plan_problem *problem = precedence->board->problem;
    struct seat seat = precedence->seats[task];
    if (seat.job == PLAN_NONE)
        return;
    const struct plan_job *job = &problem->jobs[seat.job];
    size_t next = (size_t)seat.position + (size_t)job->parallelism;
    msec end_by = dues[seat.job].end_by;
    if (next < job->member_count && starts[job->members[next]] != NEVER)
        end_by = MIN(end_by, starts[job->members[next]] - problem->lag);
    if (end_by != NEVER)
        starts[task] = CLAMP(end_by - board_least_slot(precedence->board, task), -NEVER, starts[task]);
}

static void pull_together(const struct plan_problem *problem, const struct step *step, bool keeps_shape, msec *starts)
{
    keeps_shape = keeps_shape && !problem->groups[problem->tasks[step->tasks[0]].group].gang;
    msec shift = NEVER;
    for (const int32_t *task = step->tasks; task < step->tasks + step->count; task++)
        if (starts[*task] != NEVER)
            shift = MIN(shift, starts[*task] - (keeps_shape ? problem->tasks[*task].window.start : 0));
    for (const int32_t *task = step->tasks; shift != NEVER && task < step->tasks + step->count; task++)
        starts[*task] = MAX(shift + (keeps_shape ? problem->tasks[*task].window.start : 0), -NEVER);
}

static void pull_step(const struct precedence *precedence, const struct step *step, bool keeps_shape, struct due *dues,
                      msec *starts)
{
    for (const int32_t *task = step->tasks; task < step->tasks + step->count; task++)
        pull_member(precedence, *task, dues, starts);
    if (step->count > 1)
        pull_together(precedence->board->problem, step, keeps_shape, starts);
    for (const int32_t *task = step->tasks; task < step->tasks + step->count; task++) {
        if (precedence->seats[*task].job == PLAN_NONE || starts[*task] == NEVER)
            continue;
        struct due *due = &dues[precedence->seats[*task].job];
        due->end_by = MIN(due->end_by, starts[*task] + board_least_slot(precedence->board, *task));
        due->first_start = MIN(due->first_start, starts[*task]);
    }
}

static void pull_earlier_jobs(const struct plan_problem *problem, int32_t index, struct due *dues)
{
    const struct plan_job *job = &problem->jobs[index];
    msec opens_by = dues[index].first_start == NEVER ? dues[index].end_by : dues[index].first_start - problem->lag;
    for (size_t i = 0; i < job->after_count; i++)
        dues[job->after[i]].end_by = MIN(dues[job->after[i]].end_by, opens_by);
}

static void pull(const struct precedence *precedence, bool keeps_shape, msec *starts)
{
    struct board *board = precedence->board;
    const struct plan_problem *problem = board->problem;
    g_autofree struct due *dues = g_new0(struct due, problem->job_count + 1);
    for (size_t job = 0; job < problem->job_count; job++)
        dues[job] = (struct due){NEVER, NEVER};
    for (guint index = precedence->steps->len; index-- > 0;) {
        const struct step *step = &g_array_index(precedence->steps, struct step, index);
        if (step->count > 0)
            pull_step(precedence, step, keeps_shape, dues, starts);
        else
            pull_earlier_jobs(problem, step->job, dues);
        board->work +=
            WORK_OF_A_MEMBER * (step->count > 0 ? (size_t)step->count : 1 + problem->jobs[step->job].after_count);
    }
}

void precedence_pull(const struct precedence *precedence, msec *starts)
{
    pull(precedence, true, starts);
}

void precedence_pull_turns(const struct precedence *precedence, msec *keys)
{
    pull(precedence, false, keys);
}
