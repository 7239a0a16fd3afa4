/* Beyond not crashing or leaking, each target asserts what must hold of any result. */
#pragma once

#include "base/error.h"
#include "model/cronjob.h"
#include "model/job.h"
#include "model/stage.h"

#define FUZZ_NOW ((msec)1893456000000)

int LLVMFuzzerTestOneInput(const char *data, size_t length);

/* An error is never silent. */
static inline void check_error(const struct error *error)
{
    g_assert(error->text[0] != '\0' && g_utf8_validate(error->text, -1, NULL));
}

static inline void check_resources(const struct resources *resources)
{
    for (size_t kind = 0; kind < RESOURCE_KINDS; kind++)
        g_assert(resources->amounts[kind] >= 0 && resources->amounts[kind] <= RESOURCE_MAX);
    for (size_t i = 0; i < resources->extended_count; i++)
        g_assert(resources->extended[i].amount > 0 && resources->extended[i].amount <= RESOURCE_MAX);
}

static inline void check_pod(const struct pod *pod)
{
    g_assert(*pod->uid && *pod->namespace && *pod->name);
    g_assert(pod->is_task || (!pod->problem && !pod->calendar && pod->duration == 0));
    g_assert((pod->group != NULL) == (pod->group_size > 0) && pod->group_size <= GROUP_SIZE_MAX);
    g_assert(pod->duration >= 0 && pod->earliest.value >= 0 && pod->deadline.value >= 0);
    check_resources(&pod->requests);
}

static inline void check_job(const struct job *job)
{
    g_assert(*job->uid && *job->namespace && *job->name && (!job->is_cron || job->schedule || job->problem));
    g_assert(stage_of_status(job).width <= stage_of_status(job).remaining);
    if (!job->template)
        return;
    const struct job *run = job->is_cron ? cronjob_run(job, FUZZ_NOW) : job_ref(job);
    const struct pod *made = job_pod_of(run, 0, FUZZ_NOW);
    const struct pod *pod = job_pod_inherit(made, run, job->is_cron ? job : NULL);
    job_unref(run);
    pod_unref(made);
    check_pod(pod);
    pod_unref(pod);
}
