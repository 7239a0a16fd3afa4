#include "base/log.h"
#include "base/multimap.h"
#include "state/parts/records.h"

static void shelf_destroy(void *data)
{
    supply_unref(((struct shelf *)data)->supply);
    g_free(data);
}

static void tally_destroy(void *data)
{
    g_hash_table_unref(((struct class_tally *)data)->spans);
    g_free(data);
}

void catalogue_init(struct state *state)
{
    state->catalogue = (struct catalogue){
        .tallies = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, tally_destroy),
        .allocations = multimap_create(),
        .claims_by_node = g_hash_table_new(g_str_hash, g_str_equal),
        .outdated_pods = g_hash_table_new(NULL, NULL),
        .outdated_nodes = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
    };
    device_pools_init(&state->catalogue.pools);
    for (size_t kind = 0; kind < SUPPLY_KINDS; kind++)
        state->catalogue.shelves[kind] = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, shelf_destroy);
}

void catalogue_clear(struct state *state)
{
    FOR_EACH (struct pod_record *record, state->facts.pods)
        catalogue_forget_pod(state, record);
    for (size_t kind = 0; kind < SUPPLY_KINDS; kind++)
        g_hash_table_unref(state->catalogue.shelves[kind]);
    g_hash_table_unref(state->catalogue.tallies);
    device_pools_clear(&state->catalogue.pools);
    g_hash_table_unref(state->catalogue.allocations);
    g_hash_table_unref(state->catalogue.claims_by_node);
    g_hash_table_unref(state->catalogue.outdated_pods);
    g_hash_table_unref(state->catalogue.outdated_nodes);
}

void catalogue_copy(struct state *copy, const struct state *state)
{
    for (size_t kind = 0; kind < SUPPLY_KINDS; kind++) {
        copy->catalogue.complete[kind] = state->catalogue.complete[kind];
        FOR_EACH (const struct shelf *shelf, state->catalogue.shelves[kind])
            if (shelf->supply)
                catalogue_put(copy, shelf->supply);
    }
}

static struct shelf *shelf_obtain(struct catalogue *catalogue, enum supply_kind kind, const char *key)
{
    struct shelf *shelf = g_hash_table_lookup(catalogue->shelves[kind], key);
    if (shelf)
        return shelf;
    size_t size = strlen(key) + 1;
    shelf = g_malloc0(sizeof *shelf + size);
    shelf->kind = kind;
    memcpy(shelf->key, key, size);
    g_hash_table_insert(catalogue->shelves[kind], shelf->key, shelf);
    return shelf;
}

static void drop_if_bare(struct catalogue *catalogue, struct shelf *shelf)
{
    if (!shelf->supply && shelf->users.length == 0)
        g_hash_table_remove(catalogue->shelves[shelf->kind], shelf->key);
}

/* `sign` is 1 for a slice that comes and -1 for one that goes. Returns whether pods would now be resolved otherwise. */
static bool tally_slice(struct class_tally *tally, const struct device_slice *slice, int sign)
{
    struct class_tally before = *tally;
    guint spans = g_hash_table_size(tally->spans);
    for (size_t i = 0; slice && i < slice->count; i++) {
        const struct device *device = &slice->list[i];
        if (!device_class_selects(tally->class, device))
            continue;
        tally->networked += device->node ? 0 : sign;
        tally->divided += device->shareable || device->overlaps ? sign : 0;
        const char *span = device_span(device);
        int count = GPOINTER_TO_INT(g_hash_table_lookup(tally->spans, span)) + sign;
        if (count > 0)
            g_hash_table_insert(tally->spans, g_strdup(span), GINT_TO_POINTER(count));
        else
            g_hash_table_remove(tally->spans, span);
    }
    return !before.networked != !tally->networked || !before.divided != !tally->divided ||
           spans != g_hash_table_size(tally->spans);
}

static void outdate_users(struct catalogue *catalogue, const struct shelf *shelf)
{
    for (const GList *entry = shelf->users.head; entry; entry = entry->next)
        g_hash_table_add(catalogue->outdated_pods, entry->data);
}

/* A pod is charged for the devices that it was given only while their node offers them. */
static void outdate_holders(struct catalogue *catalogue, const char *node)
{
    const GPtrArray *shelves = g_hash_table_lookup(catalogue->allocations, node);
    for (size_t i = 0; shelves && i < shelves->len; i++)
        outdate_users(catalogue, shelves->pdata[i]);
}

static void outdate_reach(struct state *state, const struct device_slice *slice)
{
    GHashTable *outdated = state->catalogue.outdated_nodes;
    if (slice->node) {
        g_hash_table_add(outdated, g_strdup(slice->node));
        outdate_holders(&state->catalogue, slice->node);
        return;
    }
    for (size_t i = 0; i < slice->count; i++)
        if (slice->list[i].node)
            outdate_holders(&state->catalogue, slice->list[i].node);
    FOR_EACH (const struct node_record *host, state->facts.nodes)
        if (host->node && device_slice_reaches(slice, host->node))
            g_hash_table_add(outdated, g_strdup(host->name));
}

static void index_slice(struct state *state, const struct device_slice *old, const struct device_slice *fresh)
{
    struct catalogue *catalogue = &state->catalogue;
    /* Only the first shows that slices are known at all. */
    catalogue->all_outdated |= !old && g_hash_table_size(catalogue->shelves[SUPPLY_SLICE]) == 1;
    FOR_EACH (struct class_tally *tally, catalogue->tallies) {
        catalogue->all_pods_outdated |= tally_slice(tally, fresh, 1);
        catalogue->all_pods_outdated |= tally_slice(tally, old, -1);
    }
    g_autoptr(GPtrArray) changed = g_ptr_array_new();
    device_pools_replace(&catalogue->pools, old, fresh, changed);
    for (size_t i = 0; i < changed->len; i++)
        outdate_reach(state, changed->pdata[i]);
}

static void index_allocation(struct catalogue *catalogue, const struct shelf *shelf, const struct supply *supply,
                             bool comes)
{
    if (!supply || !supply->claim->node)
        return;
    multimap_set(catalogue->allocations, supply->claim->node, shelf, comes);
    g_hash_table_add(catalogue->outdated_nodes, g_strdup(supply->claim->node));
}

static void index_class(struct catalogue *catalogue, struct shelf *shelf)
{
    g_hash_table_remove(catalogue->tallies, shelf->key);
    if (!shelf->supply)
        return;
    struct class_tally *tally = g_new0(struct class_tally, 1);
    tally->class = shelf->supply->devices;
    tally->spans = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_hash_table_insert(catalogue->tallies, shelf->key, tally);
    FOR_EACH (const struct shelf *other, catalogue->shelves[SUPPLY_SLICE])
        tally_slice(tally, other->supply->slice, 1);
}

static void index_node_claim(struct catalogue *catalogue, const struct supply *supply, bool comes)
{
    char *node = supply ? supply->node_claim.node : NULL;
    if (!node)
        return;
    g_hash_table_add(catalogue->outdated_nodes, g_strdup(node));
    if (comes)
        g_hash_table_replace(catalogue->claims_by_node, node, (void *)supply);
    else if (g_hash_table_lookup(catalogue->claims_by_node, node) == supply)
        g_hash_table_remove(catalogue->claims_by_node, node);
}

static void index_tenancy(struct state *state, const char *name, const struct tenancy *old, const struct tenancy *fresh)
{
    state->catalogue.tenancies += fresh != NULL;
    state->catalogue.tenancies -= old != NULL;
    if (tenancy_equal(old, fresh))
        return;
    if (fresh && fresh->problem)
        log_write(LOG_WARN, "namespace %s: %s", name, fresh->problem);
    cadence_replan(state);
}

/* Classes are few and seldom change, so no pod subscribes to one. `supply` may be NULL, and the shelf may be freed. */
static void replace(struct state *state, struct shelf *shelf, const struct supply *supply)
{
    struct catalogue *catalogue = &state->catalogue;
    const struct supply *old = shelf->supply;
    shelf->supply = supply ? supply_ref(supply) : NULL;
    outdate_users(catalogue, shelf);
    catalogue->all_pods_outdated |= shelf->kind == SUPPLY_STORAGE_CLASS;
    catalogue->all_outdated |= shelf->kind == SUPPLY_DEVICE_CLASS;
    if (shelf->kind == SUPPLY_DEVICE_CLASS)
        index_class(catalogue, shelf);
    if (shelf->kind == SUPPLY_SLICE)
        index_slice(state, old ? old->slice : NULL, supply ? supply->slice : NULL);
    if (shelf->kind == SUPPLY_DEVICE_CLAIM) {
        index_allocation(catalogue, shelf, old, false);
        index_allocation(catalogue, shelf, supply, true);
    }
    if (shelf->kind == SUPPLY_NODE_CLAIM) {
        index_node_claim(catalogue, old, false);
        index_node_claim(catalogue, supply, true);
    }
    if (shelf->kind == SUPPLY_NAMESPACE && !(old && supply && namespace_labels_equal(&old->labels, &supply->labels))) {
        catalogue->namespace_revision++;
        cadence_replan(state);
    }
    if (shelf->kind == SUPPLY_NAMESPACE)
        index_tenancy(state, shelf->key, old ? old->tenancy : NULL, supply ? supply->tenancy : NULL);
    supply_unref(old);
    drop_if_bare(catalogue, shelf);
}

void catalogue_put(struct state *state, const struct supply *supply)
{
    struct shelf *shelf = shelf_obtain(&state->catalogue, supply->kind, supply->key);
    shelf->listing = state->catalogue.listings[supply->kind];
    if (!shelf->supply || !supply->version || supply->version != shelf->supply->version)
        replace(state, shelf, supply);
}

void catalogue_remove(struct state *state, enum supply_kind kind, const char *key)
{
    struct shelf *shelf = g_hash_table_lookup(state->catalogue.shelves[kind], key);
    if (shelf && shelf->supply)
        replace(state, shelf, NULL);
}

void catalogue_begin_listing(struct state *state, enum supply_kind kind)
{
    state->catalogue.listings[kind]++;
}

void catalogue_end_listing(struct state *state, enum supply_kind kind, bool complete)
{
    g_autoptr(GList) shelves = g_hash_table_get_values(state->catalogue.shelves[kind]);
    for (const GList *entry = shelves; entry; entry = entry->next) {
        struct shelf *shelf = entry->data;
        if (shelf->supply && shelf->listing != state->catalogue.listings[kind])
            replace(state, shelf, NULL);
    }
    state->catalogue.all_outdated |= complete != state->catalogue.complete[kind];
    state->catalogue.complete[kind] = complete;
}

const struct supply *catalogue_find(const struct state *state, enum supply_kind kind, const char *key)
{
    const struct shelf *shelf = g_hash_table_lookup(state->catalogue.shelves[kind], key);
    return shelf ? shelf->supply : NULL;
}

char *catalogue_namespace_labels(const struct state *state, const char *name)
{
    const struct supply *supply = catalogue_find(state, SUPPLY_NAMESPACE, name);
    GString *lines = g_string_new("\n");
    g_string_append_printf(lines, "kubernetes.io/metadata.name=%s\n", name);
    for (size_t i = 0; supply && i < supply->labels.count; i++)
        g_string_append_printf(lines, "%s=%s\n", supply->labels.list[i].key, supply->labels.list[i].value);
    return g_string_free(lines, false);
}

/* The first user has come, or the last is about to go. If it is a claim that no pod holds, its node offers more or
 * less. */
static void see_only_user(struct state *state, const struct shelf *shelf)
{
    const struct device_claim *claim =
        shelf->kind == SUPPLY_DEVICE_CLAIM && shelf->supply ? shelf->supply->claim : NULL;
    if (claim && claim->node && !claim->holder && shelf->users.length == 1) {
        g_hash_table_add(state->catalogue.outdated_nodes, g_strdup(claim->node));
        cadence_replan(state);
    }
}

/* A shared resource claim's devices are counted for its first user, so the next is told when that one leaves. */
static void end_use(struct state *state, struct shelf_use *use)
{
    struct shelf *shelf = use->shelf;
    if (shelf->kind == SUPPLY_DEVICE_CLAIM && !use->entry.prev && use->entry.next) {
        g_hash_table_add(state->catalogue.outdated_pods, use->entry.next->data);
        cadence_replan(state);
    }
    see_only_user(state, shelf);
    g_queue_unlink(&shelf->users, &use->entry);
    drop_if_bare(&state->catalogue, shelf);
    g_free(use);
}

/* A use that goes on keeps its place among the shelf's users. */
void catalogue_subscribe(struct state *state, struct pod_record *record, const struct lookup *list, size_t count)
{
    g_autofree struct shelf_use **old = record->catalogue.uses;
    size_t old_count = 0;
    while (old && old[old_count])
        old_count++;
    record->catalogue.uses = count > 0 ? g_new0(struct shelf_use *, count + 1) : NULL;
    for (size_t i = 0; i < count; i++) {
        struct shelf *shelf = shelf_obtain(&state->catalogue, list[i].kind, list[i].key);
        struct shelf_use *use = NULL;
        for (size_t j = 0; j < old_count && !use; j++)
            if (old[j] && old[j]->shelf == shelf)
                use = g_steal_pointer(&old[j]);
        if (!use) {
            use = g_memdup2(&(struct shelf_use){{.data = record}, shelf}, sizeof *use);
            g_queue_push_tail_link(&shelf->users, &use->entry);
            see_only_user(state, shelf);
        }
        record->catalogue.uses[i] = use;
    }
    for (size_t j = 0; j < old_count; j++)
        if (old[j])
            end_use(state, old[j]);
}

void catalogue_copy_uses(struct state *copy, struct pod_record *record, const struct pod_record *original)
{
    struct shelf_use *const *uses = original->catalogue.uses;
    size_t count = 0;
    while (uses && uses[count])
        count++;
    g_autofree struct lookup *list = g_new(struct lookup, count);
    for (size_t i = 0; i < count; i++)
        list[i] = (struct lookup){uses[i]->shelf->kind, uses[i]->shelf->key};
    catalogue_subscribe(copy, record, list, count);
}

void catalogue_forget_pod(struct state *state, struct pod_record *record)
{
    catalogue_subscribe(state, record, NULL, 0);
    g_hash_table_remove(state->catalogue.outdated_pods, record);
}

const struct pod_record *catalogue_first_user(const struct state *state, enum supply_kind kind, const char *key)
{
    const struct shelf *shelf = g_hash_table_lookup(state->catalogue.shelves[kind], key);
    return shelf && shelf->users.head ? shelf->users.head->data : NULL;
}

static struct shelf *pod_group_of(const struct pod_record *record)
{
    for (struct shelf_use *const *use = record->catalogue.uses; use && *use; use++)
        if ((*use)->shelf->kind == SUPPLY_POD_GROUP)
            return (*use)->shelf;
    return NULL;
}

const GList *catalogue_begin_pod_group(const struct pod_record *record)
{
    struct shelf *shelf = pod_group_of(record);
    if (!shelf)
        return NULL;
    shelf->begun = true;
    return shelf->users.head;
}

bool catalogue_pod_group_has_begun(const struct pod_record *record)
{
    const struct shelf *shelf = pod_group_of(record);
    return shelf && shelf->begun;
}

void catalogue_take_outdated(struct state *state, GPtrArray *nodes, GPtrArray *pods)
{
    struct catalogue *catalogue = &state->catalogue;
    FOR_EACH (const void *any G_GNUC_UNUSED, catalogue->all_outdated ? state->facts.nodes : catalogue->outdated_nodes)
        g_ptr_array_add(nodes, g_strdup(each.key));
    bool all_pods = catalogue->all_outdated || catalogue->all_pods_outdated;
    FOR_EACH (const struct pod_record *record, all_pods ? state->facts.pods : catalogue->outdated_pods)
        if (pod_needs_supplies(record->pod))
            g_ptr_array_add(pods, g_strdup(record->pod->uid));
    g_hash_table_remove_all(catalogue->outdated_nodes);
    g_hash_table_remove_all(catalogue->outdated_pods);
    catalogue->all_outdated = catalogue->all_pods_outdated = false;
}
