/* Any JSON is decoded as a pod and as a node. What the stream prunes changes neither. */
#include "decode/decode.h"
#include "fuzz/fuzz.h"
#include "plan/plan.h"
#include "syntax/json_stream.h"

struct decoded {
    const struct pod *pod;
    const struct node *node;
};

static bool decode_first(void *context, json_t *value, struct error *error)
{
    struct decoded *decoded = context;
    decoded->pod = decode_pod(value, FUZZ_NOW, error);
    decoded->node = decode_node(value, error);
    if (!decoded->pod || !decoded->node)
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

int LLVMFuzzerTestOneInput(const char *data, size_t length)
{
    struct decoded whole = decode(data, length, NULL);
    struct decoded pruned = decode(data, length, decode_object_shape);
    if (whole.pod) {
        check_pod(whole.pod);
        g_assert(pruned.pod && resources_equal(&whole.pod->requests, &pruned.pod->requests));
        g_assert(whole.pod->constraints == pruned.pod->constraints && whole.pod->template == pruned.pod->template);
        g_assert(g_strcmp0(whole.pod->problem, pruned.pod->problem) == 0);
    }
    if (whole.node) {
        check_resources(&whole.node->allocatable);
        g_assert(whole.node->speed >= 1 && whole.node->speed <= 1000 * SPEED_ONE);
        g_assert(pruned.node && node_equal(whole.node, pruned.node));
    }
    if (whole.pod && whole.node)
        constraints_admit(whole.pod->constraints, whole.node);
    pod_unref(whole.pod);
    pod_unref(pruned.pod);
    node_unref(whole.node);
    node_unref(pruned.node);
    return 0;
}
