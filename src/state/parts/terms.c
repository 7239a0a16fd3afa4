#include "base/timetext.h"
#include "state/parts/likely.h"
#include "state/parts/records.h"

#include <math.h>

#define OPENINGS_SAMPLED 8
#define TIME_TO_RELEASE  (2 * SECOND) /* from a pod's creation, which is given in whole seconds */
#define DOUBT_KEPT       0.98         /* as each task ends, so about the last fifty count */
#define DOUBT_EVIDENCE   10 /* it counts in full once this many have ended, so one stray run reorders no queue */

void terms_copy_experience(struct state *copy, const struct state *state)
{
    learned_merge(copy->terms.learned, state->terms.learned);
    copy->terms =
        (struct experience){copy->terms.learned, 0, state->terms.error, state->terms.scale, state->terms.judged};
}

/* As much of `guess` as an opening holds. */
static msec fit_guess(msec guess, const struct calendar *calendar, msec now)
{
    msec longest = 0;
    for (int i = 0; i < OPENINGS_SAMPLED && longest < guess; i++) {
        struct span open = calendar_next(calendar, now);
        longest = MAX(longest, open.end - open.start);
        now = open.end;
    }
    return MIN(guess, MAX(longest, 1));
}

static bool weighs_declaration(const struct state *state, const struct pod *pod)
{
    return pod->duration && state->config.policy == POLICY_GTBA;
}

static void resolve_likely(const struct state *state, struct pod_record *record)
{
    struct likely likely = {record->terms.estimate, likely_heft(record->terms.duration)};
    if (weighs_declaration(state, record->pod))
        likely = likely_run(state->terms.learned, record->pod, 0);
    record->terms.estimate = likely.run;
    record->terms.heft = (float)likely.heft;
}

static bool goes_by_likely(const struct pod_record *record)
{
    const struct pod *pod = record->pod;
    return pod->duration && record->terms.estimate && record->terms.deadline == NEVER && !pod->calendar && !pod->group;
}

msec terms_likely(const struct pod_record *record)
{
    return goes_by_likely(record) ? record->terms.estimate : record->terms.duration;
}

msec terms_likely_after(const struct state *state, const struct pod_record *record, msec elapsed)
{
    if (!weighs_declaration(state, record->pod))
        return 0;
    if (!goes_by_likely(record) && elapsed < record->terms.duration)
        return record->terms.duration;
    return likely_run(state->terms.learned, record->pod, elapsed).run;
}

static void resolve_duration(const struct state *state, struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    record->terms.estimate = pod->is_task && !pod->duration ? learned_estimate(state->terms.learned, pod) : 0;
    const msec choices[] = {
        [DURATION_ANNOTATION] = pod->duration,
        [DURATION_LEARNED] = record->terms.estimate,
        [DURATION_ACTIVE_DEADLINE] = MIN(pod->active_deadline, DURATION_MAX),
        [DURATION_DEFAULT] = state->config.default_duration,
    };
    record->terms.source = DURATION_ANNOTATION;
    while (record->terms.source < DURATION_DEFAULT && choices[record->terms.source] <= 0)
        record->terms.source++;
    record->terms.duration = choices[record->terms.source];
    if (pod->calendar && !pod->duration) /* a guess must not be what keeps it out */
        record->terms.duration = fit_guess(record->terms.duration, pod->calendar, now);
    record->terms.duration = MAX(record->terms.duration >> record->terms.halvings, 1);
    resolve_likely(state, record);
}

/* The windows bound the containers' exit. Yet the time that a start takes never rules a task out by itself: one that
 * needs all of its window is started at once, and told that it will be late. */
static void resolve_leeway(struct pod_record *record)
{
    const struct task_overheads *own = &record->overheads;
    if (record->terms.spare < own->start + own->pull + TIME_TO_RELEASE)
        overheads_waive_pull(record);
    msec forgiven = CLAMP(own->start + TIME_TO_RELEASE - record->terms.spare, 0, own->start);
    record->terms.leeway = (int32_t)(own->stop + forgiven);
}

static void resolve_spare(struct pod_record *record, msec now)
{
    struct terms *terms = &record->terms;
    msec window = terms->deadline - MAX(terms->earliest, terms->arrival);
    if (record->pod->calendar)
        window = MIN(window, fit_guess(terms->duration + HOUR, record->pod->calendar, now));
    terms->spare = (int32_t)CLAMP(window - terms->duration, -INT32_MAX, INT32_MAX);
    resolve_leeway(record);
}

void terms_resolve(struct state *state, struct pod_record *record, msec origin, msec now)
{
    const struct pod *pod = record->pod;
    record->terms.origin = origin;
    /* The pod exists now, even if the API server's clock is ahead of ours. Members need one value to be equal. */
    record->terms.earliest = moment_resolve(pod->earliest, origin, pod->group ? origin : MIN(origin, now));
    record->terms.deadline = pod->problem ? NEVER : moment_resolve(pod->deadline, origin, NEVER);
    record->terms.missed = record->terms.missed && record->terms.deadline < now;
    resolve_duration(state, record, now);
    resolve_spare(record, now);
}

bool terms_cut_guess(struct state *state, struct pod_record *record, enum plan_verdict verdict, msec now)
{
    /* activeDeadlineSeconds is often many times the run. Any other guess is a reason to shun an expiring node. */
    bool only_a_limit =
        record->terms.source == DURATION_ACTIVE_DEADLINE && record->terms.duration > state->config.default_duration;
    bool helps = verdict == PLAN_NO_WINDOW || (verdict == PLAN_NODES_EXPIRE && only_a_limit);
    if (!helps || record->pod->duration || record->terms.duration < 2 * SECOND)
        return false;
    record->terms.halvings++;
    terms_resolve(state, record, record->terms.origin, now);
    cadence_replan(state);
    return true;
}

void terms_begin(struct state *state, struct pod_record *record, const struct pod_record *original, msec now)
{
    record->terms = original ? original->terms : (struct terms){.arrival = record->pod->created};
    terms_resolve(state, record, original ? original->terms.origin : record->pod->created, now);
}

/* Editing a window is arriving anew, or a pod could keep its seniority while moving its start for ever. */
void terms_edited(struct state *state, struct pod_record *record, msec origin, msec now)
{
    record->terms.arrival = record->pod->node ? record->terms.arrival : now;
    record->terms.halvings = 0;
    terms_resolve(state, record, origin, now);
}

void terms_refresh(struct state *state, struct pod_record *record, bool news, msec now)
{
    overheads_expect(state, record);
    if (news && !record->pod->duration && record->terms.estimate != learned_estimate(state->terms.learned, record->pod))
        terms_resolve(state, record, record->terms.origin, now);
    else if (news && record->pod->duration)
        resolve_likely(state, record);
    resolve_leeway(record);
}

msec terms_slot_deadline(const struct pod_record *record)
{
    return MIN(record->terms.deadline + record->terms.leeway, NEVER);
}

void terms_miss_deadline(struct state *state, struct pod_record *record)
{
    record->terms.missed = true;
    state->stats.missed_deadlines++;
}

bool terms_are_hard(const struct pod_record *record)
{
    return !record->pod->soft && record->terms.source == DURATION_ANNOTATION;
}

void terms_learn(struct state *state, const struct pod *pod, const struct node *node, const struct pod_record *record,
                 msec now)
{
    struct experience *past = &state->terms;
    struct span run = {pod->ran_from ? pod->ran_from : pod->started, pod->finished};
    if (record) {
        msec expected = plan_run_time(terms_likely(record), node->speed);
        msec real = overheads_see_end(state, record, pod, plan_run_time(record->terms.duration, node->speed), now);
        run = run.start && run.end ? run : (struct span){now - real, now};
        past->judged++;
        past->error = past->error * DOUBT_KEPT + (double)ABS(real - expected);
        past->scale = past->scale * DOUBT_KEPT + (double)MAX(real, expected);
    }
    if (!run.start || run.end < run.start)
        return;
    /* Kubernetes gives these times in whole seconds, so a short run may show as none. */
    msec length = CLAMP(run.end - run.start, SECOND, DURATION_MAX);
    learned_add(past->learned, pod, length * node->speed / SPEED_ONE, run.end);
    learned_trim(past->learned, now);
    if (learned_revision(past->learned) != past->applied)
        cadence_drift(state, true);
}

bool terms_take_news(struct state *state)
{
    uint64_t before = state->terms.applied;
    state->terms.applied = learned_revision(state->terms.learned);
    return state->terms.applied != before;
}

double terms_doubt(const struct state *state)
{
    const struct experience *past = &state->terms;
    return past->scale > 0 ? past->error / past->scale * (double)MIN(past->judged, DOUBT_EVIDENCE) / DOUBT_EVIDENCE : 0;
}

msec terms_doubt_scale(const struct state *state)
{
    const struct experience *past = &state->terms;
    double counted = (1 - pow(DOUBT_KEPT, (double)past->judged)) / (1 - DOUBT_KEPT);
    return past->judged > 0 ? (msec)(past->scale / counted) : 0;
}
