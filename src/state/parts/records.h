/* The inside of the state: one lock over parts. Each part has a field of its name in the records below, which all may
 * read and only that part writes. A part calls only those whose fields come before its own in `struct state`.
 *
 * Every function of this folder expects the lock to be held, unless it says otherwise. */
#pragma once

#include "model/names.h"
#include "state/parts/cadence.h"
#include "state/parts/catalogue.h"
#include "state/parts/census.h"
#include "state/parts/facts.h"
#include "state/parts/failures.h"
#include "state/parts/handover.h"
#include "state/parts/overheads.h"
#include "state/parts/rivals.h"
#include "state/parts/room.h"
#include "state/parts/scaling.h"
#include "state/parts/shares.h"
#include "state/parts/shortcut.h"
#include "state/parts/status.h"
#include "state/parts/sync.h"
#include "state/workload/groups.h"
#include "state/workload/outcomes.h"
#include "state/workload/predecessors.h"

/* It outlives its node for as long as pods occupy it. */
struct node_record {
    const struct node *node; /* a fact; NULL if the node is not known */
    struct node_overheads overheads;
    struct room_sums room;
    struct node_place place;
    struct node_rivals rivals;
    struct node_facts facts;
    struct node_scaling scaling;
    char name[];
};

struct pod_record {
    const struct pod *pod; /* a fact */
    struct place place;
    struct handover handover;
    struct terms terms;
    struct task_overheads overheads;
    struct pod_facts facts;
    struct pod_catalogue catalogue;
    struct workload_membership workload;
    struct membership *membership; /* of the groups; NULL if it is in none */
    struct pod_status status;
};

struct state {
    struct state_config config;
    struct sync sync;
    struct cadence cadence;
    struct facts facts;
    struct catalogue catalogue;
    struct overheads overheads;
    struct experience terms;
    struct shares shares;
    struct plan_in_force place;
    struct handovers handover;
    struct failures failures;
    struct outcomes outcomes;
    struct workloads workload;
    struct successors predecessors;
    struct census census;
    struct rivals rivals;
    struct groups groups;
    struct scaling scaling;
    struct shortcut shortcut;
    struct statuses status;
    struct state_stats stats;
    struct eligibility *eligibility; /* a pass's own, under `sync.planning` */
};

static inline struct pod_record *record_at(const GPtrArray *records, size_t index)
{
    return g_ptr_array_index(records, index);
}

static inline const struct setback *setback_of(const struct pod_record *record)
{
    static const struct setback none;
    return record->handover.setback ? record->handover.setback : &none;
}

static inline void record_destroy(struct pod_record *record)
{
    pod_unref(record->pod);
    g_strfreev(setback_of(record)->offered);
    g_free(setback_of(record)->refusal);
    g_free(record->handover.setback);
    g_free(record->membership);
    g_free(record);
}

/* Where it stands, in broad terms. */
static inline bool is_waiting(const struct pod_record *record)
{
    return record->handover.state >= HANDOVER_WAITING && record->handover.state < HANDOVER_RELEASED;
}

/* When its wait is known to need a person, or NEVER. */
static inline msec action_due(const struct pod_record *record)
{
    return record->status.action_due && is_waiting(record) ? record->status.action_due : NEVER;
}

static inline bool is_released(const struct pod_record *record)
{
    return record->handover.state >= HANDOVER_RELEASED && record->handover.state < HANDOVER_BINDING;
}
