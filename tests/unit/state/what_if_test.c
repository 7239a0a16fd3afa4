/* What-ifs with Jobs and CronJobs, against a cluster's state. */
#include "manifest/manifest.h"
#include "state/inquiry.h"
#include "support/rig.h"
#include "support/suite.h"

#include <string.h>

#define SPEC(completions, pod)                                                                                         \
    "{completions: " #completions ", template: {spec: {" pod                                                           \
    "containers: [{name: c, resources: {requests: {cpu: 1}}}]}}}"
#define HEAD(kind, name, more)                                                                                         \
    "---\nkind: " kind "\nmetadata: {name: " name ", annotations: {gtba.io/duration: 10m" more "}}\n"
#define JOB(name, completions, pod, more) HEAD("Job", name, more) "spec: " SPEC(completions, pod) "\n"
#define CRONJOB(name, minute)                                                                                          \
    HEAD("CronJob", name, "")                                                                                          \
    "spec: {schedule: " #minute " 5 * * *, timeZone: UTC, jobTemplate: {spec: " SPEC(2, "") "}}\n"
#define ADMITTED "schedulerName: gtba-scheduler, "
#define URGENT   JOB("urgent", 3, "priority: 10, ", ", gtba.io/deadline: 35m")

static struct manifest *manifest_of(const char *text)
{
    struct manifest *manifest = manifest_create();
    struct error error;
    ck_assert_msg(manifest_read_text(manifest, "test", text, strlen(text), EPOCH, &error) &&
                      manifest_finish(manifest, EPOCH, &error),
                  "%s", error.text);
    return manifest;
}

static struct rig *cluster_of(const char *text)
{
    struct rig *rig = rig_create(&edge_cluster);
    rig_node(rig, "n cpu=1");
    struct manifest *manifest = manifest_of(text);
    for (size_t i = 0; i < manifest->jobs->len; i++)
        state_put_job(rig->state, manifest->jobs->pdata[i], EPOCH);
    for (size_t i = 0; i < manifest->pods->len; i++)
        state_put_pod(rig->state, manifest->pods->pdata[i], EPOCH);
    manifest_destroy(manifest);
    return rig;
}

/* Times are whole minutes from EPOCH. */
static void append_jobs(GString *out, const char *title, const struct job_list *list)
{
    for (const struct job_entry *entry = list->entries; entry < list->entries + list->count; entry++) {
        g_string_append_printf(out, ", %s %s", title, entry->job->job->name);
        if (entry->finish_without)
            g_string_append_printf(out, " from %d", (int)((entry->finish_without - EPOCH) / MINUTE));
        if (entry->job->finish)
            g_string_append_printf(out, " to %d", (int)((entry->job->finish - EPOCH) / MINUTE));
    }
}

static char *answer_to(struct rig *rig, const char *text)
{
    struct manifest *manifest = manifest_of(text);
    struct submission submission = {.pods = (const struct pod *const *)manifest->pods->pdata,
                                    .pod_count = manifest->pods->len,
                                    .jobs = (const struct job *const *)manifest->jobs->pdata,
                                    .job_count = manifest->jobs->len,
                                    .max_expected = 1000};
    struct what_if *what_if = inquiry_what_if(rig->state, &submission, EPOCH);
    GString *out = g_string_new(NULL);
    g_string_printf(out, "%zu of %zu tasks", what_if->submitted_count, what_if->view->task_count);
    append_jobs(out, "submitted", &what_if->submitted_jobs);
    append_jobs(out, "late", &what_if->become_late_jobs);
    append_jobs(out, "delayed", &what_if->delayed_jobs);
    what_if_destroy(what_if);
    manifest_destroy(manifest);
    return g_string_free(out, false);
}

static const struct {
    const char *cluster, *submitted, *answer;
} cases[] = {
    {"", JOB("new", 3, "", ""), "1 of 3 tasks, submitted new to 30"},
    {"", CRONJOB("nightly", 0), "0 of 2 tasks, submitted nightly-31557900 to 320"},
    {JOB("old", 2, ADMITTED, ""), JOB("new", 1, "", ", gtba.io/after: old"), "1 of 3 tasks, submitted new to 30"},
    {JOB("old", 2, ADMITTED, ""), URGENT, "1 of 5 tasks, submitted urgent to 30, delayed old from 20 to 50"},
    {JOB("old", 2, ADMITTED, ", gtba.io/deadline: 25m, gtba.io/deadline-policy: soft"), URGENT,
     "1 of 5 tasks, submitted urgent to 30, late old from 20 to 50"},
    {JOB("old", 2, ADMITTED, ", gtba.io/deadline: 25m"), URGENT,
     "1 of 5 tasks, submitted urgent to 30, late old from 20"},
    {JOB("old", 2, ADMITTED, "") JOB("next", 1, ADMITTED, ", gtba.io/after: old"), JOB("old", 4, "", ""),
     "1 of 5 tasks, submitted old from 20 to 40, delayed next from 30 to 50"},
    {CRONJOB("nightly", 0), CRONJOB("nightly", 30), "0 of 2 tasks, submitted nightly-31557930 to 350"},
};

START_TEST(submitted_jobs_are_planned_whole_and_their_victims_named)
{
    g_autoptr(rig_t) rig = cluster_of(cases[_i].cluster);
    g_autofree char *before = answer_to(rig, ""), *answer = answer_to(rig, cases[_i].submitted);
    ck_assert_str_eq(answer, cases[_i].answer);
    g_autofree char *after = answer_to(rig, "");
    ck_assert_str_eq(after, before);
    ck_assert_ptr_null(strchr(after, ','));
}
END_TEST

START_TEST(a_server_that_cannot_watch_jobs_promises_nothing_of_them)
{
    g_autoptr(rig_t) rig = cluster_of("");
    state_deny_jobs(rig->state, true);
    g_autofree char *answer = answer_to(rig, JOB("new", 3, "", ""));
    ck_assert_str_eq(answer, "1 of 1 tasks");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, submitted_jobs_are_planned_whole_and_their_victims_named, 0, G_N_ELEMENTS(cases));
    tcase_add_test(tests, a_server_that_cannot_watch_jobs_promises_nothing_of_them);
    Suite *suite = suite_create("what_if");
    suite_add_tcase(suite, tests);
    return suite;
}
