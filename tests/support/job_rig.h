/* A rig for Jobs on a cluster, where pods take no time to start or to stop. */
#pragma once

#include "support/rig.h"

/* Words for a pod of a Job that waits, and for one that runs on the node n. */
#define OF(job)      " gated inherit=true job=" job
#define RUNS_OF(job) " node=n phase=Running started=@0 inherit=true job=" job

struct rig *rig_with_node(const char *node);
void rig_delete_job(struct rig *rig, const char *name);
double rig_job_finish(struct rig *rig, const char *job); /* seconds after EPOCH; it must have one */
