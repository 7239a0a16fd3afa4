#include "support/job_rig.h"

#include "support/suite.h"

struct rig *rig_with_node(const char *node)
{
    struct state_config config = state_defaults(&edge_cluster);
    config.start_overhead = config.stop_overhead = 0;
    struct rig *rig = rig_create_with(&config);
    rig_node(rig, node);
    return rig;
}

void rig_delete_job(struct rig *rig, const char *name)
{
    state_remove_job(rig->state, STATE_JOBS, "default", name, rig->now);
}

double rig_job_finish(struct rig *rig, const char *job)
{
    const struct view_job *whole = rig_whole(rig, job);
    ck_assert_msg(whole->finish, "%s has no finish: %s", job, whole->reason);
    return (double)(whole->finish - EPOCH) / SECOND;
}
