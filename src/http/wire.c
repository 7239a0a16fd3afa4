#include "http/wire.h"

#include "decode/decode.h"
#include "http/walk.h"

#define VICTIMS_WEIGHED 4096 /* on one node: more than any holds */

static const struct pod *read_pod(struct slice text, msec now, struct error *error)
{
    if (text.length == 0 || text.text[0] != '{') {
        error_set(error, "the request must have a Pod, which is a JSON object");
        return NULL;
    }
    json_auto_t *object = walk_load(text, error);
    const struct pod *pod = object ? decode_pod(object, now, error) : NULL;
    if (!pod)
        error_wrap(error, "Pod");
    return pod;
}

const struct node *wire_read_node(struct slice text, struct error *error)
{
    json_auto_t *object = walk_load(text, error);
    return object ? decode_node(object, error) : NULL;
}

/* Takes a value, and finds the name at the end of `path`, which NULL ends. Its length is 0 if there is none. */
static struct walked_name find_name(struct walk *walk, const char *what, const char *const *path, char *stored)
{
    if (!*path)
        return walk_name(walk, what, stored);
    struct walked_name name = {0};
    for (bool any = walk_object(walk, what); any && walk_member(walk);) {
        if (walk_key_is(walk, *path))
            name = find_name(walk, *path, path + 1, stored);
        else
            walk_skip(walk);
    }
    return name;
}

/* The candidates of one form, while they are read. */
struct candidate_list {
    bool given;
    size_t count;
    struct buffer candidates;
    struct buffer names; /* one after another, each with its NUL */
};

static void list_clear(struct candidate_list *list)
{
    buffer_clear(&list->candidates);
    buffer_clear(&list->names);
    *list = (struct candidate_list){0};
}

/* Takes a name, or the node that has it at the end of `path`. */
static inline void list_add(struct walk *walk, struct candidate_list *list, const char *what, const char *const *path)
{
    char *stored = buffer_room(&list->names, NAME_LENGTH_MAX + 1);
    struct candidate *candidate = (void *)buffer_room(&list->candidates, sizeof *candidate);
    if (!stored || !candidate) {
        walk_fail(walk, "there is not enough memory for %zu nodes", list->count);
        return;
    }
    const char *first = walk->at;
    struct walked_name name = find_name(walk, what, path, stored);
    *candidate = (struct candidate){name.quoted, {first, (size_t)(walk->at - first)}, list->names.length};
    list->candidates.length += sizeof *candidate;
    list->names.length += name.length + 1;
    if (++list->count > CANDIDATES_MAX)
        walk_fail(walk, "the request has more than %d nodes", CANDIDATES_MAX);
    if (name.length == 0)
        walk_fail(walk, "node %zu of the request has no name", list->count);
}

static void read_names(struct walk *walk, struct candidate_list *list)
{
    static const char *const no_path[] = {NULL};
    list_clear(list);
    list->given = walk_list(walk, "NodeNames");
    while (list->given && walk_item(walk))
        list_add(walk, list, "each of NodeNames", no_path);
}

static void read_nodes(struct walk *walk, struct candidate_list *list)
{
    static const char *const path[] = {"metadata", "name", NULL};
    list_clear(list);
    list->given = walk_object(walk, "Nodes");
    while (list->given && walk_member(walk)) {
        if (!walk_key_is(walk, "items")) {
            walk_skip(walk);
            continue;
        }
        list_clear(list);
        list->given = true;
        for (bool any = walk_list(walk, "Nodes.items"); any && walk_item(walk);)
            list_add(walk, list, "each of Nodes.items", path);
    }
}

static bool adopt_candidates(struct wire_args *args, struct candidate_list *list, struct error *error)
{
    args->names = g_try_new(const char *, list->count + 1);
    if (!args->names)
        return error_set(error, "there is not enough memory for %zu nodes", list->count);
    args->count = list->count;
    args->candidates = (void *)g_steal_pointer(&list->candidates.data);
    args->name_store = g_steal_pointer(&list->names.data);
    for (size_t i = 0; i < args->count; i++)
        args->names[i] = args->name_store + args->candidates[i].name_offset;
    return true;
}

bool wire_read_args(struct slice body, msec now, struct wire_args *args, struct error *error)
{
    *args = (struct wire_args){0};
    struct candidate_list names = {0}, nodes = {0};
    struct slice pod = {0};
    struct walk walk = walk_begin(body, error);
    for (bool any = walk_object(&walk, "the request"); any && walk_member(&walk);) {
        if (walk_key_is(&walk, "Pod"))
            pod = walk_skip(&walk);
        else if (walk_key_is(&walk, "NodeNames"))
            read_names(&walk, &names);
        else if (walk_key_is(&walk, "Nodes"))
            read_nodes(&walk, &nodes);
        else
            walk_skip(&walk);
    }
    args->pod = walk_end(&walk) ? read_pod(pod, now, error) : NULL;
    args->has_names = names.given;
    args->has_nodes = nodes.count > 0 || (nodes.given && !names.given);
    bool read = args->pod &&
                (names.given || nodes.given || error_set(error, "the request must have Nodes or NodeNames")) &&
                adopt_candidates(args, args->has_nodes ? &nodes : &names, error);
    list_clear(&names);
    list_clear(&nodes);
    return read;
}

void wire_args_clear(struct wire_args *args)
{
    pod_unref(args->pod);
    g_free(args->candidates);
    g_free(args->names);
    g_free(args->name_store);
    *args = (struct wire_args){0};
}

static void copy_victim_pods(struct walk *walk, const char *const *uid_path, GPtrArray *uids, struct buffer *out)
{
    g_ptr_array_set_size(uids, 0);
    for (bool any = walk_list(walk, "Pods"); any && walk_item(walk);) {
        char stored[NAME_LENGTH_MAX + 1];
        struct walked_name uid = find_name(walk, "each of Pods", uid_path, stored);
        if (uid.length == 0)
            walk_fail(walk, "a victim has no UID");
        else if (uids->len < VICTIMS_WEIGHED)
            g_ptr_array_add(uids, g_strdup(stored));
        buffer_add_text(out, "{\"UID\":");
        buffer_add_slice(out, uid.quoted);
        buffer_add_text(out, "},");
    }
}

static struct slice read_violations(struct walk *walk)
{
    struct slice number = walk_skip(walk);
    if (number.length > 0 && number.text[0] == 'n')
        return (struct slice){"0", 1};
    for (size_t i = 0; i < number.length; i++)
        if (!g_ascii_isdigit(number.text[i]))
            walk_fail(walk, "NumPDBViolations must be a whole number");
    return number;
}

static struct eviction copy_node_victims(struct walk *walk, const char *const *uid_path, struct buffer *out)
{
    struct eviction eviction = {.uids = g_ptr_array_new_with_free_func(g_free), .offset = out->length};
    struct walk key = walk_begin(walk->key, NULL);
    walk_name(&key, "a node", eviction.node);
    struct slice violations = {"0", 1};
    buffer_add_slice(out, walk->key);
    buffer_add_text(out, ":{\"Pods\":[");
    size_t no_pods = out->length;
    for (bool any = walk_object(walk, "a node's victims"); any && walk_member(walk);) {
        if (walk_key_is(walk, "Pods")) {
            out->length = no_pods;
            copy_victim_pods(walk, uid_path, eviction.uids, out);
        } else if (walk_key_is(walk, "NumPDBViolations")) {
            violations = read_violations(walk);
        } else {
            walk_skip(walk);
        }
    }
    buffer_close(out, "],\"NumPDBViolations\":");
    buffer_add_slice(out, violations);
    buffer_add_text(out, "},");
    eviction.length = out->length - eviction.offset - strlen(",");
    return eviction;
}

static void eviction_clear(void *eviction)
{
    g_ptr_array_unref(((struct eviction *)eviction)->uids);
}

static void copy_victims(struct walk *walk, const char *what, const char *const *uid_path, struct wire_preemption *into)
{
    size_t count = 0;
    for (bool any = walk_object(walk, what); any && walk_member(walk);) {
        if (count++ == 0) {
            into->victims.length = MIN(into->victims.length, strlen("{"));
            g_array_set_size(into->evictions, 0);
        }
        if (count > CANDIDATES_MAX)
            walk_fail(walk, "the request has more than %d nodes", CANDIDATES_MAX);
        struct eviction eviction = copy_node_victims(walk, uid_path, &into->victims);
        g_array_append_val(into->evictions, eviction);
    }
}

bool wire_read_preemption(struct slice body, msec now, struct wire_preemption *preemption, struct error *error)
{
    static const char *const whole_path[] = {"metadata", "uid", NULL}, *const meta_path[] = {"UID", NULL};
    *preemption = (struct wire_preemption){.evictions = g_array_new(false, false, sizeof(struct eviction))};
    g_array_set_clear_func(preemption->evictions, eviction_clear);
    struct slice pod = {0};
    struct walk walk = walk_begin(body, error);
    buffer_add_text(&preemption->victims, "{");
    for (bool any = walk_object(&walk, "the request"); any && walk_member(&walk);) {
        if (walk_key_is(&walk, "Pod"))
            pod = walk_skip(&walk);
        else if (walk_key_is(&walk, "NodeNameToVictims"))
            copy_victims(&walk, "NodeNameToVictims", whole_path, preemption);
        else if (walk_key_is(&walk, "NodeNameToMetaVictims"))
            copy_victims(&walk, "NodeNameToMetaVictims", meta_path, preemption);
        else
            walk_skip(&walk);
    }
    buffer_close(&preemption->victims, "}");
    if (preemption->victims.failed)
        walk_fail(&walk, "there is not enough memory for the victims");
    preemption->pod = walk_end(&walk) ? read_pod(pod, now, error) : NULL;
    return preemption->pod != NULL;
}

void wire_preemption_clear(struct wire_preemption *preemption)
{
    pod_unref(g_steal_pointer(&preemption->pod));
    buffer_clear(&preemption->victims);
    g_clear_pointer(&preemption->evictions, g_array_unref);
}

bool wire_read_binding(struct slice body, struct wire_binding *binding, struct error *error)
{
    *binding = (struct wire_binding){0};
    struct walk walk = walk_begin(body, error);
    for (bool any = walk_object(&walk, "the request"); any && walk_member(&walk);) {
        if (walk_key_is(&walk, "PodName"))
            walk_name(&walk, "PodName", binding->name);
        else if (walk_key_is(&walk, "PodNamespace"))
            walk_name(&walk, "PodNamespace", binding->namespace);
        else if (walk_key_is(&walk, "PodUID"))
            walk_name(&walk, "PodUID", binding->uid);
        else if (walk_key_is(&walk, "Node"))
            walk_name(&walk, "Node", binding->node);
        else
            walk_skip(&walk);
    }
    if (!walk_end(&walk))
        return false;
    if (!*binding->namespace)
        g_strlcpy(binding->namespace, "default", sizeof binding->namespace);
    return (*binding->name && *binding->node) || error_set(error, "the request must have a PodName and a Node");
}
