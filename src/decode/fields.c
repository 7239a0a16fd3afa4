#include "decode/fields.h"

#include "base/lex.h"
#include "base/timetext.h"
#include "decode/decode.h"

#include <inttypes.h>

enum {
    COPY_BYTES_MAX = 1024 /* only a field that no API server checks is longer */
};

json_t *decode_field(const json_t *object, const char *name)
{
    if (!json_is_object(object))
        return NULL;
    json_t *found = json_object_get(object, name);
    json_t *members = (json_t *)object;
    for (void *at = found ? NULL : json_object_iter(members); at; at = json_object_iter_next(members, at))
        if (g_ascii_strcasecmp(json_object_iter_key(at), name) == 0)
            found = json_object_iter_value(at);
    return json_is_null(found) ? NULL : found;
}

struct reader reader_begin(const json_t *object, struct error *error)
{
    struct reader reader = {error, false, decode_field(decode_field(object, "metadata"), "resourceVersion") != NULL};
    if (!json_is_object(object))
        reader_fail(&reader, "an object must be a map of keys and values");
    return reader;
}

void reader_fail(struct reader *reader, const char *format, ...)
{
    if (reader->failed)
        return;
    FORMATTED(text);
    error_set(reader->error, "%s", text);
    reader->failed = true;
}

static json_t *typed_field(struct reader *reader, const json_t *object, const char *name, json_type type,
                           const char *type_name)
{
    json_t *value = decode_field(object, name);
    if (!value || json_typeof(value) == type)
        return value;
    reader_fail(reader, "%s must be %s", name, type_name);
    return NULL;
}

json_t *field_map(struct reader *reader, const json_t *object, const char *name)
{
    return typed_field(reader, object, name, JSON_OBJECT, "a map of keys and values");
}

json_t *field_list(struct reader *reader, const json_t *object, const char *name)
{
    return typed_field(reader, object, name, JSON_ARRAY, "a list");
}

json_t *field_maps(struct reader *reader, const json_t *object, const char *name)
{
    json_t *list = field_list(reader, object, name);
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (!json_is_object(json_array_get(list, i))) {
            reader_fail(reader, "%s[%zu] must be a map of keys and values", name, i);
            return NULL;
        }
    }
    return list;
}

const char *scalar_text(const json_t *value, struct scalar *room)
{
    switch (value ? json_typeof(value) : JSON_NULL) {
    case JSON_STRING:
        return strlen(json_string_value(value)) == json_string_length(value) ? json_string_value(value) : NULL;
    case JSON_INTEGER:
        g_snprintf(room->digits, sizeof room->digits, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
        return room->digits;
    case JSON_REAL: /* a double holds 15 digits of what was typed */
        return g_ascii_formatd(room->digits, sizeof room->digits, "%.15g", json_real_value(value));
    case JSON_TRUE:
        return "true";
    case JSON_FALSE:
        return "false";
    case JSON_NULL:
        return "";
    default:
        return NULL;
    }
}

const char *scalar_read(struct reader *reader, const json_t *value, const char *name, struct scalar *room)
{
    const char *text = scalar_text(value, room);
    if (!text && reader->stored && json_is_string(value))
        return "\uFFFD"; /* an API server lets some fields hold anything */
    if (!text)
        reader_fail(reader, json_is_string(value) ? "%s holds a NUL character" : "%s must be a single value", name);
    return text ? text : "";
}

const char *field_text(struct reader *reader, const json_t *object, const char *name)
{
    const json_t *value = decode_field(object, name);
    struct scalar unused;
    if (value && !json_is_string(value) && !json_is_boolean(value)) {
        reader_fail(reader, "%s must be a string", name);
        return "";
    }
    return scalar_read(reader, value, name, &unused);
}

char *field_copy(struct reader *reader, const json_t *object, const char *name)
{
    const char *text = field_text(reader, object, name);
    return *text ? g_utf8_make_valid(text, (gssize)strnlen(text, COPY_BYTES_MAX)) : NULL;
}

bool field_is(const json_t *object, const char *name, const char *text)
{
    return g_strcmp0(json_string_value(decode_field(object, name)), text) == 0;
}

bool field_flag(struct reader *reader, const json_t *object, const char *name)
{
    /* kubectl reads YAML 1.1, which has all of these. */
    static const char *const yes[] = {"true", "yes", "on", "y", NULL};
    static const char *const no[] = {"false", "no", "off", "n", "", NULL};
    struct scalar room;
    g_autofree char *word = g_ascii_strdown(scalar_read(reader, decode_field(object, name), name, &room), -1);
    if (g_strv_contains(yes, word))
        return true;
    if (!g_strv_contains(no, word))
        reader_fail(reader, "%s: %s is neither true nor false", name, quote(word).text);
    return false;
}

int64_t field_integer(struct reader *reader, const json_t *object, const char *name, int64_t least, int64_t most,
                      int64_t absent)
{
    const json_t *value = decode_field(object, name);
    struct scalar room;
    const char *text = scalar_read(reader, value, name, &room);
    int64_t number = absent;
    if (value && !lex_integer(text, least, most, &number))
        reader_fail(reader, "%s: %s is not a whole number from %" PRId64 " to %" PRId64, name, quote(text).text, least,
                    most);
    return number;
}

msec field_time(struct reader *reader, const json_t *object, const char *name)
{
    const char *text = field_text(reader, object, name);
    msec instant = 0;
    struct error fault;
    /* An API server keeps any year. */
    bool before_epoch = reader->stored && strcmp(text, "1970") < 0 && g_str_has_suffix(text, "Z");
    if (*text && !before_epoch && !time_parse(text, &instant, &fault))
        reader_fail(reader, "%s: %s", name, fault.text);
    return instant;
}

const char *field_name(struct reader *reader, const json_t *metadata)
{
    const char *name = field_text(reader, metadata, "name");
    if (*name == '\0')
        reader_fail(reader, "metadata.name is missing");
    else if (strlen(name) > NAME_BYTES_MAX)
        reader_fail(reader, "metadata.name is longer than %d characters", NAME_BYTES_MAX);
    return name;
}

const char *field_namespace(struct reader *reader, const json_t *metadata)
{
    const char *namespace = field_text(reader, metadata, "namespace");
    return *namespace ? namespace : "default";
}

uint64_t field_version(struct reader *reader, const json_t *metadata)
{
    struct scalar room;
    return g_ascii_strtoull(scalar_read(reader, decode_field(metadata, "resourceVersion"), "resourceVersion", &room),
                            NULL, 10);
}

json_t *field_condition(const json_t *status, const char *type)
{
    const json_t *conditions = decode_field(status, "conditions");
    for (size_t i = 0; i < json_array_size(conditions); i++)
        if (field_is(json_array_get(conditions, i), "type", type))
            return json_array_get(conditions, i);
    return NULL;
}

msec field_active_deadline(struct reader *reader, const json_t *spec)
{
    int64_t seconds = field_integer(reader, spec, "activeDeadlineSeconds", 0, INT64_MAX, 0);
    return MIN(seconds, DURATION_MAX / SECOND) * SECOND;
}
