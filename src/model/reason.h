/* Why something waits, as data: a code and its arguments. reason.c has the words of each, and nothing reads them back.
 * A new reason takes a line here, a row in reason.c and, unless it is a remark, a row in docs/reasons.md. */
#pragma once

#include "base/clock.h"
#include "model/dependencies.h"
#include "model/resources.h"

enum reason_code {
    REASON_NONE,

    /* Of a task that waits. */
    REASON_NOT_PLANNED_YET,
    REASON_JOB_NOT_SEEN,
    REASON_JOB_STOPPED,
    REASON_TOO_MANY_TASKS,
    REASON_PLANNED,
    REASON_EARLIEST_START,
    REASON_RECURRING_WINDOW,
    REASON_RESOURCES,
    REASON_FAIR_SHARE,
    REASON_NAMESPACE_LIMIT,
    REASON_BEYOND_HORIZON,
    REASON_WINDOWS_FULL,
    REASON_OTHER_GATE,
    REASON_CLAIM_NOT_READY,
    REASON_NOT_BOUND,
    REASON_WRITE_REFUSED,
    REASON_WAITING_FOR_NODE,
    REASON_EARLIER_POD,
    REASON_AFTER,
    REASON_PREDECESSOR_PENDING,
    REASON_PREDECESSOR_BLOCKED,
    REASON_PREDECESSOR_END_UNKNOWN,
    REASON_PREDECESSOR_NOT_PLANNED,
    REASON_PREDECESSOR_SUSPENDED,
    REASON_PREDECESSOR_NOT_FOUND,
    REASON_PREDECESSOR_FAILED,
    REASON_PREDECESSOR_SKIPPED,
    REASON_PREDECESSOR_FORBIDDEN,
    REASON_DEPENDENCY_CYCLE,
    REASON_GROUP_ORDER,
    REASON_GROUP_MEMBERS_EXPECTED,
    REASON_GROUP_INCOMPLETE,
    REASON_GROUP_MISMATCH,
    REASON_GROUP_MEMBER_HELD,
    REASON_GROUP_MEMBER_UNPLACED,
    REASON_INVALID_ANNOTATION,
    REASON_DEADLINE_UNREACHABLE,
    REASON_DEADLINE_BEFORE_START,
    REASON_DEADLINE_PASSED,
    REASON_DEADLINE_PASSED_UNPLACED,
    REASON_WINDOW_TOO_SHORT,
    REASON_OVER_NAMESPACE_LIMIT,
    REASON_NO_NODES,
    REASON_NO_MATCHING_NODE,
    REASON_TOO_LARGE,
    REASON_NO_ROOM,
    REASON_NODES_EXPIRE,
    REASON_POD_CONFLICT,
    REASON_GROUP_DOES_NOT_FIT,
    REASON_GANG_DOES_NOT_FIT,
    REASON_GANG_DOES_NOT_FIT_DOMAIN,

    /* Of anything else. */
    REASON_RELEASED,
    REASON_STARTED,
    REASON_NODE_UNKNOWN,
    REASON_SUCCEEDED,
    REASON_FAILED,
    REASON_FAILED_BY_DEADLINE,
    REASON_FAILED_BY_PREDECESSOR,
    REASON_NOT_NEEDED,
    REASON_SUSPENDED,
    REASON_DELETING,
    REASON_POD_NOT_CREATED,
    REASON_CONTROLLER_STALLED,
    REASON_TOO_MANY_PODS,
    REASON_ACTIVE_DEADLINE,
    REASON_REPLACED_BY_NEXT_RUN,
    REASON_NODE_NAME_SET,
    REASON_MANAGED_ELSEWHERE,
    REASON_NOT_ADMITTED,
    REASON_NOT_ANNOTATED,
    REASON_NOT_REPORTED,
    REASON_NEXT_RUN_DUE,
    REASON_NO_RUN_DUE,
    REASON_UNKNOWN,

    /* Remarks add to a reason, and have no code that users see. */
    REMARK_TEXT,
    REMARK_ON_NODE,
    REMARK_TIMES,
    REMARK_RUNS_ON,
    REMARK_STARTS_AT,
    REMARK_IN_WINDOW,
    REMARK_DECLARED,
    REMARK_GUESSED,
    REMARK_LIKELY,
    REMARK_START_OVERHEAD,
    REMARK_BORROWED,
    REMARK_AVOIDS_NODE,
    REMARK_CLAIMS_BINDING,
    REMARK_TIGHT,
    REMARK_OVERRUNNING,
    REMARK_WILL_MISS,
    REMARK_HAS_MISSED,
    REMARK_POD_WILL_MISS,
    REMARK_CUT_SHORT,
    REMARK_UNSEEN,
    REMARK_PLANNED_AGAIN,
    REMARK_OTHER_SCHEDULER,
    REMARK_MEMBER_LOST,
    REMARK_MEMBER_INVALID,
    REMARK_LEFT_BEHIND,
    REMARK_PREDECESSOR_UNPLACED,
    REMARK_WINDOW_OPENS_LATE,
    REMARK_WINDOW_LEFT,
    REMARK_WOULD_END,
    REMARK_JOB_WOULD_END,
    REMARK_SOFT_POLICY,
    REMARK_WITH_GROUP,
    REMARK_MAYBE_LIMIT,
    REMARK_BY_CONSTRAINTS,
    REMARK_BY_CLAIM,
    REMARK_BY_ANTI_AFFINITY,
    REMARK_FAULTY_NODE,
    REMARK_BY_POLICY,
    REMARK_FOR_NEXT_RUN,
    REMARK_QUOTA,
    REMARK_GANG_SHORT,

    /* On a request for a node. */
    REMARK_LATE_ON_PRESENT_NODES,
    REMARK_ASKS_FOR_OTHERS,
    REMARK_ASKS_WHEN_NEEDED,
    REMARK_ASKS_BY,
    REMARK_ASKED,
    REMARK_ASKED_IN_VAIN,
    REMARK_ASKED_UNHEARD,

    /* The nodes, counted by what rules them out. */
    REMARK_NODES,
    REMARK_NODES_UNREADY,
    REMARK_NODES_FAULTY,
    REMARK_NODES_TAINT,
    REMARK_NODES_EVICTION,
    REMARK_NODES_SELECTOR,
    REMARK_NODES_AFFINITY,
    REMARK_NODES_CLAIM,
    REMARK_NODES_OTHER,
    REMARK_NODES_FULL,
    REMARK_NODES_SHORT,

    /* In the explanation of a Job. */
    REMARK_COMING_RUN,
    REMARK_NO_FINISH,
    REMARK_BECAUSE,
    REMARK_BUT,
    REMARK_AT_DEADLINE,
    REMARK_BEFORE_DEADLINE,
    REMARK_AFTER_DEADLINE,
    REMARK_LATE_BY_POD,
    REMARK_ONE_WAVE,
    REMARK_WAVES,
    REMARK_JOB_WINDOW_LEFT,
    REMARK_PREDECESSOR_ENDS,
    REMARK_IN_TIME_ALONE,
    REMARK_NEXT_POD,
    REMARK_NOT_CREATED,
    REMARK_JOB_ENDS,
    REMARK_JOB_NO_FINISH,

    /* In a table or a chart of the plan. */
    REMARK_LATE,
    REMARK_LATE_BY,
    REMARK_DELAYED_BY,
    REMARK_OVERRUNS,
    REMARK_LIKELY_OF,
    REMARK_LENT,
    REMARK_GROUP,
    REMARK_DURATION_SOURCE,
    REMARK_COMING,
    REMARK_AFTER,

    /* In the queue. */
    REMARK_NEXT_POD_STARTS,
    REMARK_OF_POD,
    REMARK_SCHEDULER,
    REMARK_START_OVERDUE,
    REMARK_OVERDUE,
    REMARK_TIGHTEST,

    REASON_CODES,
    REASON_WAITS = REASON_RELEASED, /* the codes of tasks that wait are less than this */
};

/* Its row in reason.c shows which arguments a code takes. A reason owns nothing that it points to. */
struct reason {
    enum reason_code code;
    struct dependency predecessor;
    const char *name;   /* of a node, a group, a gate or the like */
    const char *detail; /* a value as its owner wrote it, or the fault that was found in one */
    const struct resources *requests;
    msec time, until;
    msec duration, each;
    int64_t count, total;
};

/* Reasons and remarks, in the order in which they are told. */
struct diagnosis {
    GString *text;       /* their words; NULL if only the cause is wanted */
    struct reason cause; /* the first that is no remark. REASON_PLANNED gives way to the reason for that plan */
    bool is_open;        /* the last of them ends in mid-sentence */
    size_t times_end;    /* in `text`, of a planned start and finish; 0 if it has none */
};

void diagnosis_add(struct diagnosis *diagnosis, const struct reason *reason);
#define DIAGNOSE(diagnosis, ...) diagnosis_add(diagnosis, &(struct reason){.code = __VA_ARGS__})

const char *diagnosis_note(const struct diagnosis *diagnosis); /* what follows its times; may be NULL */

char *reason_text(const struct reason *reason); /* free it */

/* The same for two reasons that differ only in their times, their amounts or their detail; 0 for REASON_NONE. */
uint32_t reason_identity(const struct reason *reason);

const char *reason_code_name(enum reason_code code);  /* "PredecessorFailed"; NULL for REASON_NONE and a remark */
enum reason_code reason_code_named(const char *name); /* REASON_UNKNOWN for any other, and for NULL */

/* What a person must do to end a wait for this reason, and how long the wait may last before one is told so. They are
 * NULL and NEVER for a wait that ends by itself. */
const char *reason_remedy(enum reason_code code);
msec reason_patience(enum reason_code code);
