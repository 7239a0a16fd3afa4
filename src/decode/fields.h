/* Typed access to the fields of a Kubernetes object, for the decoders. A field that is absent or null reads as empty.
 * So does one of the wrong type, which also fails the reader: a decoder reads on, and asks once at its end. */
#pragma once

#include "base/clock.h"
#include "base/error.h"
#include "model/names.h"

#include <jansson.h>

struct reader {
    struct error *error; /* the first fault */
    bool failed;
    bool stored; /* an API server accepted it, so a word that is unknown here is newer than gtba, and no slip */
};

struct reader reader_begin(const json_t *object, struct error *error);
void reader_fail(struct reader *reader, const char *format, ...) G_GNUC_PRINTF(2, 3);

json_t *field_map(struct reader *reader, const json_t *object, const char *name);
json_t *field_maps(struct reader *reader, const json_t *object, const char *name); /* a list of maps */
json_t *field_list(struct reader *reader, const json_t *object, const char *name);
const char *field_text(struct reader *reader, const json_t *object, const char *name); /* "" if absent */
char *field_copy(struct reader *reader, const json_t *object, const char *name);       /* NULL if absent or "" */
bool field_is(const json_t *object, const char *name, const char *text);
bool field_flag(struct reader *reader, const json_t *object, const char *name);
int64_t field_integer(struct reader *reader, const json_t *object, const char *name, int64_t least, int64_t most,
                      int64_t absent);
msec field_time(struct reader *reader, const json_t *object, const char *name); /* 0 if absent */
msec field_active_deadline(struct reader *reader, const json_t *spec);          /* of a pod or a Job, as a duration */

/* metadata.name, which must be there. */
const char *field_name(struct reader *reader, const json_t *metadata);
const char *field_namespace(struct reader *reader, const json_t *metadata); /* "default" if absent */
uint64_t field_version(struct reader *reader, const json_t *metadata);      /* resourceVersion; 0 if absent */
/* The entry of status.conditions of that type, or NULL. */
json_t *field_condition(const json_t *status, const char *type);

struct scalar {
    char digits[32];
};

/* The text of a value that may have been left unquoted: a string, a number (written into `room`), a boolean, or null
 * (""). NULL for a map, a list, or a string that holds a NUL. */
const char *scalar_text(const json_t *value, struct scalar *room);
/* Likewise, but what has no text fails the reader and gives "". */
const char *scalar_read(struct reader *reader, const json_t *value, const char *name, struct scalar *room);
