/* What is known of the cluster, who said so, and whether it can be acted on. */
#pragma once

#include "base/link.h"
#include "state/parts/config.h"

/* What may be bound gives its room up only after several waits for the watch in a row, so that no step of the clock,
 * and no pause of this process, can pass for the watch having had its time. */
#define WAITS_FOR_WATCH 3

struct node_facts {
    uint32_t listing;
};

/* How a later part hears of changes to a pod without being called: its `link` is put in its `inbox`. */
struct subscription {
    struct link link;
    GQueue *inbox;
};

struct pod_facts {
    uint64_t sequence; /* orders pods that arrived in the same second */
    msec requested_at; /* the last request that named it */
    struct subscription *subscriber;
    uint32_t listing;
    bool ours;
    bool watched;      /* the watch or a file has shown it, not only a request */
    bool from_request; /* `pod` came in a request, and may be ahead of the watch */
    uint8_t waits;     /* for the watch to show it */
};

struct facts {
    GHashTable *nodes; /* name to node_record */
    GHashTable *pods;  /* UID to pod_record */
    uint64_t node_revision, counter;
    uint32_t listings[STATE_SUPPLIES];
    GHashTable *repellers; /* the ties that repel, to the number of pods that have them */
    size_t unread_ties;    /* the pods that have too many to tell */
    size_t unwatched;
    char *stale;
    msec current_since; /* when the view last stopped being stale */
    bool leading;

    /* Worked out for `indexed_revision` of the nodes. */
    uint64_t indexed_revision, digests_revision;
    GPtrArray *ordered_nodes;
    const struct node_record *faulty_node; /* the first of those with a malformed annotation */
    GHashTable *nodes_by_digest;
};

void facts_init(struct state *state);
void facts_clear(struct state *state); /* the records are the caller's to free first */

void facts_set_standing(struct state *state, const char *stale, bool leading);
void facts_become_current(struct state *state, msec now);
bool facts_are_actionable(const struct state *state); /* current, and we lead */
void facts_begin_listing(struct state *state, enum state_objects objects);
uint64_t facts_next_serial(struct state *state);

struct node_record *facts_add_node(struct state *state, const char *name);
void facts_node_shown(const struct state *state, struct node_record *record); /* a list that is under way has it */
bool facts_set_node(struct state *state, struct node_record *record, const struct node *node); /* is it news? */
const GPtrArray *facts_ordered_nodes(struct state *state); /* the records of the known nodes, by name */

/* Sets each of `nodes` to the record of that name, or to NULL if no such node is known. Fast for thousands. */
void facts_find_nodes(struct state *state, const char *const *names, size_t count, struct node_record **nodes);

struct pod_record *facts_add_pod(struct state *state, const struct pod *pod, bool from_request, uint64_t sequence);
void facts_set_pod(struct state *state, struct pod_record *record, const struct pod *pod, bool from_request);
void facts_drop_pod(struct state *state, struct pod_record *record); /* without freeing it */
bool facts_claim(struct pod_record *record);                         /* returns whether it was not ours before */
bool facts_watched(struct state *state, struct pod_record *record);  /* returns whether for the first time */
void facts_requested(struct pod_record *record, msec now);

/* A pod that only requests have shown may be long deleted. The second counts one wait, and says if it was the last. */
msec facts_lapse(const struct state *state, const struct pod_record *record);
bool facts_lapsed(struct state *state, struct pod_record *record, msec now);

void facts_subscribe(struct pod_record *record, struct subscription *subscriber);
void facts_publish(const struct pod_record *record);    /* it has changed */
void facts_shift(struct pod_record *record, msec step); /* the clock has gone back */
