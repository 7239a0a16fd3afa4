/* What a task is held to, with its offsets and its guessed duration resolved, and what past runs have taught. */
#pragma once

#include "state/parts/config.h"
#include "state/parts/learned.h"

struct terms {
    msec origin; /* its offsets count from here */
    msec arrival, earliest, deadline, duration;
    msec estimate;  /* what was learned of it, or else 0: for a declared duration, the likely run time */
    int32_t spare;  /* its window less its duration, as far as that fits */
    int32_t leeway; /* how long after its windows shut its slot may end */
    float heft;     /* see plan_task */
    enum duration_source source : 8;
    uint8_t halvings; /* of a guessed duration that fitted nowhere */
    bool missed;      /* its deadline has passed */
};

struct experience {
    struct learned *learned;
    uint64_t applied;    /* the revision of `learned` that the waiting tasks' terms reflect */
    double error, scale; /* fading sums, whose ratio is the planner's `doubt` */
    size_t judged;       /* how many tasks went into them */
};

void terms_copy_experience(struct state *copy, const struct state *state);

void terms_begin(struct state *state, struct pod_record *record, const struct pod_record *original, msec now);
void terms_resolve(struct state *state, struct pod_record *record, msec origin, msec now);
void terms_edited(struct state *state, struct pod_record *record, msec origin, msec now);
void terms_refresh(struct state *state, struct pod_record *record, bool news, msec now); /* of one that waits */
void terms_miss_deadline(struct state *state, struct pod_record *record);
msec terms_slot_deadline(const struct pod_record *record);
bool terms_are_hard(const struct pod_record *record); /* its duration alone can refuse it */

/* The run time that it is planned with, where that puts no deadline at risk. Its own windows go by its duration. */
msec terms_likely(const struct pod_record *record);

/* Of one that has run for so long at speed 1: how long it will have in all, or 0 if nothing tells. */
msec terms_likely_after(const struct state *state, const struct pod_record *record, msec elapsed);

/* A guess must not be what strands a task. Halves one that got this verdict, if that can help, and says so. */
bool terms_cut_guess(struct state *state, struct pod_record *record, enum plan_verdict verdict, msec now);

/* Learns from a pod that has succeeded on `node`. `record` is NULL unless it was seen running. */
void terms_learn(struct state *state, const struct pod *pod, const struct node *node, const struct pod_record *record,
                 msec now);
bool terms_take_news(struct state *state); /* has anything been learned since this was last asked? */
double terms_doubt(const struct state *state);
msec terms_doubt_scale(const struct state *state);
