/* What people do to Jobs and CronJobs. They do only what the API server would accept. */
#include "chaos/world.h"

#include <stdio.h>

#define WIDTH_MOST     4 /* so that a gang fits the smallest cluster */
#define JOBS_FOR_CRONS (CRONJOBS_MOST * RUNS_MOST)
#define RUNS_MOST      6

static void draw_window(struct world *world, struct true_terms *terms, bool instants)
{
    msec origin = instants ? world_stamp(world) : 0;
    msec wait = world_chance(world, 0.3) ? world_seconds(world, 1, 80) : 0;
    terms->earliest = wait ? origin + wait : 0;
    terms->deadline = world_chance(world, 0.5) ? origin + wait + world_seconds(world, 10, 400) : 0;
}

static void draw_indexes(struct world *world, struct true_job_spec *spec)
{
    spec->indexed = true;
    if (world_chance(world, 0.4)) {
        spec->backoff_limit = G_MAXINT32;
        spec->backoff_limit_per_index = world_draw(world, 0, 1);
        spec->max_failed_indexes = world_chance(world, 0.3) ? world_draw(world, 0, 1) : NONE;
    }
    if (world_chance(world, 0.15))
        spec->success_index = world_draw(world, 0, spec->completions - 1);
    else if (world_chance(world, 0.15))
        spec->success_count = world_draw(world, 1, spec->completions);
}

/* Its terms are still on its template. */
static struct true_job_spec draw_spec(struct world *world, int namespace, int width_most)
{
    struct true_job_spec spec = {.template = users_draw_template(world),
                                 .backoff_limit_per_index = NONE,
                                 .max_failed_indexes = NONE,
                                 .success_count = NONE,
                                 .success_index = NONE};
    struct true_template *template = &spec.template;
    spec.parallelism = world_draw(world, 1, width_most);
    spec.completions = world_chance(world, 0.15)  ? NONE
                       : world_chance(world, 0.5) ? spec.parallelism
                                                  : world_draw(world, 1, 2 * width_most);
    spec.backoff_limit = world_draw(world, 0, 4);
    spec.failure_policy = world_chance(world, 0.4);
    spec.replaces_only_failed = spec.failure_policy || world_chance(world, 0.2);
    spec.active_deadline = world_chance(world, 0.08) ? world_seconds(world, 20, 300) : 0;
    spec.ttl = world_chance(world, 0.25) ? world_seconds(world, 0, 20) : NONE;
    if (spec.completions != NONE && world_chance(world, 0.5))
        draw_indexes(world, &spec);
    template->cpu = world_draw(world, 1, 2) * CORE;
    template->terms.gang = world_chance(world, 0.35);
    if (!template->terms.gang) {
        template->cpu += world_chance(world, 0.2) ? 2 * CORE : 0;
        template->shunned = world_chance(world, 0.05) ? world_draw(world, 0, world->node_count - 1) : NONE;
        template->volume_takes = world_chance(world, 0.05) ? world_seconds(world, 1, 20) : 0;
    }
    if (world_chance(world, 0.4))
        users_draw_after(world, namespace, &template->terms);
    return spec;
}

static struct true_terms take_terms(struct true_job_spec *spec)
{
    struct true_terms terms = spec->template.terms;
    spec->template.terms = (struct true_terms){0};
    return terms;
}

/* A gang's offsets count from whichever of its members came last, which the observer cannot tell. */
static void drop_gang_offsets(struct true_terms *on_template)
{
    if (on_template->gang && on_template->earliest <= DAY && on_template->deadline <= DAY)
        on_template->earliest = on_template->deadline = 0;
}

/* Enough small pods at once for gtba to bind them itself. */
static void make_burst(struct true_job_spec *spec)
{
    spec->parallelism = spec->completions = PARALLELISM_MOST;
    spec->template.cpu = CORE / 10;
    spec->template.gated = true;
    spec->template.terms.gang = false;
    spec->template.volume_takes = 0;
    spec->template.shunned = NONE;
}

static bool name_is_free(const struct world *world, const struct true_metadata *meta)
{
    EACH_JOB (job, world)
        if (!job->meta.deleted && is_named(&job->meta, meta->namespace, meta->name))
            return false;
    return true;
}

/* Under the name of one that is gone, if that is given. */
static void submit_job(struct world *world, const struct true_job *gone)
{
    struct true_job draft = {.cronjob = NONE};
    draft.meta.namespace = gone ? gone->meta.namespace : world_draw(world, 0, world->namespace_count - 1);
    draft.spec = draw_spec(world, draft.meta.namespace, WIDTH_MOST);
    if (gone)
        g_strlcpy(draft.meta.name, gone->meta.name, sizeof draft.meta.name);
    else
        snprintf(draft.meta.name, sizeof draft.meta.name, "job-%d", world->job_names[draft.meta.namespace]++);
    draw_window(world, &draft.spec.template.terms, world_chance(world, 0.5));
    if (world->careless && world_chance(world, 0.08))
        make_burst(&draft.spec);
    if (!world->careless && world_chance(world, 0.15))
        draft.spec.template = (struct true_template){.cpu = CORE, .runs = draft.spec.template.runs, .shunned = NONE};
    else if (world_chance(world, 0.8))
        draft.terms = take_terms(&draft.spec);
    drop_gang_offsets(&draft.spec.template.terms);
    draft.spec.suspended = world_chance(world, 0.08);
    coverage_note_if(gone, SEEN_name_reused);
    world->pods_ordered += MAX(draft.spec.completions, draft.spec.parallelism);
    job_submit(world, &draft);
}

/* It is in the list before its terms are drawn, so it may wait for its own run before. */
static void submit_cronjob(struct world *world)
{
    struct true_cronjob *cron = &world->cronjobs[world->cronjob_count];
    snprintf(cron->meta.uid, sizeof cron->meta.uid, "c%d", world->cronjob_count);
    snprintf(cron->meta.name, sizeof cron->meta.name, "cron-%d", world->cronjob_count++);
    cron->meta.namespace = world_draw(world, 0, world->namespace_count - 1);
    cron->meta.created = world_stamp(world);
    cron->spec = draw_spec(world, cron->meta.namespace, 2);
    draw_window(world, &cron->spec.template.terms, false);
    if (world_chance(world, 0.5))
        cron->terms = take_terms(&cron->spec);
    else if (world_chance(world, 0.7))
        cron->run_terms = take_terms(&cron->spec);
    drop_gang_offsets(&cron->spec.template.terms);
    cron->period = world_draw(world, 1, 2) * MINUTE;
    cron->concurrency = (enum true_concurrency)world_draw(world, TRUE_ALLOW, TRUE_REPLACE);
    cron->starting_deadline = world_chance(world, 0.25) ? world_seconds(world, 10, 50) : 0;
    cron->successes_kept = world_draw(world, 0, 3);
    cron->failures_kept = world_draw(world, 0, 1);
    cron->runs_left = world_draw(world, 2, RUNS_MOST);
    cron->shown.terms = cron->terms;
    world->pods_ordered += cron->runs_left * MAX(cron->spec.completions, cron->spec.parallelism);
    world_log_object(&cron->meta, "is created", cronjob_object(world, cron));
    watch_cronjob_changed(world, cron);
}

static void edit_terms(struct world *world, int namespace, struct true_terms *terms, bool instants)
{
    coverage_note(SEEN_annotations_edited);
    if (world_chance(world, 0.5))
        draw_window(world, terms, instants);
    else if (world_chance(world, 0.4))
        terms->duration = world_seconds(world, 0, 60);
    else if (world_chance(world, 0.5))
        terms->after_count = 0;
    else
        users_draw_after(world, namespace, terms);
}

/* An Indexed Job's completions can change only together with an equal parallelism. */
static void scale(struct world *world, struct true_job_spec *spec)
{
    int least = MAX(MAX(spec->success_count, spec->success_index + 1), 1);
    bool resizes = spec->indexed && spec->completions == spec->parallelism && least <= WIDTH_MOST;
    spec->parallelism = world_draw(world, resizes ? least : 0, WIDTH_MOST);
    spec->completions = resizes ? spec->parallelism : spec->completions;
    coverage_note(resizes ? SEEN_indexed_job_resized : SEEN_job_scaled);
}

static void publish_edit(struct world *world, struct true_job *job)
{
    job->edited = true;
    watch_job_changed(world, job);
    world_log_object(&job->meta, "is edited", job_object(world, job));
    job_controller_wake(world, job, world_chance(world, 0.5) ? SECOND : 0);
}

/* A gang's annotation on a pod of no Job would be malformed. */
static void delete_job(struct world *world, struct true_job *job)
{
    if (world_chance(world, 0.2) && !job->spec.template.terms.gang) {
        job_delete(world, job, PROPAGATE_ORPHAN);
        return;
    }
    bool foreground = world_chance(world, 0.4);
    coverage_note(foreground ? SEEN_deleted_in_foreground : SEEN_deleted_in_background);
    job_delete(world, job, foreground ? PROPAGATE_FOREGROUND : PROPAGATE_BACKGROUND);
}

static bool has_room_for_job(const struct world *world)
{
    return users_may_order(world) && world->job_count < JOBS_MOST - JOBS_FOR_CRONS;
}

static void meddle_with_job(struct world *world, struct true_job *job)
{
    if (job->meta.deleted && job->cronjob == NONE && name_is_free(world, &job->meta) && has_room_for_job(world))
        submit_job(world, job);
    if (job->meta.deleted || job->meta.deletion)
        return;
    if (job->status.finished || world_chance(world, 0.2)) {
        delete_job(world, job);
        return;
    }
    if (job->status.suspended && job->status.active == 0 && world_chance(world, 0.5)) {
        job->spec.template.cpu = job->spec.parallelism > WIDTH_MOST ? CORE / 5 : world_draw(world, 1, 2) * CORE;
        coverage_note(SEEN_template_edited);
    } else if (job->spec.suspended || world_chance(world, 0.3)) {
        job->spec.suspended = !job->spec.suspended;
        coverage_note(job->spec.suspended ? SEEN_job_suspended : SEEN_job_resumed);
    } else if (job->terms.any && world_chance(world, 0.5)) {
        edit_terms(world, job->meta.namespace, &job->terms, world_chance(world, 0.5));
        job->terms_edited = true;
    } else {
        scale(world, &job->spec);
    }
    publish_edit(world, job);
}

static void publish_cronjob(struct world *world, struct true_cronjob *cron)
{
    watch_cronjob_changed(world, cron);
    world_log_object(&cron->meta, cron->meta.deleted ? "is deleted" : "is edited", cronjob_object(world, cron));
}

static void meddle_with_cronjob(struct world *world, struct true_cronjob *cron)
{
    if (world_chance(world, 0.4) && has_room_for_job(world)) {
        coverage_note(SEEN_manual_run);
        world->pods_ordered += MAX(cron->spec.completions, cron->spec.parallelism);
        cronjob_instantiate(world, cron, 0);
        return;
    }
    if (world_chance(world, 0.1)) {
        cron->meta.deleted = true;
    } else if (cron->runs_left > 0 && (cron->suspended || world_chance(world, 0.2))) {
        cron->suspended = !cron->suspended;
        cron->was_suspended = true;
    } else if (world_chance(world, 0.5) && (cron->terms.any || cron->run_terms.any)) {
        edit_terms(world, cron->meta.namespace, cron->terms.any ? &cron->terms : &cron->run_terms, false);
        cron->edited = true;
    } else {
        cron->spec.template.cpu = world_draw(world, 1, 2) * CORE;
        coverage_note(SEEN_template_edited);
    }
    publish_cronjob(world, cron);
}

void job_owners_act(struct world *world)
{
    EACH_CRONJOB (cron, world) {
        if (cron->meta.deleted)
            continue;
        if (cron->runs_left <= 0 && !cron->suspended) {
            cron->suspended = true;
            publish_cronjob(world, cron);
        } else if (world_chance(world, 0.003)) {
            meddle_with_cronjob(world, cron);
        }
    }
    while (has_room_for_job(world) && world_chance(world, 0.013))
        submit_job(world, NULL);
    if (users_may_order(world) && world->cronjob_count < CRONJOBS_MOST && world_chance(world, 0.003))
        submit_cronjob(world);
    EACH_JOB (job, world)
        if (world_chance(world, job->meta.deleted || job->status.finished ? 0.001
                                : job->spec.suspended                     ? 0.015
                                                                          : 0.004))
            meddle_with_job(world, job);
}

void job_owners_resume_all(struct world *world)
{
    EACH_JOB (job, world) {
        if (job->meta.deleted || (!job->spec.suspended && job->spec.parallelism > 0))
            continue;
        job->spec.suspended = false;
        job->spec.parallelism = MAX(job->spec.parallelism, 1);
        publish_edit(world, job);
    }
}
