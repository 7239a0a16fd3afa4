/* Whose a task is: its Job, and the name that its duration is learned under. */
#pragma once

#include "model/pod.h"

#include <jansson.h>

/* Sets job, job_uid, run, owner and is_step. The pod must have its namespace. */
void owner_read(const json_t *metadata, struct pod *pod);
