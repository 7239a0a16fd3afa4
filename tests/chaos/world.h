/* A small Kubernetes in memory, on a fake clock, for driving the live state through faults.
 *
 * The world is the truth. gtba sees it through watches that are late, repeat themselves and lose events, each on its
 * own, and acts on it through writes that fail or go unanswered. The controllers follow Kubernetes' own, the observer
 * judges by the truth and by what the watches have shown, and neither shares code with gtba. */
#pragma once

#include "chaos/coverage.h"
#include "chaos/truth.h"
#include "state/extender.h"
#include "support/rig.h"

#define NODES_MOST    5
#define PODS_MOST     600
#define JOBS_MOST     80
#define CRONJOBS_MOST 3
#define STEP          (SECOND / 2)
#define START_TAKES   SECOND /* from the check before a bind to the start */
#define GRACE_PERIOD  (30 * SECOND)

enum {
    NAMESPACE_DEFAULT,
    NAMESPACE_FAVOURED,
    NAMESPACE_LIMITED,
    NAMESPACES
};
#define NAMESPACE_LIMIT (8 * CORE)

struct stream {
    GQueue events;                 /* on their way */
    msec silent_until, noticed_at; /* it is losing events until then, and gtba finds out then */
};

struct world {
    guint32 seed;
    GRand *dice;
    struct state *state;
    msec clock; /* true, and never steps */
    msec leapt; /* when the wall clock last stepped forwards */
    msec skew;  /* the wall clock less the true one */
    bool faulty;
    bool careless; /* kube-scheduler offers full nodes too, so only gtba keeps them from overfilling */
    bool has_jobs;
    int namespace_count;

    struct true_node nodes[NODES_MOST];
    struct true_pod pods[PODS_MOST];
    struct true_job jobs[JOBS_MOST];
    struct true_cronjob cronjobs[CRONJOBS_MOST];
    int node_count, pod_count, job_count, cronjob_count, group_count;
    int pods_ordered;          /* by users, counting those that their Jobs are to create */
    int job_names[NAMESPACES]; /* how many have been given: the same ones recur in each namespace */
    GPtrArray *annotations;

    struct stream streams[KINDS];
    GQueue binds; /* under way */
    bool stale;
    bool planning, filtering; /* a pass is under way; kube-scheduler waits for an answer */
    bool writing;
    double waited; /* seconds that gtba has slept, which the fake clock is too coarse for */
    int bound;
};

#define EACH_OF(item, array, count) for (__typeof__ (&(array)[0])(item) = (array); (item) < (array) + (count); (item)++)
#define EACH_POD(pod, world)        EACH_OF(pod, (world)->pods, (world)->pod_count)
#define EACH_JOB(job, world)        EACH_OF(job, (world)->jobs, (world)->job_count)
#define EACH_CRONJOB(cron, world)   EACH_OF(cron, (world)->cronjobs, (world)->cronjob_count)

/* world.c */
msec world_wall(const struct world *world);
msec world_stamp(const struct world *world);                /* the wall clock, as Kubernetes writes it */
bool world_chance(struct world *world, double probability); /* of a fault: never, once they have stopped */
int world_draw(struct world *world, int least, int most);
msec world_seconds(struct world *world, int least, int most);
void world_log(const struct true_metadata *about, const char *format, ...) G_GNUC_PRINTF(2, 3);
void world_log_object(const struct true_metadata *about, const char *verb, json_t *object); /* which it takes */
void world_require(const struct world *world, bool holds, const struct true_metadata *about, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
const char *namespace_name(int namespace);
bool is_named(const struct true_metadata *meta, int namespace, const char *name);
bool pod_runs(const struct true_pod *pod);
bool pod_is_pending(const struct true_pod *pod);
bool node_has_room(const struct world *world, int node, const struct true_pod *pod, bool with_assumed);
bool list_has(const struct index_list *list, int item);
void list_add(struct index_list *list, int item);

/* seams.c: where gtba's clocks, waits and passes are led into the world. */
extern struct world *current_world;
void world_move_on(struct world *world);
void planner_run(struct world *world);
void planner_cut_in(struct world *world); /* perhaps a whole pass, between two requests of kube-scheduler */

/* objects.c: each as the API server sends it. The caller gets the reference. */
json_t *pod_object(const struct world *world, const struct true_pod *pod);
json_t *job_object(const struct world *world, const struct true_job *job);
json_t *cronjob_object(const struct world *world, const struct true_cronjob *cron);
const struct pod *pod_as_seen(const struct world *world, const struct true_pod *pod);

/* watch.c */
void watch_pod_changed(struct world *world, struct true_pod *pod);
void watch_job_changed(struct world *world, struct true_job *job);
void watch_cronjob_changed(struct world *world, struct true_cronjob *cron);
void watch_node_changed(struct world *world, int node);
void watches_run(struct world *world);
void watches_start(struct world *world);
void watches_stop(struct world *world);
bool watches_are_current(const struct world *world);
bool watches_show_all_room(const struct world *world);

/* apiserver.c: what becomes of gtba's own requests. */
void writers_run(struct world *world);

/* scheduler.c */
void scheduler_run(struct world *world);
void scheduler_room_freed(struct world *world);
void scheduler_drop_binds(struct world *world);

/* preemption.c */
void preemption_try(struct world *world, struct true_pod *pod);
void preemption_run(struct world *world);

/* pods.c: a pod's life, at the hands of the API server and its kubelet. */
struct true_pod *pod_submit(struct world *world, const struct true_pod *draft);
void pod_bind(struct world *world, struct true_pod *pod, int node);
void pod_end(struct world *world, struct true_pod *pod, enum exit_code code);
void pod_delete(struct world *world, struct true_pod *pod); /* with a grace period, if it runs */
void pod_untrack(struct world *world, struct true_pod *pod);
void kubelets_run(struct world *world);

/* job_controller.c */
struct true_job *job_submit(struct world *world, const struct true_job *draft);
void job_controller_wake(struct world *world, struct true_job *job, msec within);
void job_controller_run(struct world *world);

/* cronjob_controller.c */
struct true_job *cronjob_instantiate(struct world *world, const struct true_cronjob *cron, msec scheduled);
void cronjob_controller_run(struct world *world);

/* collector.c: the garbage collector, and the controller of ttlSecondsAfterFinished. */
void job_delete(struct world *world, struct true_job *job, enum propagation propagation);
void collector_run(struct world *world);

/* users.c: what people do to pods and nodes. */
void users_create_nodes(struct world *world);
void users_start_services(struct world *world);
struct true_template users_draw_template(struct world *world);
void users_draw_after(struct world *world, int namespace, struct true_terms *terms);
bool users_may_order(const struct world *world);
void users_act(struct world *world);

/* job_owners.c: what people do to Jobs and CronJobs. */
void job_owners_act(struct world *world);
void job_owners_resume_all(struct world *world);

/* terms.c: what the annotations ask of a pod, as the docs put it. */
struct true_terms terms_of_job(const struct world *world, const struct true_job *job); /* without its template's */
struct true_terms terms_of_pod(const struct world *world, const struct true_pod *pod);
bool terms_can_be_met(const struct world *world, const struct true_job *job);
bool dependency_may_be_met(const struct world *world, const struct true_pod *pod, const struct true_dependency *after);
bool dependency_must_be_met(const struct world *world, const struct true_pod *pod, const struct true_dependency *after);
/* Of the CronJob that it names, the run for the very firing that is awaited; NULL if there is none. */
const struct true_job *dependency_run(const struct world *world, const struct true_pod *pod,
                                      const struct true_dependency *after);

/* observer.c: each fails the test if something happens that must not. */
void observe_step(struct world *world);
void observe_start(const struct world *world, const struct true_pod *pod, int node);
void observe_room(const struct world *world, const struct true_pod *pod, int node);
void observe_eviction(const struct world *world, const struct true_pod *preemptor);
/* These two are about the pod, or else the Job. */
void observe_failure(const struct world *world, const struct true_pod *pod, const struct true_job *job);
void observe_warning(const struct world *world, const struct true_pod *pod, const struct true_job *job,
                     const char *reason);

/* liveness.c: has all work ended that can? If not, and it should have by now, this fails the test. */
bool liveness_all_done(const struct world *world, bool insist);
void liveness_check_holds(const struct world *world); /* the owner of what is still held has been warned */
