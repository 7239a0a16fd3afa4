/* The words of every reason. A name in braces stands for that argument. Sentences are joined by "; ", unless the first
 * ends with a space, or the second begins with a space, a comma or a colon. */
#include "model/reason.h"

#include "base/timetext.h"
#include "model/names.h"

#include <inttypes.h>

#define AT_ONCE 0
#define SOON    (5 * MINUTE) /* for what is normal while objects are being created or edited */
#define LATER   HOUR         /* for what an autoscaler or another queue may yet mend */

#define SEPARATOR      "; "
#define EXTENDED_NAMED 4

#define AWAITS       "it waits for {predecessor}"
#define HARD_MISS    "it cannot meet its hard " KEY_DEADLINE " {time}"
#define WINDOW       "its " KEY_RECURRING_WINDOW " ({detail})"
#define LIMIT        "its namespace's " KEY_MAX_RUNNING " ({detail})"
#define NODES        ", {count} {have} "
#define OR_DROP      ", or take it out of " KEY_AFTER
#define NEW_DEADLINE "if it is still wanted, give it a later " KEY_DEADLINE ", and otherwise delete it"
#define MORE_ROOM    "add nodes, or make it request less"

static const struct {
    const char *code, *words;
} wordings[REASON_CODES] = {
    [REASON_NONE] = {NULL, ""},
    [REASON_NOT_PLANNED_YET] = {"NotPlannedYet", "it is about to be planned"},
    [REASON_JOB_NOT_SEEN] = {"JobNotSeen", "it is planned once its Job has been seen"},
    [REASON_JOB_STOPPED] = {"JobStopped",
                            "it is not started, since its Job has ended, is suspended or is being deleted"},
    [REASON_TOO_MANY_TASKS] = {"TooManyTasks",
                               "its namespace has more tasks waiting than are planned at once; older ones go first"},
    [REASON_PLANNED] = {"Planned", "planned to start"},
    [REASON_EARLIEST_START] = {"EarliestStart", "its " KEY_EARLIEST_START " is {time}"},
    [REASON_RECURRING_WINDOW] = {"RecurringWindow", "it waits for " WINDOW},
    [REASON_RESOURCES] = {"Resources", "until then the room is taken or promised to other tasks"},
    [REASON_FAIR_SHARE] = {"FairShare", "it takes turns with other namespaces: its own has a share of {total}% of the "
                                        "cluster, and has lately used {count}%"},
    [REASON_NAMESPACE_LIMIT] = {"NamespaceLimit", "it waits for room under " LIMIT},
    [REASON_BEYOND_HORIZON] = {"BeyondHorizon", "its " KEY_EARLIEST_START " {time} is beyond the planning horizon"},
    [REASON_WINDOWS_FULL] = {"WindowsFull", "other tasks take every opening of " WINDOW
                                            " that is planned so far; it gets a place as time moves on"},
    [REASON_OTHER_GATE] = {"OtherGate", "it is planned once the scheduling gate {name} is lifted"},
    [REASON_CLAIM_NOT_READY] = {"ClaimNotReady", "{detail}, so it keeps no room"},
    [REASON_NOT_BOUND] = {"NotBound", "it was released, but kube-scheduler did not bind it, so it holds no room; it "
                                      "starts when kube-scheduler offers a node that is free"},
    [REASON_WRITE_REFUSED] = {"WriteRefused", "{detail}; it holds no room"},
    [REASON_WAITING_FOR_NODE] = {"WaitingForNode", "it waits for a node, since "},
    [REASON_EARLIER_POD] = {"EarlierPod", "an earlier pod of its Job has no place"},
    [REASON_AFTER] = {"After", "it waits for what its " KEY_AFTER " names to succeed"},
    [REASON_PREDECESSOR_PENDING] = {"PredecessorPending", AWAITS " to succeed"},
    [REASON_PREDECESSOR_BLOCKED] = {"PredecessorBlocked", AWAITS ", which cannot run yet"},
    [REASON_PREDECESSOR_END_UNKNOWN] = {"PredecessorEndUnknown", AWAITS ", whose end is not known"},
    [REASON_PREDECESSOR_NOT_PLANNED] = {"PredecessorNotPlanned",
                                        AWAITS ", whose end is not known, since gtba does not plan it"},
    [REASON_PREDECESSOR_SUSPENDED] = {"PredecessorSuspended", AWAITS ", which is suspended"},
    [REASON_PREDECESSOR_NOT_FOUND] = {"PredecessorNotFound", AWAITS ", which does not exist"},
    [REASON_PREDECESSOR_FAILED] = {"PredecessorFailed", AWAITS ", which has failed"},
    [REASON_PREDECESSOR_SKIPPED] = {"PredecessorSkipped", AWAITS ", which will never be created"},
    [REASON_PREDECESSOR_FORBIDDEN] = {"PredecessorForbidden", AWAITS ", which gtba lacks the permission to watch"},
    [REASON_DEPENDENCY_CYCLE] = {"DependencyCycle", AWAITS ", which is part of a cycle, or waits for one"},
    [REASON_GROUP_ORDER] = {"GroupOrder", "it waits for its predecessors in group {name} to succeed"},
    [REASON_GROUP_MEMBERS_EXPECTED] = {"GroupMembersExpected",
                                       "it waits for its Job to create {count} more of the members of group {name}"},
    [REASON_GROUP_INCOMPLETE] = {"GroupIncomplete", "group {name} has {count} of its {total} members and lacks {rest}"},
    [REASON_GROUP_MISMATCH] = {"GroupMismatch",
                               "the members of group {name} disagree on " KEY_GROUP_SIZE " or " KEY_GANG},
    [REASON_GROUP_MEMBER_HELD] = {"GroupMemberHeld", "another member of group {name} cannot start yet"},
    [REASON_GROUP_MEMBER_UNPLACED] = {"GroupMemberUnplaced",
                                      "group {name} runs whole or not at all, and another member has no place"},
    [REASON_INVALID_ANNOTATION] = {"InvalidAnnotation", "{detail}"},
    [REASON_DEADLINE_UNREACHABLE] = {"DeadlineUnreachable", HARD_MISS ": "},
    [REASON_DEADLINE_BEFORE_START] = {"DeadlineBeforeStart", HARD_MISS ", which is not after its " KEY_EARLIEST_START},
    [REASON_DEADLINE_PASSED] = {"DeadlinePassed", HARD_MISS ", which has passed"},
    [REASON_DEADLINE_PASSED_UNPLACED] = {"DeadlinePassedUnplaced",
                                         "its hard " KEY_DEADLINE " {time} passed while it had no place: "},
    [REASON_WINDOW_TOO_SHORT] = {"WindowTooShort", ", and no opening of " WINDOW
                                                   " is long enough at the speed of the nodes that it fits"},
    [REASON_OVER_NAMESPACE_LIMIT] = {"OverNamespaceLimit", "it alone ({requests}) is more than " LIMIT},
    [REASON_NO_NODES] = {"NoNodes", "there are no nodes"},
    [REASON_NO_MATCHING_NODE] = {"NoMatchingNode", "no ready node suits it"},
    [REASON_TOO_LARGE] = {"TooLarge", "no node that it may use is large enough for it ({requests})"},
    [REASON_NO_ROOM] = {"NoRoom", "pods with no known end leave no room for it ({requests})"},
    [REASON_NODES_EXPIRE] = {"NodesExpire",
                             ", and no node that it fits has room for that long before its " KEY_AVAILABLE_UNTIL
                             " or expiry"},
    [REASON_POD_CONFLICT] = {"PodConflict", "every node with room for it is ruled out by "},
    [REASON_GROUP_DOES_NOT_FIT] =
        {"GroupDoesNotFit",
         "the cluster is incompatible with group {name}: the members that run at once need more resources, pod slots "
         "or streams than it has, or those with equal windows, which share one node, cannot; set " KEY_GANG
         " to start them together on several"},
    [REASON_GANG_DOES_NOT_FIT] = {"GangDoesNotFit",
                                  "its nodes never have room for all {total} members of gang {name} at once"},
    [REASON_GANG_DOES_NOT_FIT_DOMAIN] =
        {"GangDoesNotFitDomain",
         "no nodes with one value of the label {detail} ever have room for all {total} members of gang {name} at once"},

    [REASON_RELEASED] = {"Released", "released to start"},
    [REASON_STARTED] = {"Started", "started"},
    [REASON_NODE_UNKNOWN] = {"NodeUnknown", "it is bound to {name}, which is not a known node"},
    [REASON_SUCCEEDED] = {"Succeeded", "it has succeeded"},
    [REASON_FAILED] = {"Failed", "it has failed"},
    [REASON_FAILED_BY_DEADLINE] = {"FailedByDeadline", "failed "},
    [REASON_FAILED_BY_PREDECESSOR] = {"FailedByPredecessor", "failed "},
    [REASON_NOT_NEEDED] = {"NotNeeded", "its Job's successPolicy was met without it"},
    [REASON_SUSPENDED] = {"Suspended", "it is suspended"},
    [REASON_DELETING] = {"Deleting", "it is being deleted"},
    [REASON_POD_NOT_CREATED] = {"PodNotCreated", "its controller has yet to create it"},
    [REASON_CONTROLLER_STALLED] = {"ControllerStalled",
                                   "its controller is not creating its next pod, so no room is kept for that"},
    [REASON_TOO_MANY_PODS] = {"TooManyPods", "its finish is not known: at most {total} pods of a Job are planned "
                                             "before they exist, and --max-tasks in all, or fewer in a what-if"},
    [REASON_ACTIVE_DEADLINE] =
        {"ActiveDeadline", "its activeDeadlineSeconds, which count the time that its pods are held, end it at {time}"},
    [REASON_REPLACED_BY_NEXT_RUN] = {"ReplacedByNextRun", "its CronJob's next run replaces it at {time}"},
    [REASON_NODE_NAME_SET] = {"NodeNameSet", "its pod template has a nodeName, so its pods pass by every scheduler"},
    [REASON_MANAGED_ELSEWHERE] = {"ManagedElsewhere",
                                  "another controller manages it, so its later pods are not planned"},
    [REASON_NOT_ADMITTED] = {"NotAdmitted",
                             "its annotations have no effect, since its pods do not reach gtba: a Job's pod template "
                             "cannot be changed, so annotate it before it is created, where gtba's admission sees it"},
    [REASON_NOT_ANNOTATED] = {"NotAnnotated", "it has no " KEY_PREFIX " annotation, so gtba does not plan it"},
    [REASON_NOT_REPORTED] = {"NotReported", "gtba has written nothing on it yet"},
    [REASON_NEXT_RUN_DUE] = {"NextRunDue", "its next run is due at {time}"},
    [REASON_NO_RUN_DUE] = {"NoRunDue", "no run of it is due"},
    [REASON_UNKNOWN] = {"Unknown", "{detail}"},

    [REMARK_TEXT] = {NULL, "{detail}"},
    [REMARK_ON_NODE] = {NULL, " on {name}"},
    [REMARK_TIMES] = {NULL, " at {time}, to end at {until}"},
    [REMARK_RUNS_ON] = {NULL, "it runs on {name}"},
    [REMARK_STARTS_AT] = {NULL, " at {time}"},
    [REMARK_IN_WINDOW] = {NULL, ", in its " KEY_RECURRING_WINDOW},
    [REMARK_DECLARED] = {NULL, "it takes {duration}"},
    [REMARK_GUESSED] = {NULL, "with no " KEY_DURATION ", it is guessed to take {duration}"},
    [REMARK_LIKELY] = {NULL, "it declares {duration}, and such tasks have taken about {each}"},
    [REMARK_START_OVERHEAD] = {NULL, " (a pod takes about {duration} to start)"},
    [REMARK_BORROWED] =
        {NULL,
         "its deadline takes more than its namespace's share, and is not promised if another namespace wants the room"},
    [REMARK_AVOIDS_NODE] = {NULL, "it avoids node {name} until {time}, since tasks have failed there"},
    [REMARK_CLAIMS_BINDING] = {NULL, "kube-scheduler may be waiting for its volumes or devices"},
    [REMARK_TIGHT] = {NULL, "that leaves {seconds} s, too little to promise its " KEY_DEADLINE},
    [REMARK_OVERRUNNING] = {NULL, "it is overrunning, and keeps its room until it ends"},
    [REMARK_WILL_MISS] = {NULL, "it will miss its " KEY_DEADLINE " {time}"},
    [REMARK_HAS_MISSED] = {NULL, "it has missed its " KEY_DEADLINE " {time}"},
    [REMARK_POD_WILL_MISS] = {NULL, "one of its pods will miss its own " KEY_DEADLINE},
    [REMARK_CUT_SHORT] =
        {NULL, "but its Job's activeDeadlineSeconds, which count the time that it is held, end it at {time}"},
    [REMARK_UNSEEN] = {NULL, "the planner cannot see {detail}"},
    [REMARK_PLANNED_AGAIN] = {NULL, ", and is planned again at {time}"},
    [REMARK_OTHER_SCHEDULER] = {NULL, "its scheduler is {name}, not {detail}"},
    [REMARK_MEMBER_LOST] = {NULL, ": one that failed or was deleted must be replaced"},
    [REMARK_MEMBER_INVALID] = {NULL, "a pod with a malformed annotation does not count"},
    [REMARK_LEFT_BEHIND] = {NULL, "it could not be bound with the rest of group {name}, which have started"},
    [REMARK_PREDECESSOR_UNPLACED] = {NULL, ", and something before it has no place"},
    [REMARK_WINDOW_OPENS_LATE] = {NULL, ", and " WINDOW " does not open until {time}"},
    [REMARK_WINDOW_LEFT] = {NULL, ", which is more than its window has left"},
    [REMARK_WOULD_END] = {NULL, ", and in its turn would end at {time}"},
    [REMARK_JOB_WOULD_END] = {NULL, ", and in its turn its Job would end at {time}"},
    [REMARK_SOFT_POLICY] = {NULL, "set " KEY_DEADLINE_POLICY ": soft to run it anyway"},
    [REMARK_WITH_GROUP] = {NULL, ", with room for its group"},
    [REMARK_MAYBE_LIMIT] = {NULL, "the cause may be " LIMIT},
    [REMARK_BY_CONSTRAINTS] = {NULL, "{detail}, or "},
    [REMARK_BY_CLAIM] = {NULL, "another pod's use of {name}, or "},
    [REMARK_BY_ANTI_AFFINITY] = {NULL, "the anti-affinity of a pod with no known end"},
    [REMARK_FAULTY_NODE] = {NULL, "node {name} takes no tasks: {detail}"},
    [REMARK_BY_POLICY] = {NULL, "by its " KEY_DEADLINE_POLICY ": "},
    [REMARK_FOR_NEXT_RUN] = {NULL, "so that its CronJob's next run can start: "},
    [REMARK_QUOTA] =
        {NULL,
         "its controller is not creating its next pod; the {count} pod{s} that gtba holds in this namespace count "
         "against ResourceQuota {name} while they wait, so raise that, or create such work nearer to its window"},
    [REMARK_GANG_SHORT] =
        {NULL, "group {name} starts with {count} of its {total} members, since its Job will create no more pods"},

    [REMARK_LATE_ON_PRESENT_NODES] = {NULL, "on the present ones it would miss its " KEY_DEADLINE " {time}"},
    [REMARK_ASKS_FOR_OTHERS] = {NULL, "it is marked Unschedulable so that a node is added for other tasks"},
    [REMARK_ASKS_WHEN_NEEDED] = {NULL, "a node will be asked for when it is needed"},
    [REMARK_ASKS_BY] = {NULL, "a node will be asked for by {time}, unless room is found before"},
    [REMARK_ASKED] = {NULL, "a node has been asked for, and one takes about {duration} to come"},
    [REMARK_ASKED_IN_VAIN] =
        {NULL,
         "a node was asked for, but none has come: the pool may be at its maximum, or have no node that suits it"},
    [REMARK_ASKED_UNHEARD] = {NULL, "a node has been asked for, but an autoscaler may add none yet: the pod fits room "
                                    "that is free now, which it cannot have for all of its run"},

    [REMARK_NODES] = {NULL, "0/{total} nodes can take it: "},
    [REMARK_NODES_UNREADY] = {NULL, NODES "no Ready status"},
    [REMARK_NODES_FAULTY] = {NULL, NODES "a malformed " KEY_PREFIX " value"},
    [REMARK_NODES_TAINT] = {NULL, NODES "the taint {name}"},
    [REMARK_NODES_EVICTION] = {NULL, NODES "the taint {name}, which it tolerates for only {duration}"},
    [REMARK_NODES_SELECTOR] = {NULL, NODES "no match for its selector {name}"},
    [REMARK_NODES_AFFINITY] = {NULL, NODES "no match for its node affinity{on name}"},
    [REMARK_NODES_CLAIM] = {NULL, NODES "no access to its {name}"},
    [REMARK_NODES_OTHER] = {NULL, NODES "other taints or labels"},
    [REMARK_NODES_FULL] = {NULL, NODES "no room for more {name}"},
    [REMARK_NODES_SHORT] = {NULL, NODES "too little {name}"},

    [REMARK_COMING_RUN] = {NULL, "it is the run of CronJob {name} that is due at {time}"},
    [REMARK_NO_FINISH] = {NULL, "it has no planned finish"},
    [REMARK_BECAUSE] = {NULL, ": {detail}"},
    [REMARK_BUT] = {NULL, "but {detail}"},
    [REMARK_AT_DEADLINE] = {NULL, ", which is its " KEY_DEADLINE},
    [REMARK_BEFORE_DEADLINE] = {NULL, ", {duration} before its " KEY_DEADLINE " {time}"},
    [REMARK_AFTER_DEADLINE] = {NULL, ", {duration} after its " KEY_DEADLINE " {time}"},
    [REMARK_LATE_BY_POD] = {NULL, "it is late because a pod of it misses a " KEY_DEADLINE " of its own"},
    [REMARK_ONE_WAVE] = {NULL, "what it has yet to start takes {duration}"},
    [REMARK_WAVES] = {NULL,
                      "the {total} pods that it has yet to start take {duration} ({each} each, {count} at a time)"},
    [REMARK_JOB_WINDOW_LEFT] = {NULL, ", and its window has {duration} left"},
    [REMARK_PREDECESSOR_ENDS] = {NULL, ", and job/{name} does not end until {time}"},
    [REMARK_IN_TIME_ALONE] = {NULL, ", which would be in time if nothing had to wait"},
    [REMARK_NEXT_POD] = {NULL, "its next pod is {detail}"},
    [REMARK_NOT_CREATED] = {NULL, "it does not exist yet"},
    [REMARK_JOB_ENDS] = {NULL, "its Job {name} is planned to end at {time}"},
    [REMARK_JOB_NO_FINISH] = {NULL, "its Job {name} has no planned finish"},

    [REMARK_LATE] = {NULL, "late"},
    [REMARK_LATE_BY] = {NULL, "late by {duration}"},
    [REMARK_DELAYED_BY] = {NULL, "delayed by {duration}"},
    [REMARK_OVERRUNS] = {NULL, "overrunning"},
    [REMARK_LIKELY_OF] = {NULL, "likely {each} of {duration}"},
    [REMARK_LENT] = {NULL, "on lent room"},
    [REMARK_GROUP] = {NULL, "group {name}"},
    [REMARK_DURATION_SOURCE] = {NULL, "duration: {name}"},
    [REMARK_COMING] = {NULL, "a coming run"},
    [REMARK_AFTER] = {NULL, "after {detail}"},

    [REMARK_NEXT_POD_STARTS] = {NULL, "its next pod starts at {time}"},
    [REMARK_OF_POD] = {NULL, "pod {name}: {detail}"},
    [REMARK_SCHEDULER] = {NULL, "its scheduler is {name}"},
    [REMARK_START_OVERDUE] = {NULL, "that start is overdue, so gtba may be down or busy"},
    [REMARK_OVERDUE] = {NULL, "it is overrunning"},
    [REMARK_TIGHTEST] = {NULL, "each pod has its own deadline, and this is the tightest"},
};

/* The waits that do not end without a person. */
static const struct {
    msec patience;
    const char *words;
} remedies[REASON_CODES] = {
    [REASON_CLAIM_NOT_READY] = {SOON, "create or mend what it lacks"},
    [REASON_WRITE_REFUSED] = {AT_ONCE, "make the pod meet that rule, or have the policy or webhook mended"},
    [REASON_PREDECESSOR_SUSPENDED] = {LATER, "resume that" OR_DROP},
    [REASON_PREDECESSOR_NOT_FOUND] = {SOON, "create that" OR_DROP},
    [REASON_PREDECESSOR_FAILED] = {AT_ONCE, "run that again under the same name" OR_DROP},
    [REASON_PREDECESSOR_SKIPPED] = {AT_ONCE, "delete this work, or take that out of " KEY_AFTER},
    [REASON_PREDECESSOR_FORBIDDEN] = {AT_ONCE, "let gtba list and watch jobs and cronjobs" OR_DROP},
    [REASON_DEPENDENCY_CYCLE] = {AT_ONCE, "break the cycle by editing the " KEY_AFTER " of one of its parts"},
    [REASON_GROUP_INCOMPLETE] = {SOON, "create the missing members, or lower " KEY_GROUP_SIZE " on all of them"},
    [REASON_GROUP_MISMATCH] = {SOON, "give all of them the same values"},
    [REASON_INVALID_ANNOTATION] = {AT_ONCE, "it is held until the annotation is corrected or removed"},
    [REASON_DEADLINE_UNREACHABLE] = {SOON, NEW_DEADLINE},
    [REASON_DEADLINE_BEFORE_START] = {AT_ONCE, NEW_DEADLINE},
    [REASON_DEADLINE_PASSED] = {AT_ONCE, NEW_DEADLINE},
    [REASON_DEADLINE_PASSED_UNPLACED] = {AT_ONCE, "mend that and give it a later " KEY_DEADLINE ", or delete it"},
    [REASON_WINDOW_TOO_SHORT] = {AT_ONCE, "widen the window, or shorten its " KEY_DURATION},
    [REASON_OVER_NAMESPACE_LIMIT] = {AT_ONCE, "have the limit raised, or make it request less"},
    [REASON_NO_NODES] = {LATER, "add a node"},
    [REASON_NO_MATCHING_NODE] = {LATER, "add such a node, or change its selector, affinity or tolerations"},
    [REASON_TOO_LARGE] = {LATER, "add a larger node, or make it request less"},
    [REASON_NO_ROOM] = {LATER, "end some of those, " MORE_ROOM},
    [REASON_NODES_EXPIRE] = {LATER, "add a node that lasts longer, or shorten its " KEY_DURATION},
    [REASON_POD_CONFLICT] = {LATER, "add a node, or end the pods that are in its way"},
    [REASON_GROUP_DOES_NOT_FIT] = {LATER, "otherwise " MORE_ROOM},
    [REASON_GANG_DOES_NOT_FIT] = {LATER, MORE_ROOM},
    [REASON_GANG_DOES_NOT_FIT_DOMAIN] = {LATER, MORE_ROOM},
};

static void append_requests(GString *out, const struct resources *requests)
{
    g_string_append_printf(out, "cpu %" PRId64 "m", requests->amounts[RESOURCE_CPU]);
    for (enum resource_kind kind = RESOURCE_MEMORY; kind <= RESOURCE_STORAGE; kind++) {
        g_autofree char *size = g_format_size_full((guint64)requests->amounts[kind], G_FORMAT_SIZE_IEC_UNITS);
        if (requests->amounts[kind] > 0)
            g_string_append_printf(out, ", %s %s", resource_kind_name(kind), size);
    }
    for (size_t i = 0; i < MIN(requests->extended_count, EXTENDED_NAMED); i++)
        g_string_append_printf(out, ", %s %" PRId64, requests->extended[i].name, requests->extended[i].amount);
}

static void append_predecessor(GString *out, struct dependency predecessor)
{
    g_string_append_printf(out, "%s%s/%s", predecessor.kind == AFTER_CRONJOB ? "the latest run of " : "",
                           dependency_kind_name(predecessor.kind), predecessor.name);
}

/* `place` is at an opening brace. */
static void append_argument(GString *out, const char *place, const struct reason *reason)
{
    if (g_str_has_prefix(place, "{name}"))
        g_string_append(out, reason->name);
    else if (g_str_has_prefix(place, "{on name}"))
        g_string_append_printf(out, "%s%s", *reason->name ? " on " : "", reason->name);
    else if (g_str_has_prefix(place, "{detail}"))
        g_string_append(out, reason->detail);
    else if (g_str_has_prefix(place, "{predecessor}"))
        append_predecessor(out, reason->predecessor);
    else if (g_str_has_prefix(place, "{requests}"))
        append_requests(out, reason->requests);
    else if (g_str_has_prefix(place, "{time}"))
        g_string_append(out, time_format(reason->time).text);
    else if (g_str_has_prefix(place, "{until}"))
        g_string_append(out, time_format(reason->until).text);
    else if (g_str_has_prefix(place, "{duration}"))
        g_string_append(out, duration_format(reason->duration).text);
    else if (g_str_has_prefix(place, "{seconds}"))
        g_string_append_printf(out, "%.1f", (double)reason->duration / SECOND);
    else if (g_str_has_prefix(place, "{each}"))
        g_string_append(out, duration_format(reason->each).text);
    else if (g_str_has_prefix(place, "{count}"))
        g_string_append_printf(out, "%" PRId64, reason->count);
    else if (g_str_has_prefix(place, "{total}"))
        g_string_append_printf(out, "%" PRId64, reason->total);
    else if (g_str_has_prefix(place, "{rest}"))
        g_string_append_printf(out, "%" PRId64, reason->total - reason->count);
    else if (g_str_has_prefix(place, "{have}"))
        g_string_append(out, reason->count == 1 ? "has" : "have");
    else if (g_str_has_prefix(place, "{s}"))
        g_string_append(out, reason->count == 1 ? "" : "s");
    else
        g_string_append_c(out, '{'); /* for a test to find */
}

static void append_words(struct diagnosis *diagnosis, const struct reason *reason)
{
    GString *out = diagnosis->text;
    const char *words = wordings[reason->code].words;
    if (diagnosis->is_open)
        words += strspn(words, ", ");
    else if (out->len > 0 && !strchr(" ,:", *words))
        g_string_append(out, SEPARATOR);
    diagnosis->is_open = g_str_has_suffix(words, " ");
    for (const char *place; (place = strchr(words, '{')); words = strchr(place, '}') + 1)
        append_argument(g_string_append_len(out, words, place - words), place, reason);
    g_string_append(out, words);
    if (reason->code == REMARK_TIMES)
        diagnosis->times_end = out->len;
}

void diagnosis_add(struct diagnosis *diagnosis, const struct reason *reason)
{
    enum reason_code first = diagnosis->cause.code;
    if (wordings[reason->code].code && (first == REASON_NONE || first == REASON_PLANNED))
        diagnosis->cause = *reason;
    if (diagnosis->text && reason->code != REASON_NONE)
        append_words(diagnosis, reason);
}

const char *diagnosis_note(const struct diagnosis *diagnosis)
{
    size_t start = diagnosis->times_end + strlen(SEPARATOR);
    return diagnosis->times_end > 0 && start < diagnosis->text->len ? diagnosis->text->str + start : NULL;
}

char *reason_text(const struct reason *reason)
{
    struct diagnosis diagnosis = {.text = g_string_new(NULL)};
    diagnosis_add(&diagnosis, reason);
    return g_string_free(diagnosis.text, false);
}

uint32_t reason_identity(const struct reason *reason)
{
    const char *name = reason->predecessor.name ? reason->predecessor.name : reason->name;
    uint32_t members = reason->code == REASON_GROUP_INCOMPLETE ? (uint32_t)reason->count : 0;
    return (((name ? g_str_hash(name) : 0) * 31 + members) * 31 + reason->predecessor.kind) * REASON_CODES +
           reason->code;
}

const char *reason_code_name(enum reason_code code)
{
    return wordings[code].code;
}

enum reason_code reason_code_named(const char *name)
{
    enum reason_code code = REASON_NONE + 1;
    while (code < REASON_UNKNOWN && !same_text(name, wordings[code].code))
        code++;
    return code;
}

const char *reason_remedy(enum reason_code code)
{
    return remedies[code].words;
}

msec reason_patience(enum reason_code code)
{
    return remedies[code].words ? remedies[code].patience : NEVER;
}
