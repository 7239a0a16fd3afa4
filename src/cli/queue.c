/* `gtba queue`. */
#include "cli/commands.h"
#include "cli/planning.h"
#include "cli/subject.h"
#include "cli/workload.h"
#include "report/queue_report.h"

struct listing_wish {
    const struct access *access;
    struct workload *workload;
    const char *only; /* the key of the one row that was named, or NULL */
    bool ended, pods, json;
};

/* What a watch has printed. */
struct printed {
    struct queue *queue;
    GHashTable *rows; /* of that queue: those that were listed, and had not ended */
    bool headings;
};

static bool is_in_scope(const struct listing_wish *wish, const struct queue_row *row)
{
    if (!wish->only)
        return row->is_planned && (wish->pods ? row->kind == AFTER_POD : queue_is_whole(row)) &&
               workload_selects(wish->workload, row);
    bool as_part = wish->pods && row->kind == AFTER_POD && row->owner;
    g_autofree char *key = queue_key(row->namespace, row->kind, row->name);
    g_autofree char *owner = as_part ? queue_key(row->namespace, AFTER_JOB, row->owner) : NULL;
    return same_text(wish->only, key) || same_text(wish->only, owner);
}

static bool is_listed(const struct listing_wish *wish, const struct queue_row *row)
{
    return is_in_scope(wish, row) && (!row->ended || wish->ended || wish->only);
}

static void say_empty(const struct listing_wish *wish, const struct queue *queue)
{
    size_t ended = 0, plain = 0;
    for (size_t i = 0; i < queue->rows->len; i++) {
        const struct queue_row *row = queue->rows->pdata[i];
        ended += is_in_scope(wish, row);
        plain += !row->is_planned && !row->ended && row->kind != AFTER_POD && workload_selects(wish->workload, row);
    }
    bool all = wish->access->all_namespaces;
    g_autofree char *more = ended   ? g_strdup_printf("; --all shows the %zu that ended", ended)
                            : plain ? g_strdup_printf("; gtba plans only what has a gtba.io/ annotation, and %zu "
                                                      "Jobs or CronJobs have none",
                                                      plain)
                                    : g_strdup("");
    complain(EXIT_SUCCESS, "nothing is queued in %s%s%s", all ? "any namespace" : "the namespace ",
             all ? "" : access_namespace(wish->access), more);
}

static int list_once(const struct listing_wish *wish, const struct queue *queue)
{
    g_autoptr(GPtrArray) rows = g_ptr_array_new();
    for (size_t i = 0; i < queue->rows->len; i++)
        if (is_listed(wish, queue->rows->pdata[i]))
            g_ptr_array_add(rows, queue->rows->pdata[i]);
    g_autoptr(GString) out = g_string_new(NULL);
    if (wish->json)
        queue_report_json(out, rows, queue->now);
    else if (rows->len > 0)
        queue_report_table(out, rows, wish->access->all_namespaces, queue->now);
    else
        say_empty(wish, queue);
    return print_result(out);
}

/* The table is laid out whole, so that its columns stay where they were. */
static void append_news(GString *out, const struct listing_wish *wish, const GPtrArray *rows, GHashTable *news,
                        struct printed *printed)
{
    g_autoptr(GString) table = g_string_new(NULL);
    if (!wish->json)
        queue_report_table(table, rows, wish->access->all_namespaces, printed->queue->now);
    g_auto(GStrv) lines = g_strsplit(table->str, "\n", -1);
    if (!wish->json && !printed->headings)
        g_string_append_printf(out, "%s\n", lines[0]);
    printed->headings = true;
    for (size_t i = 0; i < rows->len; i++) {
        if (!g_hash_table_contains(news, rows->pdata[i]))
            continue;
        if (wish->json)
            queue_report_json_line(out, rows->pdata[i]);
        else
            g_string_append_printf(out, "%s\n", lines[i + 1]);
    }
}

/* Takes the queue. Work that ends or is deleted during the watch is printed once more. */
static int print_news(const struct listing_wish *wish, struct queue *queue, struct printed *printed)
{
    g_autoptr(queue_t) before = printed->queue;
    g_autoptr(GHashTable) listed_before = printed->rows;
    g_autoptr(GHashTable) news = g_hash_table_new(NULL, NULL);
    g_autoptr(GPtrArray) rows = g_ptr_array_new();
    printed->queue = queue;
    printed->rows = g_hash_table_new(NULL, NULL);
    for (size_t i = 0; i < queue->rows->len; i++) {
        struct queue_row *row = queue->rows->pdata[i];
        const struct queue_row *old = before ? queue_find(before, row->namespace, row->kind, row->name) : NULL;
        bool was_over = old && old->ended && same_text(old->uid, row->uid);
        if (before ? was_over || !is_in_scope(wish, row) : !is_listed(wish, row))
            continue;
        g_ptr_array_add(rows, row);
        if (!row->ended)
            g_hash_table_add(printed->rows, row);
        if (!g_hash_table_contains(listed_before, old) || queue_is_news(row, old))
            g_hash_table_add(news, row);
    }
    for (size_t i = 0; before && i < before->rows->len; i++) {
        struct queue_row *old = before->rows->pdata[i];
        if (!g_hash_table_contains(listed_before, old) || queue_find(queue, old->namespace, old->kind, old->name))
            continue;
        old->state = "deleted";
        *old->note = *old->reason = '\0';
        old->code = REASON_NONE;
        g_ptr_array_add(rows, old);
        g_hash_table_add(news, old);
    }
    g_autoptr(GString) out = g_string_new(NULL);
    if (g_hash_table_size(news) > 0)
        append_news(out, wish, rows, news, printed);
    else if (!before && !wish->json)
        say_empty(wish, queue);
    return print_result(out);
}

/* Takes the queue. */
static int keep_listing(const struct listing_wish *wish, struct queue *queue)
{
    struct printed printed = {.rows = g_hash_table_new(NULL, NULL)};
    struct error error;
    int status = print_news(wish, queue, &printed);
    while (status == EXIT_SUCCESS)
        status = workload_await(wish->workload, &error)
                     ? print_news(wish, workload_queue(wish->workload, clock_now()), &printed)
                     : complain(EXIT_FAILURE, "%s", error.text);
    g_hash_table_unref(printed.rows);
    queue_destroy(printed.queue);
    return status;
}

static int list(struct listing_wish wish, const struct subject *subject, const char *selector, bool watch)
{
    struct error error;
    int status = EXIT_SUCCESS;
    g_autoptr(workload_t) workload = wish.workload = workload_read(wish.access, selector, &status, &error);
    if (!workload)
        return complain(status, "%s", error.text);
    g_autoptr(queue_t) queue = workload_queue(workload, clock_now());
    const struct queue_row *named = subject->name ? subject_find(subject, queue, wish.access, &error) : NULL;
    if (subject->name && !named)
        return complain(EXIT_USAGE, "%s", error.text);
    g_autofree char *only = named ? queue_key(named->namespace, named->kind, named->name) : NULL;
    wish.only = only;
    return watch ? keep_listing(&wish, g_steal_pointer(&queue)) : list_once(&wish, queue);
}

int queue_command(int argc, char **argv)
{
    static const char *const formats[] = {"table", "json", NULL};
    AUTO_ACCESS access = {0};
    struct listing_wish wish = {.access = &access};
    const char *name = NULL, *selector = NULL, *format_name = formats[0];
    bool watch = false;
    const struct option_spec options[] = {
        namespace_option(&access),
        all_namespaces_option(&access),
        selector_option(&selector),
        {"all", 'a', OPTION_FLAG, &wish.ended, NULL, "list what has ended too"},
        {"pods", 0, OPTION_FLAG, &wish.pods, NULL, "one row for each pod, in place of one for each Job"},
        {"watch", 'w', OPTION_FLAG, &watch, NULL, "then print each row again when it changes, until interrupted"},
        {"output", 'o', OPTION_TEXT, &format_name, "FORMAT", "table (default) or json"},
        kubeconfig_option(&access),
        context_option(&access),
        {0},
    };
    const struct command_spec command = {
        .name = "queue",
        .usage = "[" SUBJECT_FORMS "] [OPTION]...",
        .about =
            "Lists your Jobs, CronJobs and lone pods with their start, finish, deadline and slack, in local time.\n"
            "It needs only the right to read the namespace.",
        .examples = "  gtba queue\n"
                    "  gtba queue -A -l team=data -o json\n"
                    "  gtba queue job/report --watch",
        .options = options,
        .operand = &name,
    };
    int status = EXIT_SUCCESS;
    if (!options_parse(&command, argc, argv, &status))
        return status;

    struct error error;
    size_t format = 0;
    AUTO_SUBJECT subject = {0};
    if (name && selector)
        return complain_of_usage("queue", "give a name or --selector, not both");
    if (!choose_value("--output", format_name, formats, &format, &error) ||
        (name && !subject_read(&subject, name, &access, &error)))
        return complain_of_usage("queue", "%s", error.text);
    if (!access_open(&access, &error))
        return complain(EXIT_USAGE, "%s", error.text);
    wish.json = format == 1;
    return list(wish, &subject, selector, watch);
}
