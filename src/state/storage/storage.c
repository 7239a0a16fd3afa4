#include "state/parts/records.h"
#include "state/storage/document.h"

#include <math.h>

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

/* A file that is no JSON may still say that it is a later release's. */
static bool names_another_version(const char *text)
{
    return g_regex_match_simple("\"version\"\\s*:\\s*(?!1\\b)\\d", text, G_REGEX_RAW, 0);
}

enum reading document_open(const char *saved, const char *entries, json_t **document, struct error *error)
{
    saved += g_str_has_prefix(saved, BYTE_ORDER_MARK) ? strlen(BYTE_ORDER_MARK) : 0;
    json_error_t why;
    /* One integer that is too large would otherwise fail the whole text. */
    json_auto_t *parsed = json_loads(saved, JSON_DECODE_INT_AS_REAL, &why);
    const json_t *version = json_object_get(parsed, "version");
    *document = NULL;
    if (parsed ? version && json_number_value(version) != FORMAT_VERSION : names_another_version(saved)) {
        error_set(error, "its version is not %d, which this release reads, so it is left alone", FORMAT_VERSION);
        return READ_FOREIGN;
    }
    if (!parsed)
        error_set(error, "it is not JSON, and is passed over: line %d: %s", why.line, why.text);
    else if (!json_is_object(json_object_get(parsed, entries)))
        error_set(error, "it has no \"%s\" object, and is passed over", entries);
    else
        *document = json_incref(parsed);
    return *document ? READ_WHOLE : READ_DAMAGED;
}

bool document_integer(const json_t *value, int64_t most, int64_t *integer)
{
    double number = json_number_value(value);
    bool sound = json_is_number(value) && number >= 0 && number <= (double)most && number == floor(number);
    *integer = sound ? (int64_t)number : 0;
    return sound;
}

void storage_note_save(struct state *state, bool succeeded)
{
    LOCKED(state);
    state->stats.storage.failing = !succeeded;
}
