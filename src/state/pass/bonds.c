/* Pods' ties, and the claims that they share, as the planner's bonds and dislikes. */
#include "state/pass/crowds.h"

struct binder {
    struct snapshot *snapshot;
    struct crowds *crowds;
    GArray *bonds; /* of one pod */
    /* Pods of one Job come in runs, and get the same. */
    const struct pod *last;
    const struct plan_bond *last_bonds;
};

static bool is_like(const struct pod *a, const struct pod *b)
{
    return a && a->ties == b->ties && a->labels == b->labels && a->namespace == b->namespace &&
           a->resolved->sole == b->resolved->sole && a->constraints == b->constraints && !a->deleted == !b->deleted &&
           pod_is_in_grid(a) == pod_is_in_grid(b);
}

/* A pod that is bound asks for nothing more, but keeps others away. */
static void register_pod(struct binder *binder, const struct pod *pod, bool waits)
{
    for (size_t i = 0; pod->resolved->sole && i < pod->resolved->sole->count; i++) {
        struct crowd *crowd = crowd_of_claim(binder->crowds, &pod->resolved->sole->list[i], waits);
        if (crowd && ++crowd->users > 1 && !pod->resolved->sole->list[i].one_pod)
            crowd_count_everywhere(binder->crowds, crowd);
    }
    for (size_t i = 0; pod->ties && !is_like(binder->last, pod) && i < pod->ties->count; i++) {
        const struct tie *tie = &pod->ties->list[i];
        if (tie->kind == TIE_PREFERS || (!waits && (tie->kind != TIE_AVOIDS || tie->port)))
            continue;
        struct crowd *crowd = crowd_of_tie(binder->crowds, pod, i, true);
        crowd->wanted |= waits;
        if (tie->kind == TIE_JOINS)
            crowd_count_everywhere(binder->crowds, crowd);
    }
    binder->last = pod;
}

static void add(struct binder *binder, enum plan_bond_kind kind, int32_t tally, int32_t everywhere, int32_t amount)
{
    struct plan_bond bond = {kind, tally, everywhere, amount};
    if (tally != PLAN_NONE)
        g_array_append_val(binder->bonds, bond);
}

static void add_member(struct binder *binder, const struct crowd *crowd)
{
    add(binder, BOND_COUNTS, crowd->members, PLAN_NONE, 0);
    add(binder, BOND_COUNTS, crowd->everywhere, PLAN_NONE, 0);
    add(binder, BOND_SHUNS, crowd->avoiders, PLAN_NONE, 0);
}

/* A grid's members are placed side by side, so none can be made to wait for another. */
static void add_tie(struct binder *binder, const struct pod *pod, const struct tie *tie, const struct crowd *crowd,
                    bool is_member)
{
    if (tie->kind == TIE_HOLDS) {
        add_member(binder, crowd);
    } else if (tie->kind == TIE_AVOIDS) {
        add(binder, BOND_COUNTS, crowd->avoiders, PLAN_NONE, 0);
        add(binder, BOND_SHUNS, crowd->members, PLAN_NONE, 0);
    } else if (tie->kind == TIE_JOINS && (is_member || !pod_is_in_grid(pod) || !crowd->has_grid)) {
        add(binder, BOND_JOINS, crowd->members, is_member ? crowd->everywhere : PLAN_NONE, 0);
    } else if (tie->kind == TIE_SPREADS) {
        add(binder, BOND_SPREADS, crowd->members, PLAN_NONE, tie->amount - is_member);
    } else if (tie->kind == TIE_WEIGHS) {
        add(binder, BOND_WEIGHS, crowd->members, PLAN_NONE, tie->amount);
    }
}

static void add_claims(struct binder *binder, const struct sole_uses *uses)
{
    for (size_t i = 0; uses && i < uses->count; i++) {
        const struct crowd *crowd = crowd_of_claim(binder->crowds, &uses->list[i], false);
        if (!crowd || crowd->users < 2)
            continue;
        add_member(binder, crowd);
        add(binder, uses->list[i].one_pod ? BOND_SHUNS : BOND_GATHERS, crowd->members, crowd->everywhere, 0);
    }
}

static const struct plan_bond *bonds_of(struct binder *binder, const struct pod *pod, bool waits)
{
    if (is_like(binder->last, pod))
        return binder->last_bonds;
    g_array_set_size(binder->bonds, 0);
    GPtrArray *selecting = (GPtrArray *)crowds_selecting(binder->crowds, pod);
    for (guint i = 0; i < selecting->len; i++) {
        struct crowd *crowd = selecting->pdata[i];
        crowd->wanted |= waits;
        if (crowd->wanted)
            add_member(binder, crowd);
    }
    for (size_t i = 0; pod->ties && i < pod->ties->count; i++) {
        const struct tie *tie = &pod->ties->list[i];
        bool matters = waits ? tie->kind != TIE_PREFERS : tie->kind <= TIE_AVOIDS;
        const struct crowd *crowd = matters ? crowd_of_tie(binder->crowds, pod, i, false) : NULL;
        if (crowd && crowd->wanted)
            add_tie(binder, pod, tie, crowd, g_ptr_array_find(selecting, crowd, NULL));
    }
    add_claims(binder, pod->resolved->sole);
    size_t size = (binder->bonds->len + 1) * sizeof(struct plan_bond);
    binder->last = pod;
    binder->last_bonds = binder->bonds->len > 0 ? snapshot_share(binder->snapshot, binder->bonds->data, size) : NULL;
    return binder->last_bonds;
}

static void bind_all(struct binder *binder)
{
    struct snapshot *snapshot = binder->snapshot;
    struct snapshot_entry *entries = (struct snapshot_entry *)(void *)snapshot->entries->data;
    struct snapshot_resident *residents = (struct snapshot_resident *)(void *)snapshot->residents->data;
    for (guint i = 0; i < snapshot->entries->len; i++)
        register_pod(binder, entries[i].source.pod, true);
    for (guint i = 0; i < snapshot->residents->len; i++)
        register_pod(binder, residents[i].pod, false);
    for (guint i = 0; i < snapshot->entries->len; i++) {
        const GPtrArray *selecting =
            pod_is_in_grid(entries[i].source.pod) ? crowds_selecting(binder->crowds, entries[i].source.pod) : NULL;
        for (guint j = 0; selecting && j < selecting->len; j++)
            ((struct crowd *)selecting->pdata[j])->has_grid = true;
    }

    binder->last = NULL;
    for (guint i = 0; i < snapshot->entries->len; i++)
        entries[i].task.bonds = bonds_of(binder, entries[i].source.pod, true);
    binder->last = NULL;
    struct plan_resident *counted = snapshot_allocate(snapshot, snapshot->residents->len, sizeof *counted);
    snapshot->problem.residents = counted;
    for (guint i = 0; i < snapshot->residents->len; i++) {
        *counted =
            (struct plan_resident){residents[i].node, residents[i].until, bonds_of(binder, residents[i].pod, false)};
        counted += counted->bonds != NULL;
    }
    snapshot->problem.resident_count = (size_t)(counted - snapshot->problem.residents);
}

/* Empty unless it prefers some nodes. */
static void name_preferences(GString *key, const struct ties *ties)
{
    for (size_t i = 0; ties && i < ties->count; i++)
        if (ties->list[i].kind == TIE_PREFERS)
            g_string_append_printf(key, "%d %p ", ties->list[i].amount, (const void *)ties->list[i].selector);
}

/* For its taints: see constraints_count_soft_taints(). */
static bool may_be_disliked(const struct node *node)
{
    bool evicts = false;
    for (size_t i = 0; i < node->taint_count; i++)
        evicts |= same_text(node->taints[i].effect, "NoExecute");
    return node->soft_taint_count > 0 || (evicts && node->ready);
}

static void build_dislikes(struct snapshot *snapshot)
{
    size_t count = snapshot->problem.node_count;
    bool soft_taints = false;
    for (size_t i = 0; i < count; i++)
        soft_taints |= may_be_disliked(snapshot->nodes[i]);
    g_autoptr(GHashTable) known = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GString) key = g_string_new(NULL);
    g_autofree uint16_t *dislikes = g_new(uint16_t, count + 1);
    for (guint i = 0; i < snapshot->entries->len; i++) {
        struct snapshot_entry *entry = &g_array_index(snapshot->entries, struct snapshot_entry, i);
        const struct pod *pod = entry->source.pod;
        name_preferences(g_string_truncate(key, 0), pod->ties);
        if (soft_taints)
            g_string_append_printf(key, "%p", (const void *)pod->constraints);
        void *shared = NULL;
        if (key->len > 0 && !g_hash_table_lookup_extended(known, key->str, NULL, &shared)) {
            if (ties_dislike(pod->ties, pod->constraints, snapshot->nodes, count, dislikes))
                shared = (void *)snapshot_share(snapshot, dislikes, count * sizeof *dislikes);
            g_hash_table_insert(known, g_strdup(key->str), shared);
        }
        entry->task.dislikes = shared;
    }
}

static bool shares(const struct pod *pod, const struct sole_use *use)
{
    for (size_t i = 0; pod->resolved->sole && i < pod->resolved->sole->count; i++)
        if (same_text(pod->resolved->sole->list[i].key, use->key))
            return true;
    return false;
}

static const struct pod *member_at(const struct snapshot *snapshot, const struct plan_group *gang, size_t index)
{
    return g_array_index(snapshot->entries, struct snapshot_entry, gang->members[index]).source.pod;
}

/* A gang whose members all share a claim needs a node or domain that holds them all. By its bonds alone, the first
 * member would choose one, and perhaps one that is too small. */
static void confine_gang(const struct snapshot *snapshot, struct topologies *topologies, struct plan_group *gang)
{
    const struct sole_uses *uses = gang->gang ? member_at(snapshot, gang, 0)->resolved->sole : NULL;
    for (size_t i = 0; uses && i < uses->count && !gang->within; i++) {
        size_t sharers = 0;
        while (sharers < gang->member_count && shares(member_at(snapshot, gang, sharers), &uses->list[i]))
            sharers++;
        if (sharers == gang->member_count && !uses->list[i].one_pod)
            gang->within = topology_of_claim(topologies, &uses->list[i]);
    }
}

void bonds_build(struct snapshot *snapshot, struct topologies *topologies)
{
    build_dislikes(snapshot);
    for (size_t i = 0; i < snapshot->problem.group_count; i++)
        confine_gang(snapshot, topologies, (struct plan_group *)&snapshot->problem.groups[i]);
    if (snapshot->tied || snapshot->residents->len > 0) {
        g_autoptr(GArray) bonds = g_array_new(true, false, sizeof(struct plan_bond));
        struct binder binder = {snapshot, crowds_create(snapshot, topologies), bonds, NULL, NULL};
        bind_all(&binder);
        crowds_finish(binder.crowds);
    }
    for (guint i = 0; i < snapshot->residents->len; i++)
        pod_unref(g_array_index(snapshot->residents, struct snapshot_resident, i).pod);
    g_clear_pointer(&snapshot->residents, g_array_unref);
    g_clear_pointer(&snapshot->namespaces, g_hash_table_unref);
}

/* The bound pods matter only if they repel, or if some task cares about others. */
void bonds_take_residents(const struct state *state, struct snapshot *snapshot, struct node_record *node, msec now)
{
    for (size_t i = 0; (snapshot->tied || room_sums(node)->repels) && i < node->place.occupants->len; i++) {
        const struct pod_record *occupant = record_at(node->place.occupants, i);
        const struct pod *pod = occupant->pod;
        if (!snapshot->tied && !(pod->ties && pod->ties->repels))
            continue;
        struct snapshot_resident resident = {pod_ref(pod), snapshot_node_index(snapshot, node),
                                             MAX(occupant->place.until, now + 1)};
        g_array_append_val(snapshot->residents, resident);
        bonds_take_namespace(state, snapshot, pod);
    }
}

void bonds_take_namespace(const struct state *state, struct snapshot *snapshot, const struct pod *pod)
{
    if (!g_hash_table_contains(snapshot->namespaces, pod->namespace))
        g_hash_table_insert(snapshot->namespaces, g_strdup(pod->namespace),
                            catalogue_namespace_labels(state, pod->namespace));
}
