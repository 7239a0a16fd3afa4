/* What an entry of gtba.io/after stands for now, and whether that has succeeded. */
#pragma once

#include "state/parts/records.h"

struct finding {
    enum reason_code why;   /* REASON_NONE once it has succeeded, and REASON_PREDECESSOR_PENDING while it may yet */
    struct work *work;      /* if it is pending; NULL for a pod that has none */
    struct pod_record *pod; /* likewise */
};

struct finding lookup_predecessor(struct state *state, const struct work *successor, struct dependency dependency,
                                  msec now);

/* The firing that `cronjob/NAME` means for this work; 0 if there is none. The CronJob has a schedule. */
msec lookup_awaited_firing(const struct work *successor, const struct work *cron);
