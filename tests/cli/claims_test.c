/* Volumes and devices from files: in a plan, a simulation and a standalone server's what-if. */
#include "support/program.h"
#include "support/suite.h"

#include <glib/gstdio.h>
#include <string.h>

#define NODE(name)                                                                                                     \
    "---\n{kind: Node, metadata: {name: " name ", labels: {host: " name "}}, status: {allocatable: {cpu: 9}}}\n"
#define JOB(name, spec)                                                                                                \
    "---\n{kind: Job, metadata: {name: " name ", annotations: {gtba.io/duration: 1h}}, spec: {completions: 2, "        \
    "parallelism: 2, template: {spec: {containers: [{resources: {requests: {cpu: 1}}}], " spec "}}}}\n"
#define USES(claim) "volumes: [{persistentVolumeClaim: {claimName: " claim "}}]"
#define DISK_ON_B                                                                                                      \
    "---\n{kind: PersistentVolumeClaim, metadata: {name: data}, spec: {volumeName: disk}}\n"                           \
    "---\n{kind: PersistentVolume, metadata: {name: disk}, spec: {nodeAffinity: {required: {nodeSelectorTerms: "       \
    "[{matchExpressions: [{key: host, operator: In, values: [b]}]}]}}}}\n"
#define DEVICE_KIND(kind) "---\n{apiVersion: resource.k8s.io/v1, kind: " kind ", metadata: {name: gpu}, spec: "
#define GPU_ON_B                                                                                                       \
    DEVICE_KIND("DeviceClass")                                                                                         \
    "{}}\n" DEVICE_KIND("ResourceSlice") "{nodeName: b, devices: [{name: g}]}}\n" DEVICE_KIND(                         \
        "ResourceClaimTemplate") "{spec: {devices: {requests: [{exactly: {deviceClassName: gpu}}]}}}}\n"
#define OWN_GPU   "resourceClaims: [{resourceClaimTemplateName: gpu}]"
#define NAMESPACE "---\n{kind: Namespace, metadata: {name: team}}\n"
#define NODES     NODE("a") NODE("b")

static const char *const commands[] = {"plan", "simulate"};

static const struct {
    const char *text;
    int status;
    const char *out, *err;
} files[] = {
    {NODES JOB("j", USES("data")) DISK_ON_B, 0, "\"name\":\"j-0\",\"state\":*\"node\":\"b\"*\"node\":\"b\"", NULL},
    {NODES JOB("j", OWN_GPU) GPU_ON_B NAMESPACE NAMESPACE, 0, "\"makespanSeconds\":7200", NULL},
    {NODES JOB("j", USES("data")), 0, "\"makespanSeconds\":3600", "default/j-0 may *cannot see volume claim data"},
    {NODES JOB("j", OWN_GPU), 0, "\"makespanSeconds\":3600", "cannot see resource claim template gpu"},
    {NODES "---\n{kind: CronJob, metadata: {name: c, annotations: {gtba.io/duration: 1h}}, spec: {schedule: '@daily', "
           "jobTemplate: {spec: {template: {spec: {containers: [{}], " USES("data") "}}}}}}",
     0, "", "cannot see volume claim data"},
    {NODES "---\n{apiVersion: resource.k8s.io/v1beta1, kind: ResourceSlice}", 0, "", "passed over 1 of kind Resource"},
    {"{kind: StorageClass, metadata: {name: s}, volumeBindingMode: Late}", 2, "", "StorageClass s: volumeBindingMode"},
};

static void assert_matches(const char *text, const char *part)
{
    g_autofree char *pattern = g_strconcat("*", part, "*", NULL);
    ck_assert_msg(g_pattern_match_simple(pattern, text), "%s is not in %.2000s", part, text);
}

START_TEST(files_give_volumes_and_devices_or_a_warning)
{
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        struct outcome *outcome = run_gtba(ARGS(commands[i], "-f", "-", "-o", "json"), files[_i].text);
        ck_assert_msg(outcome->status == files[_i].status, "%s", outcome->err);
        assert_matches(outcome->out, files[_i].out);
        if (files[_i].err)
            assert_matches(outcome->err, files[_i].err);
        else
            ck_assert_str_eq(outcome->err, "");
        outcome_free(outcome);
    }
}
END_TEST

static const struct {
    const char *text, *out;
} what_ifs[] = {
    {JOB("new", OWN_GPU), "\"name\":\"new-1\",\"state\":\"planned\",\"node\":\"b\""},
    {JOB("new", USES("later")), "\"unseen\":\"volume claim later\"*\"warnings\":*cannot see volume claim later"},
    {DISK_ON_B,
     "\"name\":\"old-0\",\"state\":\"planned\",\"node\":\"b\"*\"name\":\"old-1\",\"state\":\"planned\",\"node\":\"b\""},
};

START_TEST(a_what_if_has_the_servers_objects_and_its_own)
{
    g_autofree char *path = NULL;
    g_close(g_file_open_tmp("gtba-XXXXXX.yaml", &path, NULL), NULL);
    ck_assert(g_file_set_contents(path, NODES GPU_ON_B JOB("old", USES("data")), -1, NULL));
    struct served *served = served_start(ARGS("--standalone", "-f", path));
    struct outcome *outcome =
        run_gtba(ARGS("plan", "--server", served->url, "-f", "-", "-o", "json"), what_ifs[_i].text);
    g_unlink(path);
    assert_matches(outcome->out, what_ifs[_i].out);
    outcome_free(outcome);
    served_stop(served);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, files_give_volumes_and_devices_or_a_warning, 0, G_N_ELEMENTS(files));
    tcase_add_loop_test(tests, a_what_if_has_the_servers_objects_and_its_own, 0, G_N_ELEMENTS(what_ifs));
    Suite *suite = suite_create("claims from files");
    suite_add_tcase(suite, tests);
    return suite;
}
