#include "decode/decode.h"
#include "model/cronjob.h"
#include "model/stage.h"
#include "support/objects.h"
#include "support/suite.h"
#include "syntax/yaml.h"

#define POD_SPEC       "spec: {priorityClassName: gold, containers: [{image: i, resources: {requests: {cpu: 2}}}]}"
#define TEMPLATE(keys) "template: {metadata: {annotations: {" keys "}}, " POD_SPEC "}"
#define PLAIN          TEMPLATE("")
#define OF_CRON        "ownerReferences: [{kind: CronJob, name: c}]"
#define ENDED(type)    "conditions: [{type: " type ", status: 'True', lastTransitionTime: 2030-01-02T00:00Z}]"

static bool keep(void *kept, json_t *value, struct error *error G_GNUC_UNUSED)
{
    *(json_t **)kept = json_incref(value);
    return true;
}

/* Pruned as a watch would, so that each test also shows that the shape has what is read. */
static const struct job *watched(bool is_cron, bool all, const char *metadata, const char *spec, const char *status)
{
    json_auto_t *whole = yaml_value("{metadata: {%s}, spec: {%s}, status: {%s}}", metadata, spec, status);
    g_autofree char *text = json_dumps(whole, 0);
    json_auto_t *object = NULL;
    ck_assert(
        yaml_read_text(text, strlen(text), decode_object_shape, (struct stream_handler){NULL, keep, &object}, NULL));
    struct error error = {0};
    const struct job *job = decode_job(object, is_cron, all, YEAR_2030, &error);
    ck_assert_msg(job, "%s", error.text);
    return job;
}

static const struct job *job_with(const char *keys, const char *spec)
{
    g_autofree char *metadata = g_strdup_printf("name: j, annotations: {%s}", keys);
    g_autofree char *whole_spec = g_strconcat(PLAIN ", ", spec, NULL);
    return watched(false, true, metadata, whole_spec, "");
}

static const struct job *cron_with(const char *keys, const char *run_keys)
{
    g_autofree char *metadata = g_strdup_printf("name: c, annotations: {%s}", keys);
    g_autofree char *spec = g_strdup_printf(
        "schedule: '@daily', jobTemplate: {metadata: {annotations: {%s}}, spec: {completions: 3, " PLAIN "}}",
        run_keys);
    return watched(true, true, metadata, spec, "");
}

/* It outlives the objects that it came from. */
static const struct pod *heir_of(const char *keys, const struct job *job, const struct job *cron)
{
    const struct pod *pod = yaml_pod(
        "{metadata: {name: p, uid: u, creationTimestamp: 2030-01-01T05:00Z, annotations: {gtba.io/inherit: x, %s}}}",
        keys);
    const struct pod *heir = job_pod_inherit(pod, job, cron);
    pod_unref(pod);
    job_unref(job);
    job_unref(cron);
    return heir;
}

START_TEST(a_job_is_read_with_what_gtba_wrote_which_is_no_annotation)
{
    const struct job *job = watched(
        false, false,
        "name: j, namespace: team, uid: u, resourceVersion: '7', deletionTimestamp: 2030-01-03T00:00Z, annotations: {"
        "gtba.io/state: planned, gtba.io/reason: why, gtba.io/planned-start: 2030-01-01T01:00Z,"
        "gtba.io/planned-finish: 2030-01-01T02:00Z, gtba.io/after-met: u pod/seed}",
        "parallelism: 2, completions: 9, suspend: true, activeDeadlineSeconds: 60, managedBy: kueue/multi, " PLAIN,
        "succeeded: 3, failed: 1, active: 2, startTime: 2030-01-02T00:00Z, uncountedTerminatedPods: {failed: [a]}");
    ck_assert(!job->annotated && !job->template && !job->problem && !job->is_cron && job->suspended);
    ck_assert(job->version == 7 && job->created == YEAR_2030 && job->deleted == YEAR_2030 + 2 * DAY);
    ck_assert(job->parallelism == 2 && job->completions == 9 && job->active_deadline == MINUTE);
    ck_assert(job->succeeded == 3 && job->failed == 2 && job->active == 2 && job->started == YEAR_2030 + DAY);
    ck_assert(job->written.start == YEAR_2030 + HOUR && job->written.finish == YEAR_2030 + 2 * HOUR);

    struct job *copy = job_copy(job);
    job_unref(job);
    ck_assert_str_eq(copy->managed_by, "kueue/multi");
    ck_assert_str_eq(copy->written.state, "planned");
    ck_assert_str_eq(copy->written.reason, "why");
    ck_assert_str_eq(dependencies_text(copy->written.met), "pod/seed");
    job_unref(copy);
}
END_TEST

static const struct {
    const char *metadata, *spec;
    bool all, is_task, inherits;
} templates[] = {
    {"name: j", PLAIN, true, true, true},
    {"name: j", TEMPLATE("gtba.io/duration: 1m"), false, true, false},
    {"name: j, annotations: {gtba.io/deadline: 1h}", PLAIN, false, true, true},
    {"name: j, annotations: {gtba.io/deadline: 1h}, resourceVersion: '1'", PLAIN, false, false, false},
    {"name: j, annotations: {gtba.io/deadline: 1h}, resourceVersion: '1'", PLAIN, true, true, true},
    {"name: j, resourceVersion: '1'", TEMPLATE("gtba.io/inherit: 'true'"), false, true, true},
};

START_TEST(the_template_is_a_task_if_admission_made_it_one_or_would)
{
    const struct job *job = watched(false, templates[_i].all, templates[_i].metadata, templates[_i].spec, "");
    ck_assert(job->template->is_task == templates[_i].is_task && job->template->inherits == templates[_i].inherits);
    ck_assert_int_eq(job->template->requests.amounts[RESOURCE_CPU], 2000);
    ck_assert_str_eq(job->priority_class, "gold");
    job_unref(job);
}
END_TEST

#define FIFTY(rules) "completions: 50, parallelism: 2, successPolicy: {rules: [" rules "]}"

static const struct {
    const char *spec, *status;
    enum pod_phase phase;
    int left, width;
} counts[] = {
    {"", "", POD_ACTIVE, 1, 1},
    {"completions: 20, parallelism: 2", "succeeded: 3, failed: 4", POD_ACTIVE, 17, 2},
    {"completions: 5, parallelism: 9", "succeeded: 1, uncountedTerminatedPods: {succeeded: [a, b]}", POD_ACTIVE, 2, 2},
    {"completions: 9, parallelism: 0", "", POD_ACTIVE, 9, 0},
    {"completions: 2", "succeeded: 5", POD_ACTIVE, 0, 0},
    {"completions: 9", "succeeded: 1, failedIndexes: '1,3-5'", POD_ACTIVE, 4, 1},
    {"parallelism: 4", "active: 1", POD_ACTIVE, 4, 4},
    {"parallelism: 4", "succeeded: 1, active: 2", POD_ACTIVE, 2, 2},
    {"parallelism: 0", "", POD_ACTIVE, 1, 0},
    {FIFTY("{succeededCount: 1}"), "", POD_ACTIVE, 2, 2},
    {FIFTY("{succeededCount: 9}"), "succeeded: 4", POD_ACTIVE, 6, 2},
    {FIFTY("{succeededIndexes: '0'}"), "succeeded: 7", POD_ACTIVE, 2, 2},
    {FIFTY("{succeededIndexes: '1,6-9'}"), "", POD_ACTIVE, 10, 2},
    {FIFTY("{succeededIndexes: '1,6-9', succeededCount: 3}"), "", POD_ACTIVE, 8, 2},
    {FIFTY("{succeededIndexes: '49'}, {succeededCount: 20}"), "", POD_ACTIVE, 20, 2},
    {FIFTY("{succeededIndexes: '9-1,99999999999'}, {}"), "", POD_ACTIVE, 50, 2},
    {"", "conditions: [{type: Failed, status: 'False'}]", POD_ACTIVE, 1, 1},
    {"", ENDED("Complete"), POD_SUCCEEDED, 0, 0},
    {"", ENDED("SuccessCriteriaMet"), POD_SUCCEEDED, 0, 0},
    {"", ENDED("Failed"), POD_FAILED, 0, 0},
    {"", ENDED("FailureTarget"), POD_FAILED, 0, 0},
};

START_TEST(a_job_knows_how_many_pods_are_left_and_how_many_run_at_once)
{
    g_autofree char *spec = g_strconcat(PLAIN ", managedBy: kubernetes.io/job-controller, ", counts[_i].spec, NULL);
    const struct job *job = watched(false, false, "name: j", spec, counts[_i].status);
    ck_assert_ptr_null(job->managed_by);
    ck_assert_int_eq(job->phase, counts[_i].phase);
    ck_assert_int_eq(job->finished, job->phase == POD_ACTIVE ? 0 : YEAR_2030 + DAY);
    ck_assert_int_eq((int)stage_of_status(job).remaining, counts[_i].left);
    ck_assert_int_eq((int)stage_of_status(job).width, counts[_i].width);
    job_unref(job);
}
END_TEST

static const struct {
    const char *metadata;
    msec scheduled;
} runs[] = {
    {"name: c-31557600, " OF_CRON, YEAR_2030},
    {"name: c-31557600, annotations: {batch.kubernetes.io/cronjob-scheduled-timestamp: "
     "2030-01-01T01:00:30+01:00}, " OF_CRON,
     YEAR_2030 + 30 * SECOND},
    {"name: by-hand-31557600, " OF_CRON, 0},
    {"name: c-31557600", 0},
};

START_TEST(a_run_knows_its_scheduled_time)
{
    const struct job *job = watched(false, false, runs[_i].metadata, PLAIN, "");
    ck_assert_int_eq(job->scheduled, runs[_i].scheduled);
    job_unref(job);
}
END_TEST

START_TEST(a_cron_job_is_read_with_the_counts_of_its_template)
{
    const struct job *cron =
        watched(true, false, "name: c",
                "schedule: 0 9 * * *, timeZone: Asia/Tokyo, concurrencyPolicy: Forbid, startingDeadlineSeconds: 0,"
                "jobTemplate: {spec: {suspend: true, parallelism: 3, activeDeadlineSeconds: 60, " PLAIN "}}",
                "active: [{name: a}], lastScheduleTime: 2030-01-02T00:00Z, lastSuccessfulTime: 2030-01-01T00:00Z");
    ck_assert(cron->is_cron && !cron->problem && !cron->suspended && cron->suspends_runs && !cron->template);
    ck_assert(cron->concurrency == CONCURRENCY_FORBID && cron->starting_deadline == 0);
    ck_assert(cronjob_lists_run(cron, "a") && !cronjob_lists_run(cron, "b"));
    ck_assert(cron->parallelism == 3 && cron->completions == -1 && cron->active_deadline == MINUTE);
    ck_assert(cron->last_scheduled == YEAR_2030 + DAY && cron->last_succeeded == YEAR_2030);
    const struct job *copy = job_copy(cron);
    job_unref(cron);
    ck_assert_int_eq(schedule_next(copy->schedule, YEAR_2030), YEAR_2030 + DAY);
    job_unref(copy);
}
END_TEST

START_TEST(a_bad_schedule_is_a_problem_and_no_failure)
{
    const struct job *cron = watched(true, false, "name: c", "schedule: soon, jobTemplate: {spec: {" PLAIN "}}", "");
    ck_assert(!cron->schedule && cron->starting_deadline == NEVER);
    assert_contains(cron->problem, "spec.schedule: \"soon\" is not a schedule");
    job_unref(cron);
}
END_TEST

START_TEST(a_coming_run_and_its_pods_are_named_as_their_controllers_would)
{
    const struct job *cron =
        cron_with("gtba.io/deadline: 9h, gtba.io/duration: 5m, gtba.io/earliest-start: 1h", "gtba.io/deadline: 2h");
    const struct job *run = cronjob_run(cron, YEAR_2030 + DAY);
    ck_assert_str_eq(run->name, "c-31559040");
    ck_assert_str_eq(run->uid, "default/Job/c-31559040");
    ck_assert_str_eq(run->cron, "c");
    ck_assert_uint_eq(stage_of_status(run).remaining, 3);
    const struct pod *made = job_pod_of(run, 2, YEAR_2030 + 2 * DAY);
    const struct pod *pod = job_pod_inherit(made, run, cron);
    pod_unref(made);
    job_unref(run);
    job_unref(cron);

    ck_assert_str_eq(pod->name, "c-31559040-2");
    ck_assert_str_eq(pod->uid, "default/c-31559040-2");
    ck_assert_str_eq(pod->job, "c-31559040");
    ck_assert_str_eq(pod->job_uid, "default/Job/c-31559040");
    ck_assert_str_eq(pod->owner, "CronJob/c");
    ck_assert(pod->run == 31559040 && pod->created == YEAR_2030 + 2 * DAY && pod->template != 0);
    ck_assert_int_eq(pod->duration, 5 * MINUTE);
    ck_assert_int_eq(pod->earliest.value, YEAR_2030 + DAY + HOUR);
    ck_assert_int_eq(pod->deadline.value, YEAR_2030 + DAY + 2 * HOUR);
    pod_unref(pod);
}
END_TEST

#define EVERY_KEY                                                                                                      \
    "gtba.io/earliest-start: 1h, gtba.io/deadline: 2h, gtba.io/duration: 1m, gtba.io/simulated-duration: 2m,"          \
    "gtba.io/deadline-policy: fail, gtba.io/recurring-window: Sat, gtba.io/group: g, gtba.io/group-size: 3,"           \
    "gtba.io/after: a"

START_TEST(every_key_is_inherited_and_offsets_count_from_the_job)
{
    const struct pod *pod =
        _i ? heir_of("", job_with("", ""), cron_with(EVERY_KEY, "")) : heir_of("", job_with(EVERY_KEY, ""), NULL);
    ck_assert(!pod->problem && pod->whole_job_deadline && pod->fails && !pod->soft);
    ck_assert(pod->earliest.kind == MOMENT_INSTANT && pod->earliest.value == YEAR_2030 + HOUR);
    ck_assert(pod->deadline.kind == MOMENT_INSTANT && pod->deadline.value == YEAR_2030 + 2 * HOUR);
    ck_assert(pod->duration == MINUTE && pod->simulated_duration == 2 * MINUTE && pod->group_size == 3);
    ck_assert_str_eq(pod->group, "g");
    ck_assert_str_eq(calendar_text(pod->calendar), "Sat 00:00-24:00 UTC");
    ck_assert_str_eq(dependencies_text(pod->after), "job/a");
    pod_unref(pod);
}
END_TEST

START_TEST(the_nearer_annotation_wins)
{
    const struct pod *pod =
        heir_of("gtba.io/deadline: 9h, gtba.io/deadline-policy: hard, gtba.io/after: b",
                job_with("gtba.io/deadline: 8h, gtba.io/duration: 7m", ""), cron_with(EVERY_KEY, ""));
    ck_assert(pod->deadline.kind == MOMENT_OFFSET && pod->deadline.value == 9 * HOUR && !pod->whole_job_deadline);
    ck_assert(!pod->fails && pod->duration == 7 * MINUTE && pod->simulated_duration == 2 * MINUTE);
    ck_assert_str_eq(dependencies_text(pod->after), "job/b");
    pod_unref(pod);
}
END_TEST

START_TEST(an_edited_job_is_inherited_afresh_and_nothing_to_inherit_costs_no_copy)
{
    const struct pod *pod = heir_of("gtba.io/duration: 1m", job_with("gtba.io/deadline: 1h", ""), NULL);
    const struct job *edited = job_with("gtba.io/duration: 2m", "activeDeadlineSeconds: 600");
    const struct pod *again = job_pod_inherit(pod, edited, NULL);
    ck_assert_ptr_eq(again, pod->original);
    ck_assert(again->deadline.kind == MOMENT_UNSET && !again->original);

    const struct pod *plain = yaml_pod("{metadata: {name: p}}");
    ck_assert_ptr_eq(job_pod_inherit(plain, edited, NULL), plain);
    pod_unref(plain);
    pod_unref(plain);
    pod_unref(again);
    pod_unref(pod);
    job_unref(edited);
}
END_TEST

static const struct {
    const char *pod, *job, *cron, *message;
} faults[] = {
    {"", "gtba.io/dealine: 1h", "", "Job j: \"gtba.io/dealine\" is not a key"},
    {"", "", "gtba.io/deadline: soon", "CronJob c: gtba.io/deadline: \"soon\""},
    {"", "gtba.io/earliest-start: 2h, gtba.io/deadline: 1h", "", "both count from the Job's creation"},
    {"", "gtba.io/earliest-start: 2h", "gtba.io/deadline: 1h",
     "gtba.io/deadline of CronJob c, 2030-01-01T01:00:00Z, is not after gtba.io/earliest-start of Job j"},
    {"gtba.io/earliest-start: 2030-01-02T00:00Z", "gtba.io/deadline: 1h", "", "earliest-start of the pod"},
    {"gtba.io/duration: x", "gtba.io/deadline: y", "", "gtba.io/duration: \"x\""},
};

START_TEST(an_inherited_fault_names_its_object)
{
    const struct pod *pod = heir_of(faults[_i].pod, job_with(faults[_i].job, ""), cron_with(faults[_i].cron, ""));
    assert_contains(pod->problem, faults[_i].message);
    pod_unref(pod);
}
END_TEST

static const struct {
    const char *spec;
    msec guess;
} limits[] = {{"activeDeadlineSeconds: 7200", 2 * HOUR},
              {"activeDeadlineSeconds: 7200, parallelism: 8", 2 * HOUR},
              {"activeDeadlineSeconds: 7200, parallelism: 2, completions: 7", 30 * MINUTE}};

START_TEST(a_jobs_limit_is_shared_among_its_waves)
{
    const struct pod *pod = heir_of("", job_with("", limits[_i].spec), NULL);
    ck_assert_int_eq(pod->active_deadline, limits[_i].guess);
    pod_unref(pod);
}
END_TEST

START_TEST(the_progress_of_an_inherited_group_counts_for_that_group_only)
{
    const struct pod *pod = heir_of("gtba.io/group-progress: '{\"succeeded\": 2, \"deleted\": 1, \"uid\": \"u\","
                                    "\"origin\": \"2030-01-01T00:00:00Z\", \"group\": \"g\"}'",
                                    job_with(_i ? EVERY_KEY : "gtba.io/group: other, gtba.io/group-size: 3", ""), NULL);
    ck_assert_int_eq(pod->written.progress.succeeded, _i ? 2 : 0);
    pod_unref(pod);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("job");
    tcase_add_test(cases, a_job_is_read_with_what_gtba_wrote_which_is_no_annotation);
    tcase_add_loop_test(cases, the_template_is_a_task_if_admission_made_it_one_or_would, 0, G_N_ELEMENTS(templates));
    tcase_add_loop_test(cases, a_job_knows_how_many_pods_are_left_and_how_many_run_at_once, 0, G_N_ELEMENTS(counts));
    tcase_add_loop_test(cases, a_run_knows_its_scheduled_time, 0, G_N_ELEMENTS(runs));
    tcase_add_test(cases, a_cron_job_is_read_with_the_counts_of_its_template);
    tcase_add_test(cases, a_bad_schedule_is_a_problem_and_no_failure);
    tcase_add_test(cases, a_coming_run_and_its_pods_are_named_as_their_controllers_would);
    tcase_add_loop_test(cases, every_key_is_inherited_and_offsets_count_from_the_job, 0, 2);
    tcase_add_test(cases, the_nearer_annotation_wins);
    tcase_add_test(cases, an_edited_job_is_inherited_afresh_and_nothing_to_inherit_costs_no_copy);
    tcase_add_loop_test(cases, an_inherited_fault_names_its_object, 0, G_N_ELEMENTS(faults));
    tcase_add_loop_test(cases, a_jobs_limit_is_shared_among_its_waves, 0, G_N_ELEMENTS(limits));
    tcase_add_loop_test(cases, the_progress_of_an_inherited_group_counts_for_that_group_only, 0, 2);
    Suite *suite = suite_create("job");
    suite_add_tcase(suite, cases);
    return suite;
}
