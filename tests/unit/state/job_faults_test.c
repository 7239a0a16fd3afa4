/* Seeded runs in which Jobs and CronJobs are created, edited, deleted and replaced, and their watch is behind the
 * pods'. CHAOS_SEEDS says how many. */
#include "state/extender.h"
#include "support/rig.h"
#include "support/suite.h"

#include <stdio.h>
#include <string.h>

#define JOBS        6
#define WIDTH_MOST  3
#define FAULT_STEPS 300
#define CALM_STEPS  3000

struct true_pod {
    char name[24]; /* empty if there is none */
    int ends;      /* a step; 0 until it is bound */
};

struct true_job {
    bool exists, suspended, shown, has_succeeded; /* the last, in any of its lives */
    int life, completions, parallelism, succeeded, after, deadline, created;
    struct true_pod pods[WIDTH_MOST];
};

struct run {
    struct rig *rig;
    GRand *dice;
    struct true_job jobs[JOBS];
    int seed, step, serial, started;
};

static bool one_in(struct run *run, int odds)
{
    return run->step < FAULT_STEPS && g_rand_int_range(run->dice, 0, odds) == 0;
}

static void show_job(struct run *run, int index)
{
    struct true_job *job = &run->jobs[index];
    g_autoptr(GString) words = g_string_new(NULL);
    g_string_printf(words, "j%d", index);
    job->shown = true;
    if (!job->exists) {
        state_remove_job(run->rig->state, STATE_JOBS, "default", words->str, run->rig->now);
        return;
    }
    g_string_append_printf(words, " uid=%d-%d created=@%d duration=3s completions=%d parallelism=%d succeeded=%d%s%s",
                           index, job->life, job->created, job->completions, job->parallelism, job->succeeded,
                           job->suspended ? " suspended" : "",
                           job->succeeded >= job->completions ? " condition=Complete" : "");
    if (job->after >= 0)
        g_string_append_printf(words, " after=j%d", job->after);
    if (job->deadline)
        g_string_append_printf(words, " deadline=%ds deadline-policy=%s", job->deadline,
                               run->step < FAULT_STEPS && index % 2 ? "hard" : "soft");
    g_string_append(words, index == 0 ? " cron=tick" : "");
    rig_job(run->rig, words->str);
}

static void show_pod(struct run *run, int index, const struct true_pod *pod, const char *phase)
{
    g_autofree char *words =
        g_strdup_printf("%s inherit=true job=j%d phase=%s %s", pod->name, index, phase, pod->ends ? "node=n" : "gated");
    rig_pod(run->rig, words);
}

static void remove_pod(struct run *run, struct true_pod *pod)
{
    if (*pod->name)
        state_remove_pod(run->rig->state, pod->name, run->rig->now);
    *pod = (struct true_pod){0};
}

static void meddle(struct run *run, int index)
{
    struct true_job *job = &run->jobs[index], before = *job;
    if (!job->exists && one_in(run, 10)) {
        *job = (struct true_job){.exists = true,
                                 .has_succeeded = job->has_succeeded,
                                 .life = job->life + 1,
                                 .completions = g_rand_int_range(run->dice, 1, 8),
                                 .parallelism = 1,
                                 .after = job->after,
                                 .created = run->step};
        return;
    }
    job->exists = job->exists && !one_in(run, 50);
    job->suspended = job->suspended ? run->step < FAULT_STEPS && !one_in(run, 5) : one_in(run, 60);
    job->parallelism = one_in(run, 20) ? g_rand_int_range(run->dice, 1, WIDTH_MOST + 1) : job->parallelism;
    job->deadline = one_in(run, 30) ? g_rand_int_range(run->dice, 0, 100) : job->deadline;
    job->shown = job->shown && run->step != FAULT_STEPS && job->exists == before.exists &&
                 job->suspended == before.suspended && job->parallelism == before.parallelism &&
                 job->deadline == before.deadline;
}

/* The Job controller and the kubelet. */
static void control(struct run *run, int index)
{
    struct true_job *job = &run->jobs[index];
    int there = 0;
    for (struct true_pod *pod = job->pods; pod < job->pods + WIDTH_MOST; pod++) {
        bool ends = pod->ends && pod->ends <= run->step, fails = ends && one_in(run, 8);
        if (ends) {
            show_pod(run, index, pod, fails ? "Failed" : "Succeeded");
            job->succeeded += !fails;
            job->has_succeeded |= job->succeeded >= job->completions;
            job->shown = false;
        }
        if (ends || !job->exists || job->suspended || one_in(run, 100))
            remove_pod(run, pod);
        there += *pod->name != '\0';
    }
    for (struct true_pod *pod = job->pods; pod < job->pods + WIDTH_MOST && job->exists && !job->suspended; pod++) {
        if (!*pod->name && there < MIN(job->parallelism, job->completions - job->succeeded) && !one_in(run, 3)) {
            snprintf(pod->name, sizeof pod->name, "p%d", run->serial++);
            show_pod(run, index, pod, "Pending");
            there++;
        }
    }
}

static void bind_released(struct run *run, const struct pod *released)
{
    int index = released->job[1] - '0';
    struct true_job *job = &run->jobs[index];
    struct true_pod *pod = job->pods;
    while (pod < job->pods + WIDTH_MOST && strcmp(pod->name, released->name) != 0)
        pod++;
    ck_assert_msg(pod < job->pods + WIDTH_MOST, "seed %d: %s does not exist", run->seed, released->name);
    ck_assert_msg(job->after < 0 || run->jobs[job->after].has_succeeded, "seed %d: j%d starts before j%d has succeeded",
                  run->seed, index, job->after);
    if (rig_bind(run->rig, pod->name, "n", BIND_DONE)) {
        pod->ends = run->step + g_rand_int_range(run->dice, 1, 6);
        show_pod(run, index, pod, "Running");
        run->started++;
    }
}

static void step(struct run *run)
{
    struct rig *rig = run->rig;
    if (one_in(run, 40))
        rig_job(rig, one_in(run, 2) ? "tick schedule=*_*_*_*_* duration=5s deadline=20s concurrency=Forbid"
                                    : "tick schedule=*/2_*_*_*_* duration=2s completions=3 after=j1");
    if (one_in(run, 80))
        state_remove_job(rig->state, STATE_CRONJOBS, "default", "tick", rig->now);
    if (run->step == FAULT_STEPS)
        rig_job(rig, "tick schedule=*_*_*_*_* duration=2s");
    bool lists = one_in(run, 50);
    if (lists)
        state_list_begin(rig->state, STATE_JOBS);
    for (int i = 0; i < JOBS; i++) {
        meddle(run, i);
        control(run, i);
        if (lists ? run->jobs[i].exists : !run->jobs[i].shown && !one_in(run, 2))
            show_job(run, i);
    }
    if (lists)
        state_list_end(rig->state, STATE_JOBS, rig->now);
    rig_at(rig, run->step++);
    for (struct release release; outbox_take_release(rig->state, NULL, &release);) {
        const struct pod *pod = release.node ? pod_ref(release.pod) : NULL;
        outbox_release_done(rig->state, &release, true, rig->now);
        if (pod)
            bind_released(run, pod);
        pod_unref(pod);
    }
    rig_job_notices(rig);
    rig_state(rig, "");
}

/* The first Job that could run to its end and has not, or -1. */
static int find_unfinished(const struct run *run)
{
    for (int i = 0; i < JOBS; i++) {
        const struct true_job *job = &run->jobs[i], *before = job->after >= 0 ? &run->jobs[job->after] : NULL;
        if (job->exists && job->succeeded < job->completions &&
            (!before || (before->exists && before->succeeded >= before->completions)))
            return i;
    }
    return -1;
}

START_TEST(no_job_starts_early_or_is_stranded_and_nothing_stays_behind)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    g_autoptr(GRand) dice = g_rand_new_with_seed((guint32)_i);
    struct run run = {.rig = rig, .dice = dice, .seed = _i};
    rig_node(rig, "n cpu=3");
    for (int i = 0; i < JOBS; i++)
        run.jobs[i].after = i > 1 && one_in(&run, 2) ? g_rand_int_range(dice, 0, JOBS) : -1;
    while (run.step <= FAULT_STEPS || (find_unfinished(&run) >= 0 && run.step < CALM_STEPS))
        step(&run);
    ck_assert_msg(find_unfinished(&run) < 0, "seed %d: j%d never ends", _i, find_unfinished(&run));
    ck_assert_int_gt(run.started, JOBS);

    state_remove_job(rig->state, STATE_CRONJOBS, "default", "tick", rig->now);
    for (int i = 0; i < JOBS; i++)
        run.jobs[i].exists = run.jobs[i].shown = false;
    step(&run);
    ck_assert_uint_eq(rig->view->task_count + rig->view->job_count, 0);
}
END_TEST

Suite *test_suite(void)
{
    const char *seeds = g_getenv("CHAOS_SEEDS");
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, no_job_starts_early_or_is_stranded_and_nothing_stays_behind, 0,
                        seeds ? (int)g_ascii_strtoll(seeds, NULL, 10) : 40);
    Suite *suite = suite_create("job faults");
    suite_add_tcase(suite, tests);
    return suite;
}
