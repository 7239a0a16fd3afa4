/* Where a pod's volumes let it run, as kube-scheduler's VolumeBinding, VolumeZone and VolumeRestrictions judge it. */
#include "state/resolve/draft.h"

/* Attach limits are not planned. Few nodes have a lower one than this. */
#define ATTACHMENTS_SAFE 8

static const struct supply *find_class(const struct state *state, const char *name)
{
    if (name)
        return catalogue_find(state, SUPPLY_STORAGE_CLASS, name);
    const struct supply *found = NULL;
    FOR_EACH (const struct shelf *shelf, state->catalogue.shelves[SUPPLY_STORAGE_CLASS])
        if (shelf->supply->storage.is_default && (!found || strcmp(shelf->key, found->key) < 0))
            found = shelf->supply;
    return found;
}

static void narrow(struct draft *draft, const struct supply *by, const char *claim)
{
    draft_narrow(draft, by->reach, SUPPLY_VOLUME_CLAIM, claim);
    if (by->vague)
        draft_cannot_see(draft, "which nodes %s %s allows", supply_names[by->kind].noun, by->key);
}

/* A claim that has no volume yet. One that no API server has `stored` will be bound or not once it is. */
static void resolve_unbound(struct draft *draft, const char *claim, const char *class_name, bool stored)
{
    const bool *complete = draft->state->catalogue.complete;
    const struct supply *class = find_class(draft->state, class_name);
    bool classless = class_name && !*class_name;
    bool immediate = class ? !class->storage.waits : classless || complete[SUPPLY_STORAGE_CLASS];
    if (class)
        narrow(draft, class, claim);
    if (immediate && stored && complete[SUPPLY_VOLUME_CLAIM])
        draft_lack(draft, "its volume claim %s is not bound", claim);
    else if (!class && !immediate)
        draft_cannot_see(draft, "%s%s", class_name ? "storage class " : "the default storage class",
                         class_name ? class_name : "");
    else if (immediate || !class->storage.provisions)
        draft_cannot_see(draft, "which volume its claim %s will get", claim);
}

/* Returns the volume, if it is known. Its watch may be behind the claim's, so one that is not holds nothing up. */
static const struct supply *resolve_bound(struct draft *draft, const char *name, const struct volume *claim,
                                          bool stored)
{
    const struct supply *volume = draft_find(draft, SUPPLY_VOLUME, claim->bound_to);
    if (stored && draft->state->catalogue.complete[SUPPLY_VOLUME_CLAIM] && (claim->lost || !claim->complete))
        draft_lack(draft, "its volume claim %s %s", name, claim->lost ? "has lost its volume" : "is not bound");
    if (volume)
        narrow(draft, volume, name);
    else
        draft_cannot_see(draft, "volume %s", claim->bound_to);
    return volume;
}

static void resolve_claim(struct draft *draft, const char *name, const struct supply *claim, bool shared)
{
    const struct supply *volume = NULL;
    if (claim->deleted)
        draft_lack(draft, "its volume claim %s is being deleted", name);
    narrow(draft, claim, name);
    if (claim->volume.bound_to)
        volume = resolve_bound(draft, name, &claim->volume, claim->version > 0);
    else
        resolve_unbound(draft, name, claim->volume.class_name, claim->version > 0);
    bool one_pod = claim->volume.access == ACCESS_ONE_POD;
    bool one_node = (volume ? volume : claim)->volume.access != ACCESS_ANY && !(volume && volume->volume.one_node);
    if (shared && (one_pod || one_node))
        draft_use_solely(draft, SUPPLY_VOLUME_CLAIM, name, one_pod, NULL);
}

static void resolve_ephemeral(struct draft *draft, const struct claim *wanted)
{
    g_autofree char *name = g_strconcat(draft->pod->name, "-", wanted->name, NULL);
    const struct supply *claim = draft->expected ? NULL : draft_find(draft, SUPPLY_VOLUME_CLAIM, name);
    if (claim)
        resolve_claim(draft, name, claim, false);
    else if (!draft->expected && draft->state->catalogue.complete[SUPPLY_VOLUME_CLAIM])
        draft_miss(draft, SUPPLY_VOLUME_CLAIM, name);
    if (!claim)
        resolve_unbound(draft, wanted->name, wanted->source, false);
}

void resolve_volumes(struct draft *draft)
{
    const struct claims *claims = draft->pod->claims;
    size_t volumes = 0;
    for (size_t i = 0; claims && i < claims->count; i++) {
        const struct claim *wanted = &claims->list[i];
        volumes += wanted->kind == CLAIM_VOLUME || wanted->kind == CLAIM_EPHEMERAL;
        if (wanted->kind == CLAIM_EPHEMERAL && !draft->pod->node)
            resolve_ephemeral(draft, wanted);
        if (wanted->kind != CLAIM_VOLUME)
            continue;
        const struct supply *claim = draft_find(draft, SUPPLY_VOLUME_CLAIM, wanted->name);
        if (claim)
            resolve_claim(draft, wanted->name, claim, true);
        else
            draft_miss(draft, SUPPLY_VOLUME_CLAIM, wanted->name);
    }
    if (volumes > ATTACHMENTS_SAFE)
        draft_cannot_see(draft, "whether a node can attach %zu volumes", volumes);
}
