#include "state/resolve/draft.h"

#define PHRASE_BYTES_MOST 200 /* a list of phrases that is this long gets no more */
#define AND_MORE          " and more"

static void lookup_clear(void *data)
{
    g_free(((struct lookup *)data)->key);
}

static void use_clear(void *data)
{
    g_free((char *)((struct sole_use *)data)->key);
    g_free((char *)((struct sole_use *)data)->what);
}

struct draft draft_begin(const struct state *state, const struct pod *pod, bool expected)
{
    struct draft draft = {
        .state = state,
        .pod = pod_copy_to_resolve(pod),
        .expected = expected,
        .waits = pod->is_task && !pod->node,
        .lookups = g_array_new(false, false, sizeof(struct lookup)),
        .sole = g_array_new(false, false, sizeof(struct sole_use)),
        .reaches = g_ptr_array_new(),
    };
    g_array_set_clear_func(draft.lookups, lookup_clear);
    g_array_set_clear_func(draft.sole, use_clear);
    return draft;
}

const struct pod *draft_end(struct draft *draft)
{
    struct pod *pod = draft->pod;
    const struct pod *given = pod->resolved->unresolved;
    pod_resolving(pod)->sole = sole_uses_share((const struct sole_use *)(void *)draft->sole->data, draft->sole->len);
    g_array_unref(draft->sole);
    g_ptr_array_unref(draft->reaches);
    if (pod->resolved->sole || pod->resolved->lacks || pod->resolved->unseen ||
        pod->constraints != given->constraints || pod->group != given->group ||
        !resources_equal(&pod->requests, &given->requests))
        return pod;
    pod_ref(given);
    pod_unref(pod);
    return given;
}

const struct supply *draft_find(struct draft *draft, enum supply_kind kind, const char *name)
{
    struct lookup lookup = {kind, supply_key(kind, draft->pod->namespace, name)};
    g_array_append_val(draft->lookups, lookup);
    return catalogue_find(draft->state, kind, lookup.key);
}

void draft_miss(struct draft *draft, enum supply_kind kind, const char *name)
{
    if (draft->state->catalogue.complete[kind])
        draft_lack(draft, "its %s %s does not exist", supply_names[kind].noun, name);
    else
        draft_cannot_see(draft, "%s %s", supply_names[kind].noun, name);
}

static void add_phrase(char **list, const char *separator, const char *phrase)
{
    g_autofree char *before = *list;
    if (!before)
        *list = g_strdup(phrase);
    else if (g_str_has_suffix(before, phrase) || g_str_has_suffix(before, AND_MORE))
        *list = g_steal_pointer(&before);
    else if (strlen(before) >= PHRASE_BYTES_MOST)
        *list = g_strconcat(before, AND_MORE, NULL);
    else
        *list = g_strconcat(before, separator, phrase, NULL);
}

void draft_narrow(struct draft *draft, const struct constraints *reach, enum supply_kind kind, const char *name)
{
    struct pod *pod = draft->pod;
    if (!reach || pod->node || g_ptr_array_find(draft->reaches, reach, NULL))
        return;
    g_ptr_array_add(draft->reaches, (void *)reach);
    const struct constraints *before = pod->constraints;
    pod->constraints = constraints_join(before, reach);
    constraints_unref(before);
    g_autofree char *phrase = g_strconcat(supply_names[kind].noun, " ", name, NULL);
    if (draft->waits)
        add_phrase(&pod_resolving(pod)->narrowed_by, " or ", phrase);
}

void draft_use_solely(struct draft *draft, enum supply_kind kind, const char *name, bool one_pod, const char *label)
{
    struct sole_use use = {g_strdup_printf("%d/%s/%s", kind, draft->pod->namespace, name),
                           g_strconcat(supply_names[kind].noun, " ", name, NULL), one_pod, label};
    g_array_append_val(draft->sole, use);
}

void draft_lack(struct draft *draft, const char *format, ...)
{
    if (!draft->waits || draft->pod->resolved->lacks)
        return;
    FORMATTED(text);
    pod_resolving(draft->pod)->lacks = g_steal_pointer(&text);
}

void draft_cannot_see(struct draft *draft, const char *format, ...)
{
    if (!draft->waits)
        return;
    FORMATTED(text);
    add_phrase(&pod_resolving(draft->pod)->unseen, ", nor ", text);
}
