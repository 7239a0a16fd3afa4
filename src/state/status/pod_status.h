/* What is news to a task's owner. */
#pragma once

#include "state/parts/records.h"
#include "state/status/notice.h"

enum urgency pod_status_review(struct state *state, struct pod_record *record, msec now);

/* Returns whether there is news, which then counts as told. */
bool pod_status_take(struct state *state, struct pod_record *record, msec now, struct notice *notice);
void pod_status_repeat(struct pod_record *record, const struct notice *unwritten);

void pod_status_adopt(struct pod_record *record);   /* what stands on the pod counts as told */
void pod_status_outdate(struct pod_record *record); /* the pod has been edited */
