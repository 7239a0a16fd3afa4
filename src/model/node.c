#include "model/node.h"

#include "model/names.h"
#include "model/pod.h"
#include "plan/plan.h"

#include <stdlib.h>

const char *const mark_keys[MARK_KINDS] = {KEY_NO_SCALE_DOWN, KEY_DO_NOT_DISRUPT};

struct node *node_create(const char *name)
{
    struct node *node = g_atomic_rc_box_new0(struct node);
    node->name = g_strdup(name);
    node->allocatable.amounts[RESOURCE_STREAMS] = RESOURCE_MAX;
    node->ready = true;
    node->speed = SPEED_ONE;
    node->available_until = NEVER;
    return node;
}

struct node *node_like(const struct node *template, const char *name)
{
    struct node *node = node_create(name);
    resources_clear(&node->allocatable);
    resources_add(&node->allocatable, &template->allocatable);
    node->speed = template->speed;
    node->labels = g_new(struct label, template->label_count + 1);
    for (const struct label *label = template->labels; node->label_count < template->label_count; label++)
        node->labels[node->label_count++] =
            (struct label){g_strdup(label->key), g_strdup(same_text(label->key, LABEL_HOSTNAME) ? name : label->value)};
    node->taint_count = template->taint_count;
    node->soft_taint_count = template->soft_taint_count;
    node->taints = g_new(struct taint, node->taint_count + node->soft_taint_count + 1);
    for (size_t i = 0; i < node->taint_count + node->soft_taint_count; i++) {
        const struct taint *taint = &template->taints[i];
        node->taints[i] = (struct taint){g_strdup(taint->key), g_strdup(taint->value), g_strdup(taint->effect)};
    }
    return node;
}

const struct node *node_ref(const struct node *node)
{
    return g_atomic_rc_box_acquire((struct node *)node);
}

struct node *node_copy_to_resolve(const struct node *node)
{
    struct node *copy = g_atomic_rc_box_dup(sizeof *node, (struct node *)node);
    copy->unresolved = node_ref(node);
    copy->allocatable = (struct resources){0};
    resources_add(&copy->allocatable, &node->allocatable);
    return copy;
}

static void clear(void *data)
{
    struct node *node = data;
    resources_clear(&node->allocatable);
    if (node->unresolved) {
        node_unref(node->unresolved);
        return;
    }
    for (size_t i = 0; i < node->label_count; i++) {
        g_free(node->labels[i].key);
        g_free(node->labels[i].value);
    }
    for (size_t i = 0; i < node->taint_count + node->soft_taint_count; i++) {
        g_free(node->taints[i].key);
        g_free(node->taints[i].value);
        g_free(node->taints[i].effect);
    }
    g_free(node->labels);
    g_free(node->taints);
    g_free(node->problem);
    g_free(node->name);
}

void node_unref(const struct node *node)
{
    if (node)
        g_atomic_rc_box_release_full((struct node *)node, clear);
}

bool node_admits(const struct node *node, const struct constraints *constraints)
{
    bool name_only = node->size_unknown && node->label_count == 0 && node->taint_count == 0;
    return node->ready && !node->problem && (name_only || constraints_admit(constraints, node));
}

msec node_evicts_from(const struct node *node, const struct constraints *constraints)
{
    msec lasts = constraints_tolerance(constraints, node).lasts;
    return lasts == NEVER ? NEVER : lasts * node->speed / SPEED_ONE;
}

bool node_admits_pod(const struct node *node, const struct pod *pod)
{
    return node_admits(node, pod->constraints) && pod->duration < node_evicts_from(node, pod->constraints);
}

bool node_holds(const struct node *node, const struct resources *demand, const struct resources *taken)
{
    if (node->size_unknown)
        return taken->amounts[RESOURCE_STREAMS] < node->allocatable.amounts[RESOURCE_STREAMS];
    return !resources_lacking(demand, taken, &node->allocatable);
}

bool node_suits(const struct node *node, const struct pod *pod)
{
    static const struct resources nothing;
    return node && node_admits_pod(node, pod) && node_holds(node, &pod->requests, &nothing);
}

const char *node_label(const struct node *node, const char *key)
{
    const struct label *label =
        node->label_count > 0 ? bsearch(&key, node->labels, node->label_count, sizeof *label, compare_texts) : NULL;
    return label ? label->value : NULL;
}

bool node_equal(const struct node *a, const struct node *b)
{
    if (!same_text(a->name, b->name) || !resources_equal(&a->allocatable, &b->allocatable) ||
        a->size_unknown != b->size_unknown || a->ready != b->ready || a->speed != b->speed ||
        a->available_until != b->available_until || !same_text(a->problem, b->problem) ||
        a->label_count != b->label_count || a->taint_count != b->taint_count ||
        a->soft_taint_count != b->soft_taint_count)
        return false;
    for (size_t i = 0; i < a->label_count; i++)
        if (!same_text(a->labels[i].key, b->labels[i].key) || !same_text(a->labels[i].value, b->labels[i].value))
            return false;
    for (size_t i = 0; i < a->taint_count + a->soft_taint_count; i++)
        if (!same_text(a->taints[i].key, b->taints[i].key) || !same_text(a->taints[i].value, b->taints[i].value) ||
            !same_text(a->taints[i].effect, b->taints[i].effect))
            return false;
    return true;
}

int32_t node_streams(const struct node *node)
{
    int64_t streams = node->allocatable.amounts[RESOURCE_STREAMS];
    return streams > INT32_MAX ? 0 : (int32_t)streams;
}
