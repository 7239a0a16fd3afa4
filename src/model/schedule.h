/* A CronJob's schedule. It is read, and fires, exactly as under the CronJob controller, whose library is robfig/cron
 * 3.0.1: tests/e2e/conformance compares the two. Immutable, and safe to read from any thread. */
#pragma once

#include "base/clock.h"
#include "base/error.h"

#define SCHEDULE_BYTES_MAX 1024

struct schedule;

/* `text` is spec.schedule, and `zone` is spec.timeZone or NULL. A TZ= or CRON_TZ= in front of the text overrides it,
 * and with neither it is UTC. Equal arguments share one schedule, which each must destroy. */
struct schedule *schedule_parse(const char *text, const char *zone, struct error *error);
struct schedule *schedule_ref(const struct schedule *schedule); /* both accept NULL */
void schedule_destroy(struct schedule *schedule);

/* The first firing later than `after`; NEVER if there is none by the end of the fifth year after this one.
 * `@every` counts from `after`, for which the controller takes the last scheduled time, else the CronJob's creation. */
msec schedule_next(const struct schedule *schedule, msec after);
