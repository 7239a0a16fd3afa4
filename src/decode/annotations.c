#include "decode/annotations.h"

#include "base/lex.h"
#include "base/spelling.h"
#include "base/timetext.h"
#include "decode/decode.h"
#include "decode/fields.h"
#include "model/names.h"
#include "plan/plan.h"

enum {
    STREAMS_MAX = 1000000,
    SPEED_MAX = 1000 * SPEED_ONE,
    /* September 2001. A smaller number is more likely a duration or a date than Unix time. */
    UNIX_SECONDS_MIN = 1000000000,
    NOTE_BYTES_MAX = 4096,
};

static bool is_number(const char *text)
{
    return text[strspn(text, "0123456789")] == '\0';
}

/* `2200` or `22:00:00`. */
static bool is_time_of_day(const char *text)
{
    int hour, minute, second;
    if (!lex_digits(&text, is_number(text) ? 2 : 1, 2, &hour))
        return false;
    bool has_colons = lex_word(&text, ":");
    return lex_digits(&text, 2, 2, &minute) &&
           (!has_colons || (lex_word(&text, ":") && lex_digits(&text, 2, 2, &second))) && *text == '\0' && hour < 24 &&
           minute < 60;
}

static bool read_moment(const char *text, const char *origin, struct moment *moment, struct error *error)
{
    size_t digits = strspn(text, "0123456789");
    bool dated = time_is_meant(text);
    bool compact_date = is_number(text) && digits == strlen("20300101") && g_str_has_prefix(text, "20");
    bool clock_time = is_number(text) && digits > 1 && text[0] == '0' && text[strspn(text, "0")] != '\0'; /* 0600 */
    msec value = 0;
    if (dated && !time_parse(text, &value, error))
        return false;
    if (!dated && (compact_date || clock_time || !duration_parse(text + (*text == '+'), &value, NULL)))
        return error_set(error,
                         "%s is neither a time nor an offset of up to %s from %s; write it like "
                         "2030-01-01T22:00:00Z, 10m or +1h30m",
                         quote(text).text, duration_format(DURATION_MAX).text, origin);
    *moment = (struct moment){dated ? MOMENT_INSTANT : MOMENT_OFFSET, value};
    return true;
}

static bool read_run_time(const char *text, msec *duration, struct error *error)
{
    if (!duration_parse(text, duration, error))
        return false;
    return *duration > 0 ||
           error_set(error, "%s is no time at all; write the run time, like 90s or 1h30m", quote(text).text);
}

static bool read_count(const char *text, int most, int64_t *count, struct error *error)
{
    return lex_integer(text, 1, most, count) ||
           error_set(error, "%s is not a whole number from 1 to %d; write it like 4", quote(text).text, most);
}

/* What a key's value is read into: one or the other. */
struct target {
    struct pod *pod;
    struct node *node;
    const char *origin; /* what offsets count from */
};

static bool read_earliest(const char *text, struct target into, struct error *error)
{
    return read_moment(text, into.origin, &into.pod->earliest, error);
}

static bool read_deadline(const char *text, struct target into, struct error *error)
{
    return read_moment(text, into.origin, &into.pod->deadline, error);
}

static bool read_duration(const char *text, struct target into, struct error *error)
{
    return read_run_time(text, &into.pod->duration, error);
}

static bool read_simulated_duration(const char *text, struct target into, struct error *error)
{
    return read_run_time(text, &into.pod->simulated_duration, error);
}

static bool read_policy(const char *text, struct target into, struct error *error)
{
    into.pod->soft = g_ascii_strcasecmp(text, "soft") == 0;
    into.pod->fails = g_ascii_strcasecmp(text, "fail") == 0;
    into.pod->has_policy = true;
    return into.pod->soft || into.pod->fails || g_ascii_strcasecmp(text, "hard") == 0 ||
           error_set(error, "%s is not a policy; write hard, soft or fail", quote(text).text);
}

static bool read_after(const char *text, struct target into, struct error *error)
{
    into.pod->after = dependencies_parse(text, error);
    return into.pod->after != NULL;
}

static bool read_window(const char *text, struct target into, struct error *error)
{
    into.pod->calendar = calendar_parse(text, error);
    return into.pod->calendar != NULL;
}

static bool read_group(const char *text, struct target into, struct error *error)
{
    if (*text == '\0' || strlen(text) > NAME_BYTES_MAX)
        return error_set(error, "%s is not a name of 1 to %d characters; write it like nightly-etl", quote(text).text,
                         NAME_BYTES_MAX);
    into.pod->group = g_strdup(text);
    return true;
}

static bool read_group_size(const char *text, struct target into, struct error *error)
{
    int64_t size = 0;
    bool read = read_count(text, GROUP_SIZE_MAX, &size, error);
    into.pod->group_size = (int32_t)size;
    return read;
}

/* "yes" is a valid key, but never what is meant. */
static bool read_gang(const char *text, struct target into, struct error *error)
{
    bool is_key = g_regex_match_simple(
        "^([a-z0-9]([-a-z0-9.]{0,251}[a-z0-9])?/)?[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$", text, 0, 0);
    bool is_true = g_ascii_strcasecmp(text, "true") == 0;
    if (g_ascii_strcasecmp(text, "false") == 0)
        return true;
    if (!is_key || is_number(text) || g_ascii_strcasecmp(text, "yes") == 0 || g_ascii_strcasecmp(text, "no") == 0)
        return error_set(error,
                         "%s is neither true nor a node label's key; write true, or like topology.kubernetes.io/zone",
                         quote(text).text);
    into.pod->gang = g_strdup(is_true ? "true" : text);
    return true;
}

static bool read_streams(const char *text, struct target into, struct error *error)
{
    return read_count(text, STREAMS_MAX, &into.node->allocatable.amounts[RESOURCE_STREAMS], error);
}

static bool read_speed(const char *text, struct target into, struct error *error)
{
    const char *rest = text;
    struct decimal number;
    struct fixed speed = {0};
    if (lex_decimal(&rest, &number) && *rest == '\0')
        speed = decimal_scale(number, 0, SPEED_ONE);
    int64_t rounded = speed.units + (speed.thousandths >= 500);
    if (speed.units < 1 || rounded > SPEED_MAX)
        return error_set(error, "%s is not a number from 0.001 to 1000; write it like 2 or 0.5", quote(text).text);
    into.node->speed = (int32_t)rounded;
    return true;
}

static bool read_available_until(const char *text, struct target into, struct error *error)
{
    if (!is_number(text))
        return time_parse(text, &into.node->available_until, error);
    int64_t seconds;
    if (!lex_integer(text, UNIX_SECONDS_MIN, TIME_MAX / SECOND, &seconds))
        return error_set(error, "%s is not a time in Unix seconds; write it like 1893456000 or 2030-01-01T00:00:00Z",
                         quote(text).text);
    into.node->available_until = seconds * SECOND;
    return true;
}

static const struct key {
    const char *name;
    bool on_node;
    /* Takes trimmed text. NULL for what gtba writes, which is never a problem. */
    bool (*read)(const char *text, struct target into, struct error *error);
} keys[] = {
    {KEY_EARLIEST_START, false, read_earliest},
    {KEY_DEADLINE, false, read_deadline},
    {KEY_DURATION, false, read_duration},
    {KEY_DEADLINE_POLICY, false, read_policy},
    {KEY_RECURRING_WINDOW, false, read_window},
    {KEY_GROUP, false, read_group},
    {KEY_GROUP_SIZE, false, read_group_size},
    {KEY_SIMULATED_DURATION, false, read_simulated_duration},
    {KEY_GANG, false, read_gang},
    {KEY_AFTER, false, read_after},
    {KEY_INHERIT, false, NULL},
    {KEY_AFTER_MET, false, NULL},
    {KEY_PLANNED_NODE, false, NULL},
    {KEY_PLANNED_START, false, NULL},
    {KEY_PLANNED_FINISH, false, NULL},
    {KEY_STREAM, false, NULL},
    {KEY_STATE, false, NULL},
    {KEY_REASON, false, NULL},
    {KEY_RELEASED, false, NULL},
    {KEY_GROUP_ORIGIN, false, NULL},
    {KEY_GROUP_PROGRESS, false, NULL},
    {KEY_STREAMS, true, read_streams},
    {KEY_SPEED, true, read_speed},
    {KEY_AVAILABLE_UNTIL, true, read_available_until},
};

/* Its edits, less one for each letter of `typed` if it is a part of `right`, as `window` and `start` are. */
static int distance(const char *typed, const char *right)
{
    return (int)spelling_edits(typed, right) - (strcasestr(right, typed) ? (int)strlen(typed) : 0);
}

static const char *nearest_key(const char *name, bool on_node)
{
    const char *nearest = NULL;
    int least = INT_MAX;
    for (const struct key *key = keys; key < keys + G_N_ELEMENTS(keys); key++) {
        int apart = distance(name + strlen(KEY_PREFIX), key->name + strlen(KEY_PREFIX));
        if (key->read && key->on_node == on_node && apart < least) {
            nearest = key->name;
            least = apart;
        }
    }
    return nearest;
}

static const struct key *find_key(const char *name)
{
    for (const struct key *key = keys; key < keys + G_N_ELEMENTS(keys); key++)
        if (strcmp(key->name, name) == 0)
            return key;
    return NULL;
}

static bool read_key(const char *name, const json_t *value, struct target into, struct error *error)
{
    bool on_node = into.node != NULL;
    const struct key *key = find_key(name);
    if (!key)
        return error_set(error, "%s is not a key that gtba knows; did you mean %s?", quote(name).text,
                         nearest_key(name, on_node));
    if (key->on_node != on_node && !key->read)
        return error_set(error, "%s is written by gtba on pods; did you mean %s?", name, nearest_key(name, on_node));
    if (key->on_node != on_node)
        return error_set(error, "%s belongs on a %s, not on a %s", name, on_node ? "pod" : "node",
                         on_node ? "node" : "pod");
    if (!key->read || !value)
        return true;

    struct reader reader = {.error = error};
    struct scalar room;
    g_autofree char *text = lex_trim(scalar_read(&reader, value, name, &room));
    return !reader.failed && (key->read(text, into, error) || error_wrap(error, "%s", name));
}

bool annotations_is_ours(const char *name)
{
    return g_ascii_strncasecmp(name, KEY_PREFIX, strlen(KEY_PREFIX)) == 0;
}

static bool is_set_by_user(const char *name)
{
    const struct key *key = find_key(name);
    return key ? key->read != NULL : annotations_is_ours(name);
}

static bool is_misprefixed(const char *name)
{
    static const char *const starts[] = {"gtba", "gbta", "gtab"};
    for (size_t i = 0; i < G_N_ELEMENTS(starts); i++)
        if (g_ascii_strncasecmp(name, starts[i], strlen(starts[i])) == 0)
            return !annotations_is_ours(name);
    return false;
}

/* Reads every key that `overriding` lacks, also after a fault, so that the object is known as well as it can be. */
static void read_keys(const json_t *map, const json_t *overriding, struct target into, char **problem)
{
    const char *name;
    json_t *value;
    int faults = 0;
    json_object_foreach ((json_t *)map, name, value) {
        struct error fault;
        if (!annotations_is_ours(name) || json_object_get(overriding, name) || read_key(name, value, into, &fault))
            continue;
        if (!*problem)
            *problem = g_strdup(fault.text);
        if (++faults > (int)G_N_ELEMENTS(keys))
            break; /* a flood of unknown keys is not worth a search for the nearest to each */
    }
}

static const char *written_text(const json_t *annotations, const char *name, struct scalar *room)
{
    const char *text = scalar_text(json_object_get(annotations, name), room);
    return text && *text && strlen(text) <= NAME_BYTES_MAX ? text : NULL;
}

static msec written_time(const json_t *annotations, const char *name)
{
    struct scalar room;
    const char *text = written_text(annotations, name, &room);
    msec instant = 0;
    return text && time_parse(text, &instant, NULL) ? instant : 0;
}

/* It begins with the UID of the object that it was written on, so that a copy counts for nothing. */
static const struct dependencies *written_met(const json_t *annotations, const char *uid)
{
    const char *text = json_string_value(json_object_get(annotations, KEY_AFTER_MET));
    bool own = text && uid && g_str_has_prefix(text, uid) && text[strlen(uid)] == ' ';
    return own ? dependencies_parse(text + strlen(uid), NULL) : NULL;
}

static void read_written(const json_t *annotations, struct pod *pod)
{
    struct written *written = &pod->written;
    struct scalar room;
    written->node = g_strdup(written_text(annotations, KEY_PLANNED_NODE, &room));
    written->state = g_strdup(written_text(annotations, KEY_STATE, &room));
    written->start = written_time(annotations, KEY_PLANNED_START);
    written->finish = written_time(annotations, KEY_PLANNED_FINISH);
    written->group_origin = written_time(annotations, KEY_GROUP_ORIGIN);
    const char *text = written_text(annotations, KEY_STREAM, &room);
    int64_t stream;
    if (text && lex_integer(text, 0, STREAMS_MAX, &stream))
        pod->written_stream = (int32_t)stream;
}

static void read_progress(const json_t *annotations, struct pod *pod)
{
    const char *text = json_string_value(json_object_get(annotations, KEY_GROUP_PROGRESS));
    json_auto_t *note = text && strlen(text) <= NOTE_BYTES_MAX ? json_loads(text, 0, NULL) : NULL;
    json_int_t succeeded = 0, deleted = 0;
    const char *origin = NULL, *group = NULL, *uid = NULL;
    msec instant = 0;
    bool sound = json_unpack(note, "{s:I, s:I, s:s, s:s, s:s}", "succeeded", &succeeded, "deleted", &deleted, "origin",
                             &origin, "group", &group, "uid", &uid) == 0 &&
                 same_text(uid, pod->uid) && strlen(group) <= NAME_BYTES_MAX && 0 <= deleted && deleted <= succeeded &&
                 succeeded < GROUP_SIZE_MAX && time_parse(origin, &instant, NULL) && instant > 0;
    if (!sound)
        return;
    pod->written.group = g_strdup(group);
    pod->written.progress = (struct group_progress){instant, (int32_t)succeeded, (int32_t)deleted};
}

static struct time_text moment_text(struct moment moment)
{
    return moment.kind == MOMENT_INSTANT ? time_format(moment.value) : duration_format(moment.value);
}

/* What is wrong between keys that are each well formed, or NULL. */
static char *find_conflict(const struct pod *pod, const char *origin)
{
    if (pod->group && pod->group_size == 0)
        return g_strdup_printf(KEY_GROUP ": %s needs " KEY_GROUP_SIZE " beside it; write the number of members, like 3",
                               quote(pod->group).text);
    if (!pod->group && pod->group_size > 0)
        return g_strdup_printf(KEY_GROUP_SIZE ": \"%d\" needs " KEY_GROUP " beside it; write a name, like nightly-etl",
                               pod->group_size);
    g_autofree char *both = g_strdup_printf(" (both count from %s)", origin);
    if (pod->deadline.kind != MOMENT_UNSET && pod->deadline.kind == pod->earliest.kind &&
        pod->deadline.value <= pod->earliest.value)
        return g_strdup_printf(KEY_DEADLINE ": \"%s\" is not after " KEY_EARLIEST_START " \"%s\"; write a later one%s",
                               moment_text(pod->deadline).text, moment_text(pod->earliest).text,
                               pod->deadline.kind == MOMENT_OFFSET ? both : "");
    return NULL;
}

static const char *first_key(const json_t *map, bool (*matches)(const char *name))
{
    for (void *at = json_object_iter((json_t *)map); at; at = json_object_iter_next((json_t *)map, at))
        if (matches(json_object_iter_key(at)))
            return json_object_iter_key(at);
    return NULL;
}

enum key_class annotations_classify(const char *name)
{
    if (annotations_is_ours(name))
        return is_set_by_user(name) ? CLASS_SETTING : CLASS_WRITTEN;
    return is_misprefixed(name) ? CLASS_MISPREFIXED : CLASS_FOREIGN;
}

bool annotations_check_key(const char *name, const json_t *value, bool on_node, struct error *error)
{
    struct target into = {on_node ? NULL : pod_create(), on_node ? node_create("") : NULL, "the pod's creation"};
    bool sound = read_key(name, value, into, error);
    pod_unref(into.pod);
    node_unref(into.node);
    return sound;
}

static void read_terms(const json_t *annotations, const char *origin, struct pod *pod)
{
    read_keys(annotations, NULL, (struct target){.pod = pod, .origin = origin}, &pod->problem);
    if (!pod->problem)
        pod->problem = find_conflict(pod, origin);
    if (!pod->group || pod->group_size == 0) {
        g_clear_pointer(&pod->group, g_free);
        pod->group_size = 0;
    }
}

void annotations_read_pod(const json_t *annotations, struct pod *pod)
{
    pod->is_task = decode_is_task(annotations);
    if (!pod->is_task)
        return;
    pod->inherits = json_object_get(annotations, KEY_INHERIT) != NULL;
    read_terms(annotations, "the pod's creation", pod);
    read_written(annotations, pod);
    pod->written.met = written_met(annotations, pod->uid);
    read_progress(annotations, pod);
    if (pod->group)
        pod_check_progress(pod);
}

const struct pod *annotations_read_terms(const json_t *annotations)
{
    if (!decode_is_annotated(annotations))
        return NULL;
    struct pod *terms = pod_create();
    read_terms(annotations, "the Job's creation or scheduled time", terms);
    return terms;
}

void annotations_read_job_written(const json_t *annotations, struct job *job)
{
    struct scalar room;
    const char *reason = json_string_value(json_object_get(annotations, KEY_REASON));
    job->written = (struct job_written){
        .state = g_strdup(written_text(annotations, KEY_STATE, &room)),
        .reason = reason && *reason && strlen(reason) <= NOTE_BYTES_MAX ? g_strdup(reason) : NULL,
        .start = written_time(annotations, KEY_PLANNED_START),
        .finish = written_time(annotations, KEY_PLANNED_FINISH),
        .met = written_met(annotations, job->uid),
    };
}

void annotations_read_node(const json_t *annotations, const json_t *labels, struct node *node)
{
    read_keys(annotations, NULL, (struct target){.node = node}, &node->problem);
    read_keys(labels, annotations, (struct target){.node = node}, &node->problem);
}

bool decode_is_task(const json_t *annotations)
{
    return first_key(annotations, annotations_is_ours) != NULL;
}

bool decode_is_annotated(const json_t *annotations)
{
    return first_key(annotations, is_set_by_user) != NULL;
}

bool decode_check_annotations(const json_t *annotations, struct error *error)
{
    struct pod *pod = pod_create();
    annotations_read_pod(annotations, pod);
    bool sound = !pod->problem || error_set(error, "%s", pod->problem);
    pod_unref(pod);
    return sound;
}

bool annotations_doubt(const json_t *annotations, struct error *doubt)
{
    static const char *const moments[] = {KEY_EARLIEST_START, KEY_DEADLINE};
    for (size_t i = 0; i < G_N_ELEMENTS(moments); i++) {
        struct scalar room;
        const char *typed = scalar_text(json_object_get(annotations, moments[i]), &room);
        g_autofree char *text = typed && *typed ? lex_trim(typed) : NULL;
        struct moment moment = {0};
        if (!text || !is_time_of_day(text) || !read_moment(text, "", &moment, NULL))
            continue;
        error_set(doubt,
                  "%s: %s looks like a time of day, but is an offset of %s; write +%s for the offset, and for the "
                  "time add a date and zone, or use " KEY_RECURRING_WINDOW,
                  moments[i], quote(text).text, duration_format(moment.value).text, text);
        return true;
    }
    return false;
}
