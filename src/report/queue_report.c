#include "report/queue_report.h"

#include "base/text.h"
#include "base/timetext.h"
#include "report/columns.h"

#include <jansson.h>
#include <time.h>

#define NOTHING     "-"
#define PARTS_MOST  10
#define EVENTS_MOST 10
#define INSTANT     "(?<![\"\\w])\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d(\\.\\d+)?Z(?!\")"

static struct tm local(msec instant)
{
    struct tm parts = {0};
    localtime_r(&(time_t){instant / SECOND}, &parts);
    return parts;
}

/* Today's has seconds and no date. A zone is named only if the clocks change between now and then. */
static struct time_text local_time(msec instant, msec now)
{
    struct tm then = local(instant), today = local(now);
    struct time_text out = {""};
    size_t length = 0;
    if (then.tm_year != today.tm_year)
        length = strftime(out.text, sizeof out.text, "%Y-%m-%d %H:%M", &then);
    else if (then.tm_yday != today.tm_yday)
        length = strftime(out.text, sizeof out.text, "%a %d %b %H:%M", &then);
    else
        length = strftime(out.text, sizeof out.text, "%H:%M:%S", &then);
    if (then.tm_gmtoff != today.tm_gmtoff)
        strftime(out.text + length, sizeof out.text - length, " %Z", &then);
    return out;
}

static gboolean append_match(const GMatchInfo *match, GString *out, void *now)
{
    g_autofree char *text = g_match_info_fetch(match, 0);
    msec instant = 0;
    if (time_parse(text, &instant, NULL))
        g_string_append(out, local_time(instant, *(const msec *)now).text);
    else
        g_string_append(out, text);
    return false;
}

/* The times in a sentence become local, but for those that it quotes. The fault of an annotation has only examples. */
static char *localise(const char *text, bool is_fault, msec now)
{
    if (!strchr(text, 'Z') || is_fault)
        return g_strdup(text);
    g_autoptr(GRegex) instant = g_regex_new(INSTANT, G_REGEX_RAW, 0, NULL);
    return g_regex_replace_eval(instant, text, -1, 0, 0, append_match, &now, NULL);
}

static void add_time(struct columns *columns, msec instant, msec now)
{
    columns_add(columns, instant && instant != NEVER ? local_time(instant, now).text : NOTHING);
}

/* Rounded down, so that it is negative exactly when the work is late. */
static void add_slack(struct columns *columns, msec slack)
{
    msec unit = ABS(slack) < 10 * MINUTE ? SECOND : ABS(slack) < DAY ? MINUTE : HOUR;
    if (slack == NEVER)
        columns_add(columns, NOTHING);
    else if (slack < 0)
        columns_add_printf(columns, "-%s", duration_format((unit - 1 - slack) / unit * unit).text);
    else
        columns_add(columns, duration_format(slack / unit * unit).text);
}

static void append_rows(GString *out, const struct queue_row *const *rows, size_t count, bool with_namespace,
                        bool with_notes, msec now)
{
    tzset();
    g_autofree char *headings =
        g_strdup_printf("%sNAME|STATE|DONE|START (%s)|FINISH|DEADLINE|SLACK%s", with_namespace ? "NAMESPACE|" : "",
                        local(now).tm_zone, with_notes ? "|NOTE" : "");
    struct columns *columns = columns_create(headings);
    for (size_t i = 0; i < count; i++) {
        const struct queue_row *row = rows[i];
        if (with_namespace)
            columns_add(columns, row->namespace);
        columns_add_printf(columns, "%s/%s", dependency_kind_name(row->kind), row->name);
        columns_add(columns, row->state);
        if (row->kind == AFTER_JOB && row->completions >= 0)
            columns_add_printf(columns, "%zu/%d", row->pods.succeeded, row->completions);
        else
            columns_add_printf(columns, row->kind == AFTER_JOB ? "%zu" : NOTHING, row->pods.succeeded);
        add_time(columns, row->start, now);
        add_time(columns, row->finish, now);
        add_time(columns, row->deadline, now);
        add_slack(columns, row->slack);
        g_autofree char *note = localise(row->note, row->code == REASON_INVALID_ANNOTATION, now);
        if (with_notes)
            columns_add(columns, note);
    }
    columns_finish(columns, out);
}

void queue_report_table(GString *out, const GPtrArray *rows, bool with_namespace, msec now)
{
    append_rows(out, (const struct queue_row *const *)rows->pdata, rows->len, with_namespace, true, now);
}

static json_t *time_json(msec instant)
{
    return instant && instant != NEVER ? json_string(time_format(instant).text) : NULL;
}

static json_t *seconds_json(msec duration)
{
    if (duration == NEVER)
        return NULL;
    return duration % SECOND ? json_real((double)duration / SECOND) : json_integer(duration / SECOND);
}

static json_t *row_json(const struct queue_row *row)
{
    static const char *const kinds[] = {[AFTER_JOB] = "Job", [AFTER_POD] = "Pod", [AFTER_CRONJOB] = "CronJob"};
    json_t *after = json_array(), *pods = NULL;
    for (size_t i = 0; row->after && i < row->after->count; i++)
        json_array_append_new(
            after, json_sprintf("%s/%s", dependency_kind_name(row->after->list[i].kind), row->after->list[i].name));
    if (row->kind == AFTER_JOB)
        pods = json_pack("{sI sI sI sI}", "succeeded", (json_int_t)row->pods.succeeded, "running",
                         (json_int_t)row->pods.running, "waiting", (json_int_t)row->pods.waiting, "expected",
                         (json_int_t)row->pods.expected);
    return json_pack("{ss ss ss ss* ss ss* so* so* so* so* sb ss* ss* so so*}", "kind", kinds[row->kind], "namespace",
                     row->namespace, "name", row->name, row->kind == AFTER_POD ? "job" : "cronJob", row->owner, "state",
                     row->state, "node", row->node, "start", time_json(row->start), "finish", time_json(row->finish),
                     "deadline", time_json(row->deadline), "slackSeconds", seconds_json(row->slack), "late", row->late,
                     "reason", *row->reason ? row->reason : NULL, "reasonCode", reason_code_name(row->code), "after",
                     after, "pods", pods);
}

static json_t *rows_json(const GPtrArray *rows)
{
    json_t *list = json_array();
    for (size_t i = 0; i < rows->len; i++)
        json_array_append_new(list, row_json(rows->pdata[i]));
    return list;
}

/* Takes the value. */
static void append_json(GString *out, json_t *value)
{
    g_autofree char *text = json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(15));
    g_string_append_printf(out, "%s\n", text);
    json_decref(value);
}

void queue_report_json(GString *out, const GPtrArray *rows, msec now)
{
    append_json(out, json_pack("{so so}", "now", time_json(now), "items", rows_json(rows)));
}

void queue_report_json_line(GString *out, const struct queue_row *row)
{
    append_json(out, row_json(row));
}

GPtrArray *queue_parts_of(const struct queue *queue, const struct queue_row *row)
{
    GPtrArray *parts = g_ptr_array_new();
    enum dependency_kind kind = row->kind == AFTER_JOB ? AFTER_POD : AFTER_JOB;
    for (int ended = false; row->kind != AFTER_POD && ended <= true; ended++) {
        for (size_t i = 0; i < queue->rows->len; i++) {
            struct queue_row *part = queue->rows->pdata[i];
            if (part->kind == kind && part->ended == ended && same_text(part->owner, row->name) &&
                strcmp(part->namespace, row->namespace) == 0)
                g_ptr_array_add(parts, part);
        }
    }
    return parts;
}

/* Those of its gtba.io/after that it may still be waiting for. */
static GPtrArray *find_awaited(const struct queue_story *story)
{
    const struct queue_row *row = story->row;
    GPtrArray *awaited = g_ptr_array_new();
    bool has_begun = row->ended || row->pods.succeeded > 0 || strcmp(row->state, task_state_name(TASK_RUNNING)) == 0;
    for (size_t i = 0; !has_begun && row->after && i < row->after->count; i++) {
        struct dependency dependency = row->after->list[i];
        const struct queue_row *other = queue_find(story->queue, row->namespace, dependency.kind, dependency.name);
        if (other && other != row && strcmp(other->state, "succeeded") != 0)
            g_ptr_array_add(awaited, (void *)other);
    }
    return awaited;
}

static const struct queue_row *job_of(const struct queue_story *story)
{
    const struct queue_row *row = story->row;
    return row->kind == AFTER_POD ? queue_find(story->queue, row->namespace, AFTER_JOB, row->owner) : row;
}

static void append_section(GString *out, const char *title, const GPtrArray *rows, msec now)
{
    if (rows->len == 0)
        return;
    g_string_append_printf(out, "\n%s:\n", title);
    append_rows(out, (const struct queue_row *const *)rows->pdata, MIN(rows->len, PARTS_MOST), false, true, now);
    if (rows->len > PARTS_MOST)
        g_string_append_printf(out, "and %u more\n", rows->len - PARTS_MOST);
}

static void append_events(GString *out, const GArray *events, msec now)
{
    if (events->len == 0)
        return;
    struct columns *columns = columns_create("TIME|TYPE|REASON|OBJECT|MESSAGE");
    for (size_t i = events->len - MIN(events->len, EVENTS_MOST); i < events->len; i++) {
        const struct queue_event *event = &g_array_index(events, struct queue_event, i);
        g_autofree char *message =
            localise(event->message, reason_code_named(event->reason) == REASON_INVALID_ANNOTATION, now);
        add_time(columns, event->time, now);
        columns_add(columns, event->type);
        columns_add(columns, event->reason);
        columns_add(columns, event->object);
        columns_add(columns, message);
    }
    columns_finish(columns, g_string_append(out, "\nEvents:\n"));
}

void queue_report_story(GString *out, const struct queue_story *story)
{
    const struct queue_row *row = story->row, *job = job_of(story);
    msec now = story->queue->now;
    g_autoptr(GPtrArray) awaited = find_awaited(story);
    g_autoptr(GPtrArray) parts = queue_parts_of(story->queue, row);
    g_autofree char *reason = localise(row->reason, row->code == REASON_INVALID_ANNOTATION, now);
    append_rows(out, &row, 1, true, false, now);
    if (*reason) {
        text_append_terminal(g_string_append_c(out, '\n'), reason);
        g_string_append_c(out, '\n');
    }
    append_section(out, "It starts after", awaited, now);
    if (job && job != row)
        append_rows(g_string_append(out, "\nIts Job:\n"), &job, 1, false, false, now);
    append_section(out, row->kind == AFTER_JOB ? "Its pods" : "Its runs", parts, now);
    append_events(out, story->events, now);
}

void queue_report_story_json(GString *out, const struct queue_story *story)
{
    const struct queue_row *row = story->row, *job = job_of(story);
    g_autoptr(GPtrArray) awaited = find_awaited(story);
    g_autoptr(GPtrArray) parts = queue_parts_of(story->queue, row);
    const struct queue_row *task = row->kind == AFTER_POD                     ? row
                                   : row->kind == AFTER_JOB && parts->len > 0 ? parts->pdata[0]
                                                                              : NULL;
    json_t *events = json_array();
    for (size_t i = 0; i < story->events->len; i++) {
        const struct queue_event *event = &g_array_index(story->events, struct queue_event, i);
        json_array_append_new(events,
                              json_pack("{so* ss ss ss ss}", "time", time_json(event->time), "type", event->type,
                                        "reason", event->reason, "object", event->object, "message", event->message));
    }
    append_json(out, json_pack("{so ss ss* so* so* so s[] so so}", "now", time_json(story->queue->now), "message",
                               row->reason, "reasonCode", reason_code_name(row->code), "task",
                               task ? row_json(task) : NULL, "job", job ? row_json(job) : NULL, "waitsFor",
                               rows_json(awaited), "behind", "parts", rows_json(parts), "events", events));
}
