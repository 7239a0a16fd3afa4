/* Devices as counted resources. A node offers at least as many of a class as it has, and a pod asks for at most as many
 * as it takes. A class with an extendedResourceName is counted under that name too, so that those who ask by claim and
 * those who ask by that name draw on one stock. */
#include "state/resolve/draft.h"

static bool slices_are_known(const struct catalogue *catalogue)
{
    return catalogue->complete[SUPPLY_SLICE] || g_hash_table_size(catalogue->shelves[SUPPLY_SLICE]) > 0;
}

static void add_amount(struct resources *resources, const char *name, int64_t amount)
{
    if (name)
        resources_set(resources, name, MIN(resources_get(resources, name) + amount, RESOURCE_MAX));
}

static bool is_given(const struct device_claim *claim, const struct device *device)
{
    for (size_t i = 0; i < claim->count; i++)
        if (strcmp(claim->list[i].device, device->id) == 0)
            return true;
    return false;
}

/* A claim that is allocated keeps its devices even if no pod uses it, and then no pod's end gives them back. */
static void withhold_idle_claims(const struct catalogue *catalogue, const struct node *node, GPtrArray *devices)
{
    const GPtrArray *shelves = g_hash_table_lookup(catalogue->allocations, node->name);
    for (size_t i = 0; shelves && i < shelves->len; i++) {
        const struct shelf *shelf = shelves->pdata[i];
        bool idle = !shelf->supply->claim->holder && shelf->users.length == 0;
        for (guint j = idle ? devices->len : 0; j-- > 0;)
            if (is_given(shelf->supply->claim, devices->pdata[j]))
                g_ptr_array_remove_index_fast(devices, j);
    }
}

/* A network device has one stock for many nodes, which a node's resources cannot express. */
static int64_t count_devices(const GPtrArray *devices, const struct device_class *class)
{
    int64_t count = 0;
    for (size_t i = 0; i < devices->len; i++) {
        const struct device *device = devices->pdata[i];
        if (!device_class_selects(class, device))
            continue;
        if (device->shareable || !device->node)
            return RESOURCE_MAX;
        count++;
    }
    return count;
}

void resolve_offered_devices(const struct state *state, struct node *copy)
{
    const struct catalogue *catalogue = &state->catalogue;
    const struct node *node = copy->unresolved;
    g_autoptr(GPtrArray) devices = device_pools_offer(&catalogue->pools, node);
    withhold_idle_claims(catalogue, node, devices);
    FOR_EACH (const struct class_tally *tally, catalogue->tallies) {
        const struct device_class *class = tally->class;
        int64_t count = slices_are_known(catalogue) ? count_devices(devices, class) : RESOURCE_MAX;
        add_amount(&copy->allocatable, class->resource, count);
        /* A device plugin's count is not given up for a guess. */
        if (class->alias && (slices_are_known(catalogue) || !resources_get(&node->allocatable, class->alias)))
            add_amount(&copy->allocatable, class->alias, count);
    }
}

static void doubt_class(struct draft *draft, const char *name)
{
    const struct catalogue *catalogue = &draft->state->catalogue;
    const struct class_tally *tally = g_hash_table_lookup(catalogue->tallies, name);
    if (tally->networked || tally->divided || !slices_are_known(catalogue) ||
        catalogue_find(draft->state, SUPPLY_DEVICE_CLASS, name)->vague)
        draft_cannot_see(draft, "how many devices of class %s are free", name);
}

static void resolve_extended(struct draft *draft)
{
    const struct resources *asked = &draft->pod->resolved->unresolved->requests;
    FOR_EACH (const struct class_tally *tally, draft->state->catalogue.tallies) {
        int64_t by_class = resources_get(asked, tally->class->resource);
        add_amount(&draft->pod->requests, tally->class->alias, by_class);
        if (by_class > 0 || (tally->class->alias && resources_get(asked, tally->class->alias) > 0))
            doubt_class(draft, each.key);
    }
}

static void charge(struct draft *draft, const struct device_class *class, int64_t count)
{
    add_amount(&draft->pod->requests, class->resource, count);
    add_amount(&draft->pod->requests, class->alias, count);
}

/* A device is charged to every class that counts it on its node. One that has since been tainted or withdrawn is in no
 * count, and nor is a network device. */
static void take_allocated(struct draft *draft, const struct device_claim *claim)
{
    const struct catalogue *catalogue = &draft->state->catalogue;
    const char *name = claim->node ? claim->node : draft->pod->node;
    if (!name)
        return;
    const struct node_record *host = g_hash_table_lookup(draft->state->facts.nodes, name);
    const struct node name_only = {.name = (char *)name};
    g_autoptr(GPtrArray) devices = device_pools_offer(&catalogue->pools, host && host->node ? host->node : &name_only);
    for (size_t i = 0; i < devices->len; i++) {
        const struct device *device = devices->pdata[i];
        if (!device->node || !is_given(claim, device))
            continue;
        FOR_EACH (const struct class_tally *tally, catalogue->tallies)
            if (device_class_selects(tally->class, device))
                charge(draft, tally->class, 1);
    }
}

/* Without `pays`, the devices are counted for another pod, and this one only needs a node that has such. */
static void take_requested(struct draft *draft, const struct supply *claim, const char *name, bool pays)
{
    for (size_t i = 0; i < claim->claim->count; i++) {
        const struct device_request *request = &claim->claim->list[i];
        const struct class_tally *tally = g_hash_table_lookup(draft->state->catalogue.tallies, request->class_name);
        if (!tally) {
            draft_miss(draft, SUPPLY_DEVICE_CLASS, request->class_name);
            continue;
        }
        doubt_class(draft, request->class_name);
        if (pays) {
            charge(draft, tally->class, request->count);
            continue;
        }
        struct constraint offers = {
            .subject = CONSTRAINT_RESOURCE, .relation = OPERATOR_EXISTS, .key = tally->class->resource};
        const struct constraints *reach = constraints_share(&offers, 1);
        draft_narrow(draft, reach, claim->kind, name);
        constraints_unref(reach);
    }
}

static void take_devices(struct draft *draft, const struct supply *claim, const char *name, bool pays)
{
    bool allocated = claim->claim->allocated;
    if (!allocated)
        take_requested(draft, claim, name, pays);
    else if (pays)
        take_allocated(draft, claim->claim);
    draft_narrow(draft, claim->reach, claim->kind, name);
    if (claim->vague || (!pays && !allocated))
        draft_cannot_see(draft, "which devices %s %s will get", supply_names[claim->kind].noun, name);
}

/* The device_span() that all of the class's devices have. */
static const char *span_of_class(const struct class_tally *tally)
{
    if (!tally || g_hash_table_size(tally->spans) > 1)
        return ANY_NODES;
    FOR_EACH (const void *count G_GNUC_UNUSED, tally->spans)
        return each.key;
    return ONE_NODE;
}

/* The narrowest that is certain, whichever devices the claim is given. Requests that are not counted may be of any
 * class. */
static const char *span_of_claim(const struct catalogue *catalogue, const struct supply *claim)
{
    if (!slices_are_known(catalogue))
        return ANY_NODES;
    const char *span = ANY_NODES;
    for (size_t i = 0; i < claim->claim->count && !same_text(span, ONE_NODE); i++) {
        const char *own = span_of_class(g_hash_table_lookup(catalogue->tallies, claim->claim->list[i].class_name));
        span = same_text(own, ANY_NODES) ? span : own;
    }
    if (claim->claim->count > 0 || !claim->vague)
        return span;
    FOR_EACH (const struct class_tally *tally, catalogue->tallies)
        if (!same_text(span_of_class(tally), ONE_NODE))
            return ANY_NODES;
    return ONE_NODE;
}

/* However many pods share a claim, one pays for it: the first that it is reserved for, or else the first that came. */
static bool pays_for(const struct draft *draft, const struct supply *claim)
{
    const struct pod_record *first = catalogue_first_user(draft->state, claim->kind, claim->key);
    const char *payer = claim->claim->holder ? claim->claim->holder : first ? first->pod->uid : NULL;
    return !payer || strcmp(payer, draft->pod->uid) == 0;
}

static void resolve_shared(struct draft *draft, const char *name)
{
    const struct supply *claim = draft_find(draft, SUPPLY_DEVICE_CLAIM, name);
    if (!claim) {
        draft_miss(draft, SUPPLY_DEVICE_CLAIM, name);
        return;
    }
    if (claim->deleted)
        draft_lack(draft, "its resource claim %s is being deleted", name);
    take_devices(draft, claim, name, pays_for(draft, claim));
    const char *span = claim->claim->allocated ? ANY_NODES : span_of_claim(&draft->state->catalogue, claim);
    if (!same_text(span, ANY_NODES))
        draft_use_solely(draft, SUPPLY_DEVICE_CLAIM, name, false, same_text(span, ONE_NODE) ? NULL : span);
}

/* The template stands for the pod's own claim until that is seen, and may be deleted after. */
static void resolve_own(struct draft *draft, const struct claim *wanted)
{
    const struct supply *claim = wanted->name ? draft_find(draft, SUPPLY_DEVICE_CLAIM, wanted->name) : NULL;
    const struct supply *template = claim ? NULL : draft_find(draft, SUPPLY_DEVICE_TEMPLATE, wanted->source);
    if (claim || template)
        take_devices(draft, claim ? claim : template, claim ? wanted->name : wanted->source, true);
    else if (wanted->name)
        draft_cannot_see(draft, "resource claim %s", wanted->name);
    else
        draft_miss(draft, SUPPLY_DEVICE_TEMPLATE, wanted->source);
}

void resolve_devices(struct draft *draft)
{
    const struct claims *claims = draft->pod->claims;
    resolve_extended(draft);
    for (size_t i = 0; claims && i < claims->count; i++) {
        if (claims->list[i].kind == CLAIM_DEVICES)
            resolve_shared(draft, claims->list[i].name);
        else if (claims->list[i].kind == CLAIM_TEMPLATE)
            resolve_own(draft, &claims->list[i]);
    }
}
