#include "decode/constraints.h"

#include "base/lex.h"
#include "decode/decode.h"

#define TOLERATION_SECONDS_MAX INT32_MAX /* a toleration that lasts longer never runs out */

struct draft {
    struct reader *reader;
    GArray *list;     /* struct constraint */
    GPtrArray *owned; /* what the list points to, beside the JSON */
};

static void *own(struct draft *draft, void *memory)
{
    g_ptr_array_add(draft->owned, memory);
    return memory;
}

static const char *value_text(struct draft *draft, const json_t *value, const char *name)
{
    struct scalar room;
    const char *text = scalar_read(draft->reader, value, name, &room);
    return json_is_number(value) ? own(draft, g_strdup(text)) : text;
}

static void set_value(struct draft *draft, struct constraint *constraint, const json_t *value, const char *name)
{
    constraint->values = own(draft, g_new(const char *, 1));
    constraint->values[0] = value_text(draft, value, name);
    constraint->value_count = 1;
}

static int compare_keys(const void *a, const void *b)
{
    return strcmp(((const struct constraint *)a)->key, ((const struct constraint *)b)->key);
}

static void add_selector(struct draft *draft, json_t *selector)
{
    const char *key;
    json_t *value;
    json_object_foreach (selector, key, value) {
        struct constraint constraint = {.subject = CONSTRAINT_LABEL, .relation = OPERATOR_IN, .key = key};
        set_value(draft, &constraint, value, "each value of nodeSelector or matchLabels");
        g_array_append_val(draft->list, constraint);
    }
    g_array_sort(draft->list, compare_keys);
}

/* `names` are by enum constraint_operator, and NULL where one is not allowed. */
static enum constraint_operator read_operator(struct reader *reader, const char *word,
                                              const char *const names[OPERATOR_NEVER], const char *allowed)
{
    for (enum constraint_operator relation = 0; relation < OPERATOR_NEVER; relation++)
        if (g_strcmp0(names[relation], word) == 0)
            return relation;
    if (!reader->stored)
        reader_fail(reader, "operator: %s is not one of %s", quote(word).text, allowed);
    return OPERATOR_NEVER;
}

static bool has_right_values(const struct constraint *constraint)
{
    bool is_set = constraint->relation == OPERATOR_IN || constraint->relation == OPERATOR_NOT_IN;
    if (constraint->subject == CONSTRAINT_FIELD)
        return is_set && constraint->value_count == 1;
    if (constraint->relation == OPERATOR_GREATER || constraint->relation == OPERATOR_LESS)
        return constraint->value_count == 1 && g_ascii_isdigit(constraint->values[0][0]);
    return is_set == (constraint->value_count > 0);
}

static void add_requirements(struct draft *draft, const json_t *list, enum constraint_subject subject, size_t term)
{
    static const char *const names[OPERATOR_NEVER] = {"In", "NotIn", "Exists", "DoesNotExist", "Gt", "Lt"};
    struct reader *reader = draft->reader;
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *requirement = json_array_get(list, i);
        const json_t *values = field_list(reader, requirement, "values");
        const char *word = field_text(reader, requirement, "operator");
        struct constraint constraint = {
            .subject = subject,
            .relation = read_operator(reader, word, names, "In, NotIn, Exists, DoesNotExist, Gt and Lt"),
            .term = term,
            .key = field_text(reader, requirement, "key"),
            .values = own(draft, g_new0(const char *, json_array_size(values) + 1)),
        };
        for (; constraint.value_count < json_array_size(values); constraint.value_count++)
            constraint.values[constraint.value_count] =
                value_text(draft, json_array_get(values, constraint.value_count), "each of values");
        if (!has_right_values(&constraint))
            constraint.relation = OPERATOR_NEVER;
        g_array_append_val(draft->list, constraint);
    }
}

static void add_terms(struct draft *draft, const json_t *required)
{
    struct reader *reader = draft->reader;
    const json_t *terms = field_maps(reader, required, "nodeSelectorTerms");
    size_t before = draft->list->len;
    for (size_t i = 0; i < json_array_size(terms); i++) {
        const json_t *term = json_array_get(terms, i);
        add_requirements(draft, field_maps(reader, term, "matchExpressions"), CONSTRAINT_LABEL, i + 1);
        add_requirements(draft, field_maps(reader, term, "matchFields"), CONSTRAINT_FIELD, i + 1);
    }
    if (required && draft->list->len == before) {
        struct constraint nowhere = {.subject = CONSTRAINT_LABEL, .relation = OPERATOR_NEVER, .term = 1, .key = ""};
        g_array_append_val(draft->list, nowhere);
    }
}

static void add_tolerations(struct draft *draft, const json_t *tolerations)
{
    static const char *const names[OPERATOR_NEVER] = {"Equal", NULL, "Exists", NULL, "Gt", "Lt"};
    struct reader *reader = draft->reader;
    for (size_t i = 0; i < json_array_size(tolerations); i++) {
        const json_t *toleration = json_array_get(tolerations, i);
        const char *word = field_text(reader, toleration, "operator");
        int64_t seconds = field_integer(reader, toleration, "tolerationSeconds", INT64_MIN, INT64_MAX, INT64_MAX);
        bool runs_out = seconds <= TOLERATION_SECONDS_MAX;
        struct constraint constraint = {
            .subject = CONSTRAINT_TOLERATION,
            .relation = *word ? read_operator(reader, word, names, "Equal, Exists, Gt and Lt") : OPERATOR_IN,
            .key = field_text(reader, toleration, "key"),
            .effect = field_text(reader, toleration, "effect"),
            .runs_out = runs_out,
            .lasts = runs_out ? MAX(seconds, 0) * SECOND : 0,
        };
        set_value(draft, &constraint, decode_field(toleration, "value"), "a toleration's value");
        g_array_append_val(draft->list, constraint);
    }
}

static bool share_list(const GArray *list, const struct constraints **constraints)
{
    size_t values = 0;
    for (size_t i = 0; i < list->len; i++)
        values += g_array_index(list, struct constraint, i).value_count;
    if (list->len > REQUIREMENTS_MAX || values > REQUIREMENT_VALUES_MAX)
        return false;
    *constraints = constraints_share(&g_array_index(list, struct constraint, 0), list->len);
    return true;
}

static bool share(struct reader *reader, json_t *selector, const json_t *required, const json_t *tolerations,
                  const struct constraints **constraints)
{
    if (!selector && !required && !tolerations)
        return true;

    g_autoptr(GArray) list = g_array_sized_new(false, false, sizeof(struct constraint), 4);
    g_autoptr(GPtrArray) owned = g_ptr_array_new_with_free_func(g_free);
    struct draft draft = {reader, list, owned};
    add_selector(&draft, selector);
    add_terms(&draft, required);
    add_tolerations(&draft, tolerations);
    return share_list(list, constraints);
}

bool decode_selector(struct reader *reader, json_t *labels, const json_t *expressions, const json_t *fields,
                     const struct constraints **constraints)
{
    g_autoptr(GArray) list = g_array_sized_new(false, false, sizeof(struct constraint), 4);
    g_autoptr(GPtrArray) owned = g_ptr_array_new_with_free_func(g_free);
    struct draft draft = {reader, list, owned};
    add_selector(&draft, labels);
    add_requirements(&draft, expressions, CONSTRAINT_LABEL, 0);
    add_requirements(&draft, fields, CONSTRAINT_FIELD, 0);
    return share_list(list, constraints);
}

bool decode_constraints(struct reader *reader, const json_t *spec, const struct constraints **constraints)
{
    json_t *selector = field_map(reader, spec, "nodeSelector");
    const json_t *affinity = field_map(reader, field_map(reader, spec, "affinity"), "nodeAffinity");
    const json_t *required = field_map(reader, affinity, "requiredDuringSchedulingIgnoredDuringExecution");
    return share(reader, selector, required, field_maps(reader, spec, "tolerations"), constraints);
}

bool decode_node_selector(struct reader *reader, const json_t *selector, const struct constraints **constraints)
{
    return share(reader, NULL, selector, NULL, constraints);
}
