/* A pod while it is resolved. Private to this folder. */
#pragma once

#include "state/parts/records.h"

struct draft {
    const struct state *state;
    struct pod *pod; /* from pod_copy_to_resolve() */
    bool expected;
    bool waits; /* it is a task that is not bound, so there is a use for words */
    GArray *lookups;
    GArray *sole; /* struct sole_use */
    GPtrArray *reaches;
};

struct draft draft_begin(const struct state *state, const struct pod *pod, bool expected);
const struct pod *draft_end(struct draft *draft); /* one reference; `lookups` is left to the caller */

/* The object of that name, in the pod's namespace if it has one, or NULL. The pod will hear of its changes. */
const struct supply *draft_find(struct draft *draft, enum supply_kind kind, const char *name);
/* For one that is not there: the pod lacks it if all of its kind are known, and otherwise it is unseen. */
void draft_miss(struct draft *draft, enum supply_kind kind, const char *name);

/* `kind` and `name` are the claim's. `reach` may be NULL. */
void draft_narrow(struct draft *draft, const struct constraints *reach, enum supply_kind kind, const char *name);
void draft_use_solely(struct draft *draft, enum supply_kind kind, const char *name, bool one_pod, const char *label);
void draft_lack(struct draft *draft, const char *format, ...) G_GNUC_PRINTF(2, 3);
void draft_cannot_see(struct draft *draft, const char *format, ...) G_GNUC_PRINTF(2, 3);

void resolve_volumes(struct draft *draft);
void resolve_devices(struct draft *draft);
void resolve_offered_devices(const struct state *state, struct node *copy); /* adds them to its resources */
