/* Learned durations: the last few run times, at speed 1, of each CronJob, Job and pod template in each namespace.
 * Learning the same run twice changes nothing, so two of these merge in any order. */
#pragma once

#include "model/pod.h"

#define RUNS_KEPT        8
#define LEARNED_MOST     40000 /* keys, of which a CronJob has two: its own and its template's */
#define LEARNED_KEY_SIZE 160
#define LAST_SECOND      253402300799 /* of the year 9999 */

struct learned;

struct past_run {
    uint32_t pod;
    uint8_t size; /* see learned_size_of(); only beside `declared` */
    int64_t ended;
    msec length;
    msec declared; /* 0 if it declared none */
};

/* What is known under one key. It never changes, so copies share it. */
struct run_history {
    char *key;
    msec estimate;
    double overruns; /* see below */
    size_t count;
    struct past_run runs[]; /* the newest last */
};

struct ranked_history {
    const struct run_history *kind; /* valid until more is learned */
    double rank;
};

struct precedents {
    const struct past_run *runs; /* the newest last; valid until more is learned */
    size_t count;
    double overruns; /* a fading count, with a longer memory than the runs, of those that overran by a tenth */
};

struct learned *learned_create(void);
void learned_destroy(struct learned *learned);

void learned_add(struct learned *learned, const struct pod *pod, msec run_time, msec finished);
void learned_add_run(struct learned *learned, const char *key, struct past_run run);
void learned_merge(struct learned *learned, const struct learned *other);
void learned_trim(struct learned *learned, msec now);              /* past LEARNED_MOST, forgets what is worth least */
GArray *learned_by_worth(const struct learned *learned, msec now); /* of ranked_history, the most useful first */

msec learned_estimate(const struct learned *learned, const struct pod *pod); /* 0 if nothing is known */

/* For a pod that declares a duration: the runs of its own kind, and the last of its namespace that declared one. Both
 * are empty as long as every declared duration has been right. */
void learned_precedents(const struct learned *learned, const struct pod *pod, struct precedents *own,
                        struct precedents *others);
uint8_t learned_size_of(const struct pod *pod); /* a digest of its requests */

size_t learned_size(const struct learned *learned);
uint64_t learned_revision(const struct learned *learned); /* 0 when empty, and grows with every change */
