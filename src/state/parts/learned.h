/* Learned durations: the last few run times, at speed 1, of each CronJob, Job and pod template in each namespace.
 * It is bounded in size, and learning the same run twice changes nothing, so two of these merge in any order. */
#pragma once

#include "model/pod.h"

struct learned;

struct learned *learned_create(void);
void learned_destroy(struct learned *learned);

void learned_add(struct learned *learned, const struct pod *pod, msec run_time, msec finished);
msec learned_estimate(const struct learned *learned, const struct pod *pod); /* 0 if nothing is known */

size_t learned_size(const struct learned *learned);
uint64_t learned_revision(const struct learned *learned); /* 0 when empty, and grows with every change */

char *learned_save(const struct learned *learned);
bool learned_load(struct learned *learned, const char *saved, struct error *error); /* merges, or changes nothing */
