/* The live side of a grid of all tasks: which pods form it, whether it is whole, and what the members that have
 * started demand of the rest.
 *
 * A group's name can be used again, so its pods are dealt, oldest first, into rounds of `group-size`. A bound pod
 * carries its round's origin, which fixes the round across restarts. A member that fails or is being deleted leaves a
 * gap that the next pod to come fills; a member that succeeded counts even after it is deleted.
 *
 * Expected pods are not among a group's members. Each pass lends them to the rounds that they will complete, and puts
 * the rest in rounds of their own, so that those are planned as they will run. */
#pragma once

#include "state/parts/handover.h"

struct groups {
    GHashTable *by_name; /* "namespace/name" to group */
    GQueue unsettled;    /* those whose members changed */
    bool holds_changed;  /* since groups_settle_all() last began */
};

/* Up to date after groups_settle(). */
struct membership {
    struct group *group;
    bool deleted;
    bool is_expected;
    int32_t stands_for; /* 1, or for a stand-in, so many members that succeeded and were deleted before a restart */
    msec bound_origin;  /* its round's origin, once it is bound; else 0 */

    /* Members that are released together are a wave, of which none is bound until all have reached /bind. */
    uint64_t wave; /* the last that it was in; 0 if none */
    bool at_bind;  /* since that release */

    uint64_t round; /* the `sequence` of the round's oldest member */
    enum hold hold;
    int32_t present;  /* members of the round */
    int32_t expected; /* pods that will complete the round, which is planned with them and starts once they exist */
    bool stays_short; /* no controller will create the members that the round lacks, so it runs without them */
    bool round_started;
    struct span window;               /* as declared; of an expected pod, as the round that it is lent to has it */
    bool after_predecessor;           /* a serial predecessor has not succeeded yet */
    msec floor;                       /* the started members let it start no sooner */
    const struct node_record *pinned; /* where a member with an equal window, or of its gang, runs; else NULL */

    struct group_progress progress; /* its round's, if it carries the note; see progress.h */
};

void groups_init(struct state *state);

/* These three do nothing for a pod that is in no group. */
void groups_join(struct state *state, struct pod_record *record, const struct pod_record *original /* or NULL */);
void groups_leave(struct pod_record *record);
void groups_note_bind(struct pod_record *record);

void groups_note_wave(struct state *state, const GPtrArray *wave); /* about to be released */

/* Notes that a member that is released has reached /bind. Returns one of its wave that keeps it waiting, or NULL, and
 * sets `missing` to their number. */
const struct pod_record *groups_reach_bind(struct state *state, struct pod_record *record, size_t *missing);
bool groups_is_left_behind(const struct pod_record *record); /* it waits, while some of its wave have started */

/* Takes over the record of a member that succeeded and has been deleted. */
void groups_keep(struct pod_record *record);

void groups_unsettle_all(struct state *state);
void groups_settle(struct state *state, msec now); /* those whose members changed */

/* Before a pass: also those that only time or their Jobs have changed. Returns whether a member's hold has changed. */
bool groups_settle_all(struct state *state, msec now);

enum hold groups_hold(const struct state *state, const struct pod_record *record, msec now); /* its own included */
const GPtrArray *group_members(const struct group *group);                                   /* of every round */
