/* What an entry of gtba.io/after stands for now, and whether that has succeeded. */
#pragma once

#include "state/parts/records.h"

struct predecessor {
    enum reason_code why;      /* REASON_NONE once it has succeeded, and REASON_PREDECESSOR_PENDING while it may yet */
    struct workload *workload; /* if it is pending; NULL for a pod that has none */
    struct pod_record *pod;    /* likewise */
};

struct predecessor after_find(struct state *state, const struct workload *successor, struct dependency dependency,
                              msec now);

/* The firing that `cronjob/NAME` means for this workload; 0 if there is none. The CronJob has a schedule. */
msec after_awaited_firing(const struct workload *successor, const struct workload *cron);
