/* Any JSON is decoded as a pod, a node, a Job, a CronJob and each kind of supply. What the stream prunes changes none
 * of them. */
#include "decode/decode.h"
#include "fuzz/fuzz.h"
#include "plan/plan.h"
#include "syntax/json_stream.h"

struct decoded {
    const struct pod *pod;
    const struct node *node;
    const struct job *job, *cron;
    const struct supply *supplies[SUPPLY_KINDS];
};

static bool decode_first(void *context, json_t *value, struct error *error)
{
    struct decoded *decoded = context;
    decoded->pod = decode_pod(value, FUZZ_NOW, error);
    decoded->node = decode_node(value, error);
    decoded->job = decode_job(value, false, true, FUZZ_NOW, error);
    decoded->cron = decode_job(value, true, true, FUZZ_NOW, error);
    if (!decoded->pod || !decoded->node || !decoded->job || !decoded->cron)
        check_error(error);
    for (enum supply_kind kind = 0; kind < SUPPLY_KINDS; kind++)
        if (!(decoded->supplies[kind] = decode_supply(kind, value, error)))
            check_error(error);
    return false;
}

static struct decoded decode(const char *data, size_t length, const struct shape *shape)
{
    struct decoded decoded = {0};
    struct json_stream *stream = json_stream_create(shape, (struct stream_handler){NULL, decode_first, &decoded});
    json_stream_feed(stream, data, length, &(struct error){0});
    json_stream_destroy(stream);
    return decoded;
}

static void compare_jobs(const struct job *whole, const struct job *pruned)
{
    if (whole) {
        check_job(whole);
        g_assert(pruned && stage_of_status(whole).remaining == stage_of_status(pruned).remaining &&
                 whole->schedule == pruned->schedule);
        g_assert(whole->scheduled == pruned->scheduled && whole->annotated == pruned->annotated);
        g_assert(same_text(whole->template->owner, pruned->template->owner));
    }
    job_unref(whole);
    job_unref(pruned);
}

static void compare_supplies(const struct supply *whole, const struct supply *pruned, const struct node *node)
{
    if (whole) {
        g_assert(pruned && same_text(whole->key, pruned->key));
        g_assert(whole->reach == pruned->reach && whole->vague == pruned->vague);
        g_assert(whole->kind != SUPPLY_SLICE || whole->slice->count == pruned->slice->count);
        g_assert(whole->kind != SUPPLY_DEVICE_CLAIM || whole->claim->count == pruned->claim->count);
    }
    if (whole && node)
        constraints_admit(whole->reach, node);
    supply_unref(whole);
    supply_unref(pruned);
}

int LLVMFuzzerTestOneInput(const char *data, size_t length)
{
    struct decoded whole = decode(data, length, NULL);
    struct decoded pruned = decode(data, length, decode_object_shape);
    if (whole.pod) {
        check_pod(whole.pod);
        g_assert(pruned.pod && resources_equal(&whole.pod->requests, &pruned.pod->requests));
        g_assert(whole.pod->constraints == pruned.pod->constraints && whole.pod->template == pruned.pod->template);
        g_assert(same_text(whole.pod->problem, pruned.pod->problem) && whole.pod->claims == pruned.pod->claims);
        g_assert(whole.pod->ties == pruned.pod->ties && same_text(whole.pod->labels, pruned.pod->labels));
        for (size_t i = 0; whole.pod->ties && i < whole.pod->ties->count; i++)
            ties_select(whole.pod->ties, i, whole.pod->namespace, NULL, whole.pod->labels);
    }
    if (whole.node) {
        check_resources(&whole.node->allocatable);
        g_assert(whole.node->speed >= 1 && whole.node->speed <= 1000 * SPEED_ONE);
        g_assert(pruned.node && node_equal(whole.node, pruned.node));
    }
    if (whole.pod && whole.node)
        constraints_admit(whole.pod->constraints, whole.node);
    compare_jobs(whole.job, pruned.job);
    compare_jobs(whole.cron, pruned.cron);
    for (size_t kind = 0; kind < SUPPLY_KINDS; kind++)
        compare_supplies(whole.supplies[kind], pruned.supplies[kind], whole.node);
    pod_unref(whole.pod);
    pod_unref(pruned.pod);
    node_unref(whole.node);
    node_unref(pruned.node);
    return 0;
}
