/* /mutate. */
#include "support/visit.h"

#define META(annotations)      "'metadata':{'generateName':'p-','annotations':{" annotations "}}"
#define POD(annotations, spec) "{'kind':'Pod'," META(annotations) ",'spec':{" spec "}}"
#define TEMPLATE(annotations)  "'spec':{'template':{" META(annotations) ",'spec':{}}}"
#define JOB(own, pods)         "{'kind':'Job'," META(own) "," TEMPLATE(pods) "}"
#define CRON_JOB(own, jobs, pods)                                                                                      \
    "{'kind':'CronJob'," META(own) ",'spec':{'jobTemplate':{" META(jobs) "," TEMPLATE(pods) "}}}"

#define GATE       "{'name':'gtba.io/window'}"
#define OURS       "'schedulerName':'my-gtba'"
#define SET_NAME   "{'op':'add','path':'/spec/schedulerName','value':'my-gtba'}"
#define FIRST_GATE "{'op':'add','path':'/spec/schedulingGates','value':[" GATE "]}"
#define LAST_GATE  "{'op':'add','path':'/spec/schedulingGates/-','value':" GATE "}"

#define DEDICATED   "'node.gtba.io/dedicated'"
#define TOLERATION  "{'key':" DEDICATED ",'operator':'Exists','effect':'NoSchedule'}"
#define SELECT(all) "{'op':'add','path':'/spec/nodeSelector','value':{" all "}}"

#define INHERITS      "'gtba.io/inherit':'true'"
#define JOB_MAP       "/spec/template/metadata/annotations"
#define CRON_JOB_KEY  "/spec/jobTemplate" JOB_MAP "/gtba.io~1inherit"
#define ADD(path, it) "[{'op':'add','path':'" path "','value':" it "}]"
#define MARK_JOB      ADD(JOB_MAP "/gtba.io~1inherit", "'true'")
#define WAS           ",'oldObject':"

struct review {
    const char *operation, *object, *patch, *warning;
};

static const struct review reviews[] = {
    {"CREATE", POD(DUE_NOW, "'schedulerName':'default-scheduler'"), "[" SET_NAME "," FIRST_GATE "]", NULL},
    {"CREATE", POD(DUE_NOW, OURS), "[" FIRST_GATE "]", NULL},
    {"CREATE", POD(DUE_NOW, "'schedulingGates':[{'name':'example.com/quota'}]"), "[" SET_NAME "," LAST_GATE "]", NULL},
    {"CREATE", POD(DUE_NOW, OURS ",'schedulingGates':[" GATE "]"), NULL, NULL},
    {"CREATE", POD(DUE_NOW, "'schedulerName':'volcano'"), NULL, "the scheduler volcano ignores"},
    {"CREATE", "{'kind':'Job','spec':{'template':" POD(DUE_NOW, "'schedulerName':'volcano'") "}}", NULL, "to my-gtba"},
    {"CREATE", POD(DUE_NOW, "'nodeName':'a'"), NULL, NULL},
    {"CREATE", POD("'example.com/note':'x'", ""), NULL, NULL},
    {"UPDATE", POD(DUE_NOW, ""), NULL, NULL},
    {"DELETE", "null" WAS POD(DUE_NOW, ""), NULL, NULL},
    {"CREATE", "{'kind':'Pod','metadata':7,'spec':[]}", NULL, NULL},
    {"CREATE", "{'kind':'ConfigMap'," META(DUE_NOW) ",'spec':{}}", NULL, NULL},
    {"CREATE", POD("'gtba.io/dedline':'1h'", OURS), "[" FIRST_GATE "]", "gtba.io/deadline"},
    {"CREATE", POD("'gtba.io/duration':'a\\nwhile'", OURS), "[" FIRST_GATE "]", "gtba.io/duration"},
    {"CREATE", JOB("", DUE_NOW), NULL, NULL},
    {"CREATE", JOB(DUE_NOW, DUE_NOW), NULL, NULL},
    {"UPDATE", JOB("", "'gtba.io/deadline':'soon'"), NULL, "gtba.io/deadline"},
    {"CREATE", JOB(DUE_NOW, ""), MARK_JOB, NULL},
    {"CREATE", JOB("'gtba.io/after':'deployment/a'", ""), MARK_JOB, "gtba.io/after"},
    {"CREATE", JOB("'gtba.io/state':'planned'", ""), NULL, NULL},
    {"CREATE", "{'kind':'Job'," META(DUE_NOW) ",'spec':{'template':{'metadata':{}}}}", ADD(JOB_MAP, "{" INHERITS "}"),
     NULL},
    {"CREATE", "{'kind':'Job'," META(DUE_NOW) ",'spec':{'template':{}}}",
     ADD("/spec/template/metadata", "{'annotations':{" INHERITS "}}"), NULL},
    {"UPDATE", JOB(DUE_NOW, "") WAS JOB("", ""), NULL, "create it again"},
    {"UPDATE", JOB(DUE_NOW, "") WAS "{'spec':{'suspend':true}}", MARK_JOB, NULL},
    {"UPDATE", JOB(DUE_NOW, "") WAS JOB(DUE_NOW, INHERITS), MARK_JOB, NULL},
    {"CREATE", CRON_JOB("", "", DUE_NOW), NULL, NULL},
    {"CREATE", CRON_JOB("", "", "'gtba.io/duraton':'1h'"), NULL, "gtba.io/duration"},
    {"CREATE", CRON_JOB(DUE_NOW, "", ""), ADD(CRON_JOB_KEY, "'true'"), NULL},
    {"UPDATE", CRON_JOB("", DUE_NOW, "") WAS CRON_JOB("", "", ""), ADD(CRON_JOB_KEY, "'true'"), NULL},
    {"UPDATE", CRON_JOB("", "", INHERITS) WAS CRON_JOB(DUE_NOW, "", INHERITS),
     "[{'op':'remove','path':'" CRON_JOB_KEY "'}]", NULL},
};

/* In a chosen namespace, and with dedicated nodes. */
static const struct review unraced_reviews[] = {
    {"CREATE", POD("", "'schedulerName':'default-scheduler'"), "[" SET_NAME "]", NULL},
    {"CREATE", POD("", "'schedulerName':'volcano'"), NULL, NULL},
    {"CREATE", POD("", "'nodeName':'a'"), NULL, NULL},
    {"CREATE", POD(DUE_NOW, OURS),
     "[" FIRST_GATE "," SELECT(DEDICATED ":'true'") ",{'op':'add','path':'/spec/tolerations','value':[" TOLERATION
                                                    "]}]",
     NULL},
    {"CREATE", POD(DUE_NOW, OURS ",'nodeSelector':{'disk':'ssd'},'tolerations':[" TOLERATION "]"),
     "[" FIRST_GATE "," SELECT(DEDICATED ":'true','disk':'ssd'") "]", NULL},
};

static void assert_reviewed(const struct review *review)
{
    ck_assert_int_eq(post("/mutate?timeout=5s",
                          quoted("{'apiVersion':'admission.k8s.io/v1','kind':'AdmissionReview','request':{'uid':'r-1',"
                                 "'namespace':'team','operation':'%s','object':%s}}",
                                 review->operation, review->object)),
                     200);
    assert_answer("apiVersion", "admission.k8s.io/v1");
    assert_answer("kind", "AdmissionReview");
    assert_answer("response.uid", "r-1");
    assert_answer("response.allowed", "true");
    assert_answer("response.patchType", review->patch ? "JSONPatch" : "");

    gsize length = 0;
    g_autofree guchar *bytes = g_base64_decode(fetched(client, "response.patch"), &length);
    g_autofree char *patch = g_strndup((char *)bytes, length);
    ck_assert_str_eq(patch, quoted("%s", review->patch ? review->patch : ""));

    if (review->warning)
        assert_contains(fetched(client, "response.warnings.0"), review->warning);
    ck_assert_ptr_null(strchr(fetched(client, "response.warnings.0"), '\n'));
    assert_answer(review->warning ? "response.warnings.1" : "response.warnings", "");
}

START_TEST(everything_is_allowed_and_only_new_task_pods_are_changed)
{
    visit_begin(ARGS("--standalone", "--scheduler-name", "my-gtba", "--all-pods-in", "other"));
    assert_reviewed(&reviews[_i]);
    visit_end();
}
END_TEST

START_TEST(chosen_plain_pods_get_the_scheduler_and_tasks_get_the_dedicated_nodes)
{
    visit_begin(ARGS("--standalone", "--scheduler-name=my-gtba", "--all-pods-in=other", "--all-pods-in=team",
                     "--dedicated-nodes"));
    assert_reviewed(&unraced_reviews[_i]);
    visit_end();
}
END_TEST

START_TEST(a_list_of_namespaces_in_one_flag_is_refused)
{
    struct outcome *outcome = run_gtba(ARGS("serve", "--standalone", "--all-pods-in=a,b"), NULL);
    ck_assert_int_eq(outcome->status, 2);
    assert_contains(outcome->err, "one namespace, not \"a,b\"");
    outcome_free(outcome);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("admission");
    TCase *cases = tcase_create("admission");
    tcase_add_loop_test(cases, everything_is_allowed_and_only_new_task_pods_are_changed, 0, G_N_ELEMENTS(reviews));
    tcase_add_loop_test(cases, chosen_plain_pods_get_the_scheduler_and_tasks_get_the_dedicated_nodes, 0,
                        G_N_ELEMENTS(unraced_reviews));
    tcase_add_test(cases, a_list_of_namespaces_in_one_flag_is_refused);
    suite_add_tcase(suite, cases);
    return suite;
}
