#include "model/constraints.h"

#include "base/intern.h"

#include <stdlib.h>

/* The list is in sections, each with terms of its own: the pod's, which may be empty, and then its claims'. */
struct constraints {
    struct interned shared;
    struct constraint *list;
    size_t count;
};

struct borrowed {
    const struct constraint *list;
    size_t count;
};

static void *create(const char *key G_GNUC_UNUSED, void *context)
{
    const struct borrowed *from = context;
    struct constraints *constraints = g_new(struct constraints, 1);
    constraints->count = from->count;
    constraints->list = g_new(struct constraint, from->count);
    for (size_t i = 0; i < from->count; i++) {
        struct constraint copy = from->list[i];
        copy.key = g_strdup(copy.key);
        copy.effect = g_strdup(copy.effect);
        copy.values = g_new0(const char *, copy.value_count + 1);
        for (size_t j = 0; j < copy.value_count; j++)
            copy.values[j] = g_strdup(from->list[i].values[j]);
        qsort(copy.values, copy.value_count, sizeof *copy.values, compare_texts);
        constraints->list[i] = copy;
    }
    return constraints;
}

static void destroy(void *value)
{
    struct constraints *constraints = value;
    for (size_t i = 0; i < constraints->count; i++) {
        g_free((char *)constraints->list[i].key);
        g_free((char *)constraints->list[i].effect);
        g_strfreev((char **)constraints->list[i].values);
    }
    g_free(constraints->list);
    g_free(constraints);
}

static struct intern_table in_use = {create, destroy, PTHREAD_MUTEX_INITIALIZER, NULL};

static void append_field(GString *key, const char *text)
{
    for (; text && *text; text++) {
        if (strchr(",;\\", *text))
            g_string_append_c(key, '\\');
        g_string_append_c(key, *text);
    }
    g_string_append_c(key, ',');
}

const struct constraints *constraints_share(const struct constraint *list, size_t count)
{
    if (count == 0)
        return NULL;
    g_autoptr(GString) key = g_string_sized_new(255);
    for (size_t i = 0; i < count; i++) {
        if (list[i].section != (i > 0 ? list[i - 1].section : 0))
            g_string_append_c(key, '+');
        g_string_append_c(key, (char)('0' + list[i].subject));
        g_string_append_c(key, (char)('0' + list[i].relation));
        g_string_append_c(key, list[i].term == 0 ? '=' : i > 0 && list[i].term == list[i - 1].term ? '&' : '|');
        append_field(key, list[i].key);
        append_field(key, list[i].effect);
        for (size_t j = 0; j < list[i].value_count; j++)
            append_field(key, list[i].values[j]);
        if (list[i].runs_out)
            g_string_append_printf(key, "%" G_GINT64_FORMAT, list[i].lasts);
        g_string_append_c(key, ';');
    }
    return intern_acquire(&in_use, key->str, &(struct borrowed){list, count});
}

const struct constraints *constraints_join(const struct constraints *constraints, const struct constraints *reach)
{
    if (!reach)
        return constraints ? intern_acquire(&in_use, constraints->shared.key, NULL) : NULL;
    size_t own = constraints ? constraints->count : 0;
    size_t section = own > 0 ? constraints->list[own - 1].section + 1 : 1;
    g_autofree struct constraint *list = g_new(struct constraint, own + reach->count);
    for (size_t i = 0; i < own + reach->count; i++) {
        list[i] = i < own ? constraints->list[i] : reach->list[i - own];
        list[i].section += i < own ? 0 : section;
    }
    return constraints_share(list, own + reach->count);
}

void constraints_unref(const struct constraints *constraints)
{
    intern_release(&in_use, constraints);
}

const char *constraints_key(const struct constraints *constraints)
{
    return constraints ? constraints->shared.key : "";
}

static bool is_listed(const struct constraint *constraint, const char *value)
{
    return value && bsearch(&value, constraint->values, constraint->value_count, sizeof value, compare_texts);
}

/* Labels may have leading zeros, and the values of taints and tolerations may not. */
static bool read_number(const struct constraint *constraint, const char *text, int64_t *number)
{
    if (!text || (constraint->subject == CONSTRAINT_TOLERATION && text[0] == '0' && text[1]))
        return false;
    return g_ascii_string_to_signed(text, 10, INT64_MIN, INT64_MAX, number, NULL);
}

/* `value` is NULL if the node has no such label. */
static bool accepts(const struct constraint *constraint, const char *value)
{
    int64_t number, bound;
    switch (constraint->relation) {
    case OPERATOR_IN:
        return is_listed(constraint, value);
    case OPERATOR_NOT_IN:
        return !is_listed(constraint, value);
    case OPERATOR_EXISTS:
        return value != NULL;
    case OPERATOR_DOES_NOT_EXIST:
        return value == NULL;
    case OPERATOR_GREATER:
    case OPERATOR_LESS:
        if (!read_number(constraint, value, &number) || !read_number(constraint, constraint->values[0], &bound))
            return false;
        return constraint->relation == OPERATOR_GREATER ? number > bound : number < bound;
    default:
        return false;
    }
}

static bool is_met(const struct constraint *constraint, const struct node *node)
{
    if (constraint->subject == CONSTRAINT_FIELD)
        return accepts(constraint, strcmp(constraint->key, "metadata.name") == 0 ? node->name : "");
    if (constraint->subject == CONSTRAINT_RESOURCE)
        return node->size_unknown || resources_get(&node->allocatable, constraint->key) > 0;
    return accepts(constraint, node_label(node, constraint->key));
}

/* Of one section: what fails in its selector or, if no term is met, in its first. NULL if it selects the node. */
static const struct constraint *find_unmet(const struct constraint *from, const struct constraint *end,
                                           const struct node *node)
{
    const struct constraint *first = NULL;
    size_t term = 0;
    bool met = true;
    for (const struct constraint *constraint = from; constraint < end; constraint++) {
        if (constraint->subject == CONSTRAINT_TOLERATION)
            continue;
        if (constraint->term != term) {
            bool settled = term == 0 ? !met : met;
            if (settled)
                break;
            term = constraint->term;
            met = true;
        }
        met = met && is_met(constraint, node);
        first = first || met ? first : constraint;
    }
    return met ? NULL : first;
}

static bool is_any_or(const char *pattern, const char *text)
{
    return *pattern == '\0' || g_strcmp0(pattern, text) == 0;
}

static const struct constraint *find_toleration(const struct constraints *constraints, const struct taint *taint)
{
    for (size_t i = 0; constraints && i < constraints->count; i++) {
        const struct constraint *constraint = &constraints->list[i];
        if (constraint->subject == CONSTRAINT_TOLERATION && is_any_or(constraint->effect, taint->effect) &&
            is_any_or(constraint->key, taint->key) && accepts(constraint, taint->value ? taint->value : ""))
            return constraint;
    }
    return NULL;
}

bool constraints_tolerate(const struct constraints *constraints, const struct taint *taint)
{
    return find_toleration(constraints, taint) != NULL;
}

/* As in the taint-eviction controller, each taint goes by the first toleration that matches it. */
struct tolerance constraints_tolerance(const struct constraints *constraints, const struct node *node)
{
    struct tolerance least = {NULL, NEVER};
    for (size_t i = 0; i < node->taint_count; i++) {
        const struct taint *taint = &node->taints[i];
        const struct constraint *toleration =
            same_text(taint->effect, "NoExecute") ? find_toleration(constraints, taint) : NULL;
        if (toleration && toleration->runs_out && toleration->lasts < least.lasts)
            least = (struct tolerance){taint, toleration->lasts};
    }
    return least;
}

struct objection constraints_object(const struct constraints *constraints, const struct node *node)
{
    for (size_t i = 0; i < node->taint_count; i++)
        if (!constraints_tolerate(constraints, &node->taints[i]))
            return (struct objection){OBJECTION_TAINT, .taint = &node->taints[i]};
    for (size_t from = 0, end = 0; constraints && from < constraints->count; from = end) {
        while (end < constraints->count && constraints->list[end].section == constraints->list[from].section)
            end++;
        const struct constraint *unmet = find_unmet(constraints->list + from, constraints->list + end, node);
        if (unmet && unmet->section > 0)
            return (struct objection){OBJECTION_CLAIM, .unmet = unmet};
        if (unmet)
            return (struct objection){unmet->term > 0 ? OBJECTION_AFFINITY : OBJECTION_SELECTOR, .unmet = unmet};
    }
    return (struct objection){.kind = OBJECTION_NONE};
}

bool constraints_admit(const struct constraints *constraints, const struct node *node)
{
    return constraints_object(constraints, node).kind == OBJECTION_NONE;
}

bool constraints_select(const struct constraints *constraints, const struct node *node)
{
    size_t own = 0;
    while (constraints && own < constraints->count && constraints->list[own].section == 0)
        own++;
    return own == 0 || !find_unmet(constraints->list, constraints->list + own, node);
}

bool constraints_match(const struct constraints *constraints, const char *labels)
{
    for (size_t i = 0; constraints && i < constraints->count; i++) {
        const char *key = constraints->list[i].key, *line = labels;
        size_t length = strlen(key);
        while (line && (strncmp(line + 1, key, length) != 0 || line[1 + length] != '='))
            line = strchr(line + 1, '\n');
        g_autofree char *value = line ? g_strndup(line + length + 2, strcspn(line + length + 2, "\n")) : NULL;
        if (!accepts(&constraints->list[i], value))
            return false;
    }
    return true;
}

const struct constraint *constraints_find_in(const struct constraints *constraints)
{
    for (size_t i = 0; constraints && i < constraints->count; i++)
        if (constraints->list[i].relation == OPERATOR_IN)
            return &constraints->list[i];
    return NULL;
}

size_t constraints_count_soft_taints(const struct constraints *constraints, const struct node *node)
{
    size_t count = constraints_tolerance(constraints, node).taint != NULL;
    for (size_t i = 0; i < node->soft_taint_count; i++)
        count += !constraints_tolerate(constraints, &node->taints[node->taint_count + i]);
    return count;
}
