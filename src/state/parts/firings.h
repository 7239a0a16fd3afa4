/* When a CronJob's controller makes its runs. The CronJob has a schedule. One that is created at a firing has that
 * run, so that a plan includes the instant that it begins at. */
#pragma once

#include "model/job.h"

msec firing_first(const struct job *cron, msec from); /* at or after it, of those yet to be made; or NEVER */
msec firing_last(const struct job *cron, msec by);    /* 0 if it has none by then */
