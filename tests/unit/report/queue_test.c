/* The queue that the objects of a namespace make. */
#include "report/queue_report.h"
#include "support/rig.h"
#include "support/suite.h"

#define PLANNED " state=planned planned-node=n planned-start=@3600 planned-finish=@4200"
#define BOUND   " state=running planned-node=n planned-start=@0 planned-finish=@600 node=n started=@0"
#define NOTE    "its gtba.io/earliest-start is 2030-01-01T01:00:00Z"
#define WHY     "planned to start on n at 2030-01-01T01:00:00Z, to end at 2030-01-01T01:10:00Z; " NOTE

static void destroy_object(void *value)
{
    struct queue_object *object = value;
    pod_unref(object->pod);
    job_unref(object->job);
    g_free(object);
}

/* The objects are separated by `|`, and a Job or CronJob begins with `job `. A planned pod has the reason WHY,
 * with its code and note unless it is named `old`. */
static struct queue *queue_of(const char *scene, msec now)
{
    GHashTable *objects[QUEUE_KINDS];
    for (size_t i = 0; i < QUEUE_KINDS; i++)
        objects[i] = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, destroy_object);
    g_auto(GStrv) lines = g_strsplit(scene, "|", -1);
    for (char **line = lines; *line; line++) {
        struct queue_object *object = g_new0(struct queue_object, 1);
        g_autofree char *owning = g_strconcat(*line, " uid=default/Job/j", NULL); /* as the pods of `j` have it */
        object->job = g_str_has_prefix(*line, "job ") ? job_from(owning + strlen("job "), now) : NULL;
        object->pod = object->job ? NULL : pod_from(*line, now);
        object->reason = strstr(*line, PLANNED) ? (char *)WHY : NULL;
        bool has_code = object->reason && !g_str_has_prefix(*line, "old ");
        object->note = has_code ? (char *)NOTE : NULL;
        object->code = has_code ? REASON_EARLIEST_START : REASON_UNKNOWN;
        enum dependency_kind kind = !object->job ? AFTER_POD : object->job->is_cron ? AFTER_CRONJOB : AFTER_JOB;
        g_hash_table_insert(objects[kind],
                            queue_key("default", kind, object->job ? object->job->name : object->pod->name), object);
    }
    struct queue *queue = queue_create(objects, now);
    for (size_t i = 0; i < QUEUE_KINDS; i++)
        g_hash_table_unref(objects[i]);
    return queue;
}

static char *table_of(const struct queue *queue)
{
    GString *out = g_string_new(NULL);
    queue_report_table(out, queue->rows, false, queue->now);
    while (g_string_replace(out, "  ", " ", 0) > 0)
        continue;
    return g_string_free(out, false);
}

/* Five minutes after EPOCH, unless `now` says otherwise. */
static const struct {
    const char *scene, *row;
    msec now;
} rows[] = {
    {"p deadline=2h" PLANNED, "pod/p planned - 01:00:00 01:10:00 02:00:00 50m its gtba.io/earliest-start is 01:00:00\n",
     0},
    {"old deadline=2h" PLANNED, " 50m planned to start on n at 01:00:00, to end at 01:10:00; its gtba.io/earliest", 0},
    {"p deadline=1h" PLANNED, "01:10:00 01:00:00 -10m ", 0},
    {"p duration=1m" PLANNED, "that start is overdue", 2 * HOUR},
    {"p deadline=2h" BOUND, "pod/p running - 00:00:00 00:10:00 02:00:00 1h50m\n", 0},
    {"p deadline=2h" BOUND, "00:10:00 02:00:00 1h it is overrunning\n", HOUR},
    {"p deadline=2h" BOUND " phase=Succeeded finished=@60", "pod/p succeeded - 00:00:00 00:01:00 02:00:00 1h59m\n", 0},
    {"p duration=1m" BOUND " phase=Failed finished=@60", "pod/p failed ", 0},
    {"p duration=soon" PLANNED, "pod/p invalid - - - - - gtba.io/duration: ", 0},
    {"p deadline=2030-01-01T02:00:00", "write it like 2030-01-01T22:00:00Z", 0},
    {"p duration=1m scheduler=other",
     "pod/p waiting - - - - - gtba has written nothing on it yet; its scheduler is other\n", 0},
    {"copy state=running planned-start=@0", "pod/copy waiting - - - ", 0},
    {"copy created=@7200" PLANNED, "pod/copy waiting - - - ", 2 * HOUR},
    {"a group=g group-size=2 deadline=1h|b group=g group-size=2 created=@120", "pod/a waiting - - - 01:02:00 ", 0},
    {"plain node=n", "pod/plain running - - - - - it has no gtba.io/ annotation", 0},
    /* A Job. */
    {"job j completions=4 deadline=3h state=planned planned-start=@3600 planned-finish=@7200|p job=j" PLANNED,
     "job/j planned 0/4 01:00:00 02:00:00 03:00:00 1h its gtba.io/earliest-start is 01:00:00\n", 0},
    {"job j deadline=3h|p job=j" PLANNED, "pod/p planned - 01:00:00 01:10:00 03:00:00 1h50m ", 0},
    {"job j deadline=3h|p job=j" PLANNED, "job/j planned 0/1 01:00:00 01:10:00 03:00:00 1h50m ", 0},
    {"job j completions=4 duration=1m|p job=j" PLANNED, "job/j planned 0/4 01:00:00 - - - ", 0},
    {"job j completions=2 duration=1m state=planned planned-start=@0 planned-finish=@1200|p job=j" BOUND,
     "job/j running 0/2 00:00:00 00:20:00 - -\n", 0},
    {"job j completions=2 duration=1m state=running planned-start=@0 planned-finish=@4200|p job=j" BOUND
     " phase=Succeeded finished=@60|q job=j" PLANNED,
     "job/j planned 1/2 00:00:00 01:10:00 - - its next pod starts at 01:00:00; ", 0},
    {"job j duration=1m state=running condition=Complete succeeded=1", "job/j succeeded 1/1 ", 0},
    {"job j deadline=1m state=refused reason=too_long condition=Failed", "job/j failed 0/1 - - 00:01:00 - too long\n",
     0},
    {"job j deadline=1m state=finished reason=too_long condition=Failed", "job/j failed 0/1 - - 00:01:00 - too long\n",
     0},
    {"job j deadline=1h state=refused reason=too_long", "job/j refused 0/1 - - 01:00:00 - too long\n", 0},
    {"job j duration=1m suspended" PLANNED, "job/j suspended 0/1 - - ", 0},
    {"job j dealine=1h", "job/j invalid ", 0},
    {"job j parallelism=2 duration=1m succeeded=1|p job=j" BOUND, "job/j running 1 ", 0},
    {"job j duration=1m state=running planned-finish=@600|p job=j" BOUND " phase=Succeeded finished=@60",
     "job/j planned 1/1 ", 0},
    {"job j completions=2|p job=j deadline=2h" PLANNED "|q job=j deadline=90m" PLANNED,
     "job/j planned 0/2 01:00:00 01:10:00 01:30:00 20m ", 0},
    /* A CronJob, and the deadline that its run inherits. */
    {"job c schedule=0_2_*_*_* deadline=1h", "cronjob/c scheduled - - - 03:00:00 - its next run is due at 02:00:00\n",
     0},
    {"job c schedule=0_2_*_*_* deadline=1h", "Wed 02 Jan 03:00 - its next run is due at Wed 02 Jan 02:00\n", 4 * HOUR},
    {"job c schedule=@_ deadline=1h", "cronjob/c invalid ", 0},
    {"job c schedule=0_0_*_*_* deadline=1h|job c-31557600 cron=c", "job/c-31557600 waiting 0/1 - - 01:00:00 ", 0},
};

START_TEST(a_row_tells_where_its_object_really_stands)
{
    g_setenv("TZ", "UTC", true);
    g_autoptr(queue_t) queue = queue_of(rows[_i].scene, EPOCH + (rows[_i].now ? rows[_i].now : 5 * MINUTE));
    g_autofree char *table = table_of(queue);
    assert_contains(table, rows[_i].row);
}
END_TEST

START_TEST(a_table_is_in_local_time_and_json_in_utc)
{
    g_setenv("TZ", "Europe/Berlin", true);
    g_autoptr(queue_t) queue =
        queue_of("p deadline=2030-07-01T00:00:00Z" PLANNED "|q deadline=2031-01-01T00:00:00Z", EPOCH);
    g_autofree char *table = table_of(queue);
    assert_contains(
        table,
        "NAME STATE DONE START (CET) FINISH DEADLINE SLACK NOTE\n"
        "pod/p planned - 02:00:00 02:10:00 Mon 01 Jul 02:00 CEST 180d22h its gtba.io/earliest-start is 02:00:00\n"
        "pod/q waiting - - - 2031-01-01 01:00 ");
    g_autoptr(GString) json = g_string_new(NULL);
    queue_report_json_line(json, queue->rows->pdata[0]);
    ck_assert_str_eq(
        g_strdelimit(json->str, "\"", '\''),
        "{'kind':'Pod','namespace':'default','name':'p','state':'planned','node':'n','start':'2030-01-01T01:00:00Z',"
        "'finish':'2030-01-01T01:10:00Z','deadline':'2030-07-01T00:00:00Z','slackSeconds':15634200,'late':false,"
        "'reason':'" WHY "','reasonCode':'EarliestStart','after':[]}\n");
}
END_TEST

START_TEST(a_story_names_the_predecessors_that_have_yet_to_succeed)
{
    g_autoptr(queue_t) queue = queue_of("job done duration=1m condition=Complete|job slow duration=1m|"
                                        "job j after=done,slow|p job=j" PLANNED,
                                        EPOCH);
    g_autoptr(GArray) events = g_array_new(false, false, sizeof(struct queue_event));
    g_autoptr(GString) out = g_string_new(NULL);
    queue_report_story(out, &(struct queue_story){queue, queue_find(queue, "default", AFTER_JOB, "j"), events});
    assert_contains(strstr(out->str, "\nIt starts after:\n"), "\njob/slow ");
    assert_contains(strstr(out->str, "\nIts pods:\n"), "\npod/p ");
    ck_assert_ptr_null(strstr(out->str, "job/done"));
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_row_tells_where_its_object_really_stands, 0, G_N_ELEMENTS(rows));
    tcase_add_test(tests, a_table_is_in_local_time_and_json_in_utc);
    tcase_add_test(tests, a_story_names_the_predecessors_that_have_yet_to_succeed);
    Suite *suite = suite_create("queue");
    suite_add_tcase(suite, tests);
    return suite;
}
