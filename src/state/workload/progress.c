#include "state/workload/progress.h"

/* A member whose placement is not believed, as after a step of the clock, must not be counted a second time. */
static msec origin_of(const struct pod_record *member)
{
    return member->membership->bound_origin ? member->membership->bound_origin : member->pod->written.group_origin;
}

static void count(struct group_progress *progress, const struct pod_record *member)
{
    if (member->handover.state != HANDOVER_DONE || origin_of(member) != progress->origin)
        return;
    progress->succeeded += member->membership->stands_for;
    progress->deleted += member->membership->deleted ? member->membership->stands_for : 0;
}

void progress_note(struct state *state, const GPtrArray *round, msec origin, msec now)
{
    struct group_progress progress = {.origin = origin};
    struct pod_record *last = NULL;
    for (size_t i = 0; i < round->len; i++) {
        struct pod_record *member = g_ptr_array_index(round, i);
        count(&progress, member);
        member->membership->progress = (struct group_progress){0};
        if (member->handover.state != HANDOVER_DONE && (!last || member->terms.earliest >= last->terms.earliest))
            last = member;
    }
    if (!last || progress.succeeded == 0)
        return;
    last->membership->progress = progress;
    state->config.edge->tell(state, last, now);
}

/* Of one round. */
struct tally {
    struct group_progress noted, known;
    const struct pod_record *witness;
};

static const struct pod *stand_in_pod(const struct pod *peer, uint64_t serial)
{
    struct pod *pod = pod_create();
    pod->uid = g_strdup_printf("stand-in %" G_GUINT64_FORMAT, serial);
    pod->name = g_strdup(pod->uid);
    pod->namespace = g_strdup(peer->namespace);
    pod->group = g_strdup(peer->group);
    pod->gang = g_strdup(peer->gang);
    pod->group_size = peer->group_size;
    pod->phase = POD_SUCCEEDED;
    return pod;
}

static void add_stand_in(struct state *state, GPtrArray *members, const struct tally *tally, int32_t missing)
{
    uint64_t serial = facts_next_serial(state);
    struct pod_record *record = g_new(struct pod_record, 1);
    *record = (struct pod_record){stand_in_pod(tally->witness->pod, serial), .handover.state = HANDOVER_DONE,
                                  .terms.origin = tally->noted.origin, .facts.sequence = serial};
    record->membership = g_new0(struct membership, 1);
    *record->membership = (struct membership){.group = tally->witness->membership->group,
                                              .deleted = true,
                                              .stands_for = missing,
                                              .bound_origin = record->terms.origin};
    g_ptr_array_add(members, record);
}

static void read_note(GHashTable *tallies, const struct pod_record *member)
{
    /* A request may bring a note of a success that the watch has yet to show. */
    struct group_progress note = member->pod->written.progress;
    if (note.succeeded == 0 || member->facts.from_request || member->membership->deleted)
        return;
    struct tally *tally = g_hash_table_lookup(tallies, &note.origin);
    if (!tally) {
        tally = g_new0(struct tally, 1);
        *tally = (struct tally){.noted.origin = note.origin, .known.origin = note.origin, .witness = member};
        g_hash_table_insert(tallies, &tally->noted.origin, tally);
    }
    tally->noted.succeeded = MAX(tally->noted.succeeded, note.succeeded);
    tally->noted.deleted = MAX(tally->noted.deleted, note.deleted);
}

/* Since a note was written, more may have succeeded and more been deleted. Either count can thus fall short of those
 * that are missing, but neither can exceed them. */
void progress_recall(struct state *state, GPtrArray *members)
{
    g_autoptr(GHashTable) tallies = g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, g_free);
    for (size_t i = 0; i < members->len; i++)
        read_note(tallies, g_ptr_array_index(members, i));
    for (size_t i = 0; i < members->len; i++) {
        const struct pod_record *member = g_ptr_array_index(members, i);
        struct tally *tally = g_hash_table_lookup(tallies, &(msec){origin_of(member)});
        if (tally)
            count(&tally->known, member);
    }
    FOR_EACH (const struct tally *tally, tallies) {
        int32_t missing =
            MAX(tally->noted.succeeded - tally->known.succeeded, tally->noted.deleted - tally->known.deleted);
        if (missing > 0)
            add_stand_in(state, members, tally, missing);
    }
}
