#include "state/parts/records.h"

#define SAMPLES_KEPT  8
#define IMAGES_KEPT   4096 /* past it, all are forgotten but what they had in common */
#define PULLED_KEPT   64   /* on one node */
#define OVERHEAD_MOST HOUR
#define NOISE         SECOND /* of any start: less is no pull, and no slow node */
#define TICK          SECOND /* of Kubernetes' timestamps */

struct image_overheads {
    struct fading start, pull, stop;
};

static void sample(struct fading *fading, msec value)
{
    float difference = (float)CLAMP(value, -OVERHEAD_MOST, OVERHEAD_MOST) - fading->mean;
    if (fading->count > 0)
        fading->deviation += (ABS(difference) - fading->deviation) / (float)fading->count;
    fading->count = (uint8_t)MIN(fading->count + 1, SAMPLES_KEPT);
    fading->mean += difference / (float)fading->count;
}

/* A little on the long side, since a promise that is kept matters more than a gap. */
static int32_t expect(const struct fading *fading, msec otherwise)
{
    return (int32_t)(fading->count ? MAX(fading->mean + fading->deviation / 4, 0) : (float)otherwise);
}

static struct task_overheads expected_of(const struct state *state, const struct image_overheads *known)
{
    static const struct image_overheads nothing;
    known = known ? known : &nothing;
    int32_t pull = expect(&known->pull, 0);
    return (struct task_overheads){
        .start = expect(&known->start, expect(&state->overheads.start, state->config.start_overhead)),
        .pull = pull < NOISE ? 0 : pull,
        .stop = expect(&known->stop, expect(&state->overheads.stop, state->config.stop_overhead)),
    };
}

void overheads_expect(const struct state *state, struct pod_record *record)
{
    if (record->pod->is_task)
        record->overheads =
            expected_of(state, g_hash_table_lookup(state->overheads.by_images, GUINT_TO_POINTER(record->pod->images)));
}

void overheads_waive_pull(struct pod_record *record)
{
    record->overheads.pull = 0;
}

void overheads_carry_over(struct pod_record *record, const struct pod_record *original, msec step_back)
{
    record->overheads = original->overheads;
    record->overheads.ran_from -= record->overheads.ran_from ? step_back : 0;
}

void overheads_copy(struct state *copy, struct state *state)
{
    copy->overheads.start = state->overheads.start;
    copy->overheads.stop = state->overheads.stop;
    FOR_EACH (const struct image_overheads *known, state->overheads.by_images)
        g_hash_table_insert(copy->overheads.by_images, each.key, g_memdup2(known, sizeof *known));
    FOR_EACH (struct node_record *node, copy->facts.nodes) {
        node->overheads = ((struct node_record *)g_hash_table_lookup(state->facts.nodes, node->name))->overheads;
        node->overheads.pulled = node->overheads.pulled ? g_array_copy(node->overheads.pulled) : NULL;
    }
}

static msec pulled_since(const struct node_record *node, uint32_t images)
{
    const GArray *pulled = node->overheads.pulled;
    for (guint i = 0; pulled && i < pulled->len; i++)
        if (g_array_index(pulled, struct pulled, i).images == images)
            return g_array_index(pulled, struct pulled, i).since;
    return NEVER;
}

static void note_pulled(struct node_record *node, uint32_t images, msec since)
{
    if (pulled_since(node, images) != NEVER)
        return;
    if (!node->overheads.pulled)
        node->overheads.pulled = g_array_new(false, false, sizeof(struct pulled));
    if (node->overheads.pulled->len == PULLED_KEPT)
        g_array_remove_index(node->overheads.pulled, 0);
    g_array_append_vals(node->overheads.pulled, &(struct pulled){images, since}, 1);
}

msec overheads_lead(const struct pod_record *record, const struct node_record *node)
{
    const struct task_overheads *own = &record->overheads;
    bool pulls = own->pull > 0 && pulled_since(node, record->pod->images) == NEVER;
    return (msec)own->start + node->overheads.extra + (pulls ? own->pull : 0);
}

static struct image_overheads *obtain(struct state *state, const struct pod *pod)
{
    GHashTable *table = state->overheads.by_images;
    struct image_overheads *known = g_hash_table_lookup(table, GUINT_TO_POINTER(pod->images));
    if (!known && g_hash_table_size(table) == IMAGES_KEPT)
        g_hash_table_remove_all(table);
    if (!known)
        g_hash_table_insert(table, GUINT_TO_POINTER(pod->images), known = g_new0(struct image_overheads, 1));
    return known;
}

static void learn_start(struct state *state, const struct pod *pod, struct node_record *node, msec lead, bool pulled)
{
    struct image_overheads *known = obtain(state, pod);
    msec usual = expected_of(state, known).start, own = lead - node->overheads.extra;
    if (pulled)
        sample(&known->pull, MAX(own - usual, 0));
    if (pulled && own - usual >= NOISE)
        return;
    /* What a node adds shows only against other starts of the same images. */
    if (known->start.count > 0) {
        sample(&node->overheads.excess, lead - (msec)known->start.mean);
        node->overheads.extra = node->overheads.excess.mean < NOISE ? 0 : (int32_t)node->overheads.excess.mean;
    }
    sample(&known->start, lead - node->overheads.extra);
    sample(&state->overheads.start, lead - node->overheads.extra);
}

void overheads_see_start(struct state *state, struct pod_record *record, struct node_record *node, msec bound_at,
                         bool live, msec now)
{
    const struct pod *pod = record->pod;
    if (!pod->ran_from || record->overheads.ran_from)
        return;
    msec least = CLAMP(pod->ran_from, MIN(bound_at, now), now), most = CLAMP(pod->ran_from + TICK, least, now);
    record->overheads.ran_from = least + (most - least) / 2;
    if (live)
        learn_start(state, pod, node, record->overheads.ran_from - bound_at,
                    pulled_since(node, pod->images) > bound_at);
    note_pulled(node, pod->images, record->overheads.ran_from);
}

msec overheads_see_end(struct state *state, const struct pod_record *record, const struct pod *ended, msec expected,
                       msec now)
{
    const struct task_overheads *own = &record->overheads;
    msec began = own->ran_from ? own->ran_from : record->place.start + overheads_lead(record, record->place.node);
    msec left = MAX(now - began, 0), stamped = ended->finished - ended->ran_from;
    if (!ended->ran_from || stamped < 0)
        return MAX(left - own->stop, 0);
    msec run = MIN(CLAMP(expected, MAX(stamped - TICK, 0), stamped + TICK), left);
    if (own->ran_from && !state->facts.stale) {
        sample(&obtain(state, ended)->stop, left - run);
        sample(&state->overheads.stop, left - run);
    }
    return run;
}
