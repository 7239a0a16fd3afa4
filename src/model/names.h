/* The names that users and stored objects rely on. They are added to, never changed. */
#pragma once

#define SCHEDULER_NAME    "gtba-scheduler"
#define DEFAULT_SCHEDULER "default-scheduler" /* the API server fills it in before admission */
#define GATE_NAME         "gtba.io/window"
#define PLACEHOLDER_GATE  "gtba.io/placeholder" /* never lifted */
#define KEY_PREFIX        "gtba.io/"

#define NAME_BYTES_MAX 253 /* Kubernetes' own limit */

/* Set by users on pods, Jobs and CronJobs. */
#define KEY_EARLIEST_START     KEY_PREFIX "earliest-start"
#define KEY_DEADLINE           KEY_PREFIX "deadline"
#define KEY_DURATION           KEY_PREFIX "duration"
#define KEY_DEADLINE_POLICY    KEY_PREFIX "deadline-policy"
#define KEY_RECURRING_WINDOW   KEY_PREFIX "recurring-window"
#define KEY_GROUP              KEY_PREFIX "group"
#define KEY_GROUP_SIZE         KEY_PREFIX "group-size"
#define KEY_SIMULATED_DURATION KEY_PREFIX "simulated-duration"
#define KEY_GANG               KEY_PREFIX "gang"
#define KEY_AFTER              KEY_PREFIX "after"

/* Added by admission to the pod template of an annotated Job or CronJob, so that its pods are tasks. */
#define KEY_INHERIT KEY_PREFIX "inherit"

/* Written by gtba on pods, and some on Jobs. */
#define KEY_PLANNED_NODE   KEY_PREFIX "planned-node"
#define KEY_PLANNED_START  KEY_PREFIX "planned-start"
#define KEY_PLANNED_FINISH KEY_PREFIX "planned-finish"
#define KEY_STREAM         KEY_PREFIX "stream"
#define KEY_STATE          KEY_PREFIX "state"
#define KEY_REASON         KEY_PREFIX "reason"
#define KEY_RELEASED       KEY_PREFIX "released"     /* changed to make kube-scheduler try an ungated pod again */
#define KEY_GROUP_ORIGIN   KEY_PREFIX "group-origin" /* the instant that its group's offsets count from */
#define KEY_GROUP_PROGRESS KEY_PREFIX "group-progress"
#define KEY_AFTER_MET                                                                                                  \
    KEY_PREFIX "after-met" /* "UID job/extract,pod/seed": the object's own, and what has succeeded                     \
                            */

/* Likewise, but outside KEY_PREFIX, where an earlier release would take an unknown key for a fault. */
#define STATUS_PREFIX   "status.gtba.io/"
#define KEY_REASON_CODE STATUS_PREFIX "reason-code"
#define KEY_NOTE        STATUS_PREFIX "note" /* what the reason adds to a planned start and finish */

/* Set by administrators on namespaces. */
#define KEY_SHARE       KEY_PREFIX "share"
#define KEY_MAX_RUNNING KEY_PREFIX "max-running"

/* Set by users on nodes. */
#define KEY_STREAMS         KEY_PREFIX "streams"
#define KEY_SPEED           KEY_PREFIX "speed"
#define KEY_AVAILABLE_UNTIL KEY_PREFIX "available-until"

/* The label, with the value "true", and the taint of a node that is kept for tasks. */
#define DEDICATED_KEY "node.gtba.io/dedicated"

/* On a node: which of the two marks below gtba has added. Outside KEY_PREFIX, where an unknown key is a fault. */
#define KEY_KEPT           "node.gtba.io/kept"
#define KEY_NO_SCALE_DOWN  "cluster-autoscaler.kubernetes.io/scale-down-disabled"
#define KEY_DO_NOT_DISRUPT "karpenter.sh/do-not-disrupt"

/* Other programs' annotations and labels. */
#define KEY_SCHEDULED        "batch.kubernetes.io/cronjob-scheduled-timestamp"
#define KEY_ARGO_NODE        "workflows.argoproj.io/node-name"
#define LABEL_HOSTNAME       "kubernetes.io/hostname"
#define LABEL_JOBSET         "jobset.sigs.k8s.io/jobset-name"
#define LABEL_REPLICATED_JOB "jobset.sigs.k8s.io/replicatedjob-name"
#define LABEL_NAMESPACE_NAME "kubernetes.io/metadata.name"
#define KEY_SELECTED_NODE    "volume.kubernetes.io/selected-node"
#define KEY_BIND_COMPLETED   "pv.kubernetes.io/bind-completed"
#define KEY_OLD_CLASS        "volume.beta.kubernetes.io/storage-class"
#define KEY_DEFAULT_CLASS    "storageclass.kubernetes.io/is-default-class"
#define KEY_GKE_TERMINATION  "node.gke.io/machine-termination-datetime"
