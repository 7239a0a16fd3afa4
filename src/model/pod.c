#include "model/pod.h"

#include "base/counted.h"
#include "base/intern.h"

#define COMMON_STRINGS(pod)                                                                                            \
    {                                                                                                                  \
        &(pod)->namespace, &(pod)->scheduler, &(pod)->node, &(pod)->nominated_node, &(pod)->other_gate, &(pod)->group, \
            &(pod)->job, &(pod)->job_uid, &(pod)->owner, &(pod)->priority_class, &(pod)->written.group,                \
            &(pod)->pod_group, &(pod)->gang, &(pod)->labels, &(pod)->written.node, &(pod)->written.state               \
    }

/* A copy owns only what is listed here. */
struct copy {
    struct pod pod;
    const struct pod *source, *lenders[2];
    char *texts[2];
    struct resolved resolved; /* in use if it has an `unresolved` */
};

struct shared_string {
    struct interned interned;
    char text[];
};

static void *shared_string_create(const char *text, void *unused G_GNUC_UNUSED)
{
    size_t size = strlen(text) + 1;
    struct shared_string *string = g_malloc(sizeof *string + size);
    memcpy(string->text, text, size);
    return string;
}

static struct intern_table shared_strings = {shared_string_create, g_free, PTHREAD_MUTEX_INITIALIZER, NULL};

struct pod *pod_create(void)
{
    static const struct resolved nothing;
    struct pod *pod = counted_create(sizeof *pod);
    pod->resolved = &nothing;
    pod->written_stream = -1;
    return pod;
}

const struct pod *pod_ref(const struct pod *pod)
{
    counted_ref(pod);
    return pod;
}

struct pod *pod_copy(const struct pod *pod)
{
    struct copy *copy = counted_create(sizeof *copy);
    *copy = (struct copy){.pod = *pod, .source = pod_ref(pod)};
    copy->pod.is_copy = true;
    return &copy->pod;
}

struct resolved *pod_resolving(struct pod *copy)
{
    return &((struct copy *)copy)->resolved;
}

struct pod *pod_copy_to_resolve(const struct pod *pod)
{
    struct pod *copy = pod_copy(pod);
    pod_resolving(copy)->unresolved = pod;
    copy->resolved = pod_resolving(copy);
    copy->original = pod->original ? pod->original : pod;
    copy->requests = (struct resources){0};
    resources_add(&copy->requests, &pod->requests);
    copy->constraints = constraints_join(pod->constraints, NULL);
    return copy;
}

bool pod_needs_supplies(const struct pod *pod)
{
    return pod->claims || pod->pod_group || pod->requests.extended_count > 0 || (pod->group && pod->ties);
}

char *pod_keep_text(struct pod *copy, char *text)
{
    char **texts = ((struct copy *)copy)->texts;
    g_assert(copy->is_copy && !texts[1]);
    return texts[texts[0] != NULL] = text;
}

void pod_keep_pod(struct pod *copy, const struct pod *lender)
{
    const struct pod **lenders = ((struct copy *)copy)->lenders;
    g_assert(copy->is_copy && !lenders[1]);
    lenders[lenders[0] != NULL] = lender ? pod_ref(lender) : NULL;
}

static void clear_copy(struct copy *copy)
{
    if (copy->resolved.unresolved) {
        resources_clear(&copy->pod.requests);
        constraints_unref(copy->pod.constraints);
        sole_uses_unref(copy->resolved.sole);
        g_free(copy->resolved.narrowed_by);
        g_free(copy->resolved.lacks);
        g_free(copy->resolved.unseen);
    }
    pod_unref(copy->source);
    for (size_t i = 0; i < G_N_ELEMENTS(copy->lenders); i++)
        pod_unref(copy->lenders[i]);
    for (size_t i = 0; i < G_N_ELEMENTS(copy->texts); i++)
        g_free(copy->texts[i]);
}

void pod_share_strings(struct pod *pod)
{
    char **strings[] = COMMON_STRINGS(pod);
    for (size_t i = 0; i < G_N_ELEMENTS(strings); i++) {
        g_autofree char *own = *strings[i];
        *strings[i] = own ? ((struct shared_string *)intern_acquire(&shared_strings, own, NULL))->text : NULL;
    }
    size_t uid_size = strlen(pod->uid) + 1, name_size = strlen(pod->name) + 1; /* and these two share one block */
    g_autofree char *uid = pod->uid, *name = pod->name;
    pod->uid = memcpy(g_malloc(uid_size + name_size), uid, uid_size);
    pod->name = memcpy(pod->uid + uid_size, name, name_size);
    pod->shares_strings = true;
}

static void clear(void *data)
{
    struct pod *pod = data;
    if (pod->is_copy) {
        clear_copy(data);
        return;
    }
    char **strings[] = COMMON_STRINGS(pod);
    for (size_t i = 0; i < G_N_ELEMENTS(strings); i++) {
        if (pod->shares_strings && *strings[i])
            intern_release(&shared_strings, *strings[i] - offsetof(struct shared_string, text));
        else
            g_free(*strings[i]);
    }
    g_free(pod->uid);
    if (!pod->shares_strings)
        g_free(pod->name);
    g_free(pod->problem);
    resources_clear(&pod->requests);
    constraints_unref(pod->constraints);
    claims_unref(pod->claims);
    ties_unref(pod->ties);
    calendar_destroy(pod->calendar);
    dependencies_unref(pod->after);
    dependencies_unref(pod->written.met);
}

void pod_unref(const struct pod *pod)
{
    counted_unref(pod, clear);
}

char *pod_full_name(const struct pod *pod)
{
    return g_strconcat(pod->namespace, "/", pod->name, NULL);
}

bool pod_has_name(const struct pod *pod, const char *namespace, const char *name)
{
    return strcmp(pod->name, name) == 0 && strcmp(pod->namespace, namespace) == 0;
}

void pod_check_progress(struct pod *pod)
{
    if (!same_text(pod->written.group, pod->group) || pod->written.progress.succeeded >= pod->group_size)
        pod->written.progress = (struct group_progress){0};
}

bool pod_has_placement(const struct pod *pod)
{
    return pod->node && same_text(pod->node, pod->written.node) && pod->written.start >= pod->created - MINUTE;
}

msec moment_resolve(struct moment moment, msec origin, msec unset)
{
    if (moment.kind == MOMENT_UNSET)
        return unset;
    return moment.kind == MOMENT_OFFSET ? origin + moment.value : moment.value;
}

static bool same_moment(struct moment a, struct moment b)
{
    return a.kind == b.kind && a.value == b.value;
}

bool pod_same_group(const struct pod *a, const struct pod *b)
{
    return same_text(a->group, b->group) && a->group_size == b->group_size && same_text(a->gang, b->gang) &&
           !a->problem == !b->problem;
}

bool pod_same_timing(const struct pod *a, const struct pod *b)
{
    return a->is_task == b->is_task && same_moment(a->earliest, b->earliest) && same_moment(a->deadline, b->deadline) &&
           a->duration == b->duration && a->soft == b->soft && a->fails == b->fails && a->after == b->after &&
           a->active_deadline == b->active_deadline &&
           same_text(a->calendar ? calendar_text(a->calendar) : NULL,
                     b->calendar ? calendar_text(b->calendar) : NULL) &&
           same_text(a->problem, b->problem) && pod_same_group(a, b);
}

bool pod_same_needs(const struct pod *a, const struct pod *b)
{
    return a->priority == b->priority && a->deleted == b->deleted && same_text(a->other_gate, b->other_gate) &&
           resources_equal(&a->requests, &b->requests) && a->resolved->sole == b->resolved->sole &&
           same_text(a->labels, b->labels) &&
           (b->node ||
            (a->ties == b->ties && same_text(constraints_key(a->constraints), constraints_key(b->constraints)) &&
             same_text(a->resolved->lacks, b->resolved->lacks) && same_text(a->resolved->unseen, b->resolved->unseen)));
}
