/* Walks JSON in place, checking its syntax and nesting, and builds no tree. It hands out the text of values, so that a
 * reply can repeat names and nodes as they came, and only the small parts go to jansson.
 *
 * The first failure sticks: after it every call does nothing, and walk_end() reports it. */
#pragma once

#include "base/error.h"
#include "http/bounds.h"
#include "http/buffer.h"

#include <jansson.h>

struct walk {
    const char *start, *at, *end;
    int depth;
    size_t values; /* passed by walk_skip() so far */
    bool fresh;    /* just inside a bracket */
    bool failed;
    struct slice key; /* of the current member, quotes included */
    struct error *error;
};

struct walk walk_begin(struct slice text, struct error *error);
bool walk_end(struct walk *walk); /* true if all went well and nothing follows */
bool walk_fail(struct walk *walk, const char *format, ...) G_GNUC_PRINTF(2, 3); /* returns false */

/* Each goes into the next value. It returns false for null, and fails, naming `what`, for any other kind. */
bool walk_object(struct walk *walk, const char *what);
bool walk_list(struct walk *walk, const char *what);

/* Each moves to the next value inside, which the caller must then take, or leaves and returns false. */
bool walk_member(struct walk *walk);
bool walk_item(struct walk *walk);
bool walk_key_is(const struct walk *walk, const char *name); /* in any letter case, as Go reads it */

struct slice walk_skip(struct walk *walk); /* takes any value, and returns its text */

struct walked_name {
    struct slice quoted; /* as it was written */
    size_t length;       /* as it was stored */
};

/* Takes a string, which may be null or empty, of at most NAME_LENGTH_MAX bytes, and stores it in `name`. */
struct walked_name walk_name(struct walk *walk, const char *what, char name[NAME_LENGTH_MAX + 1]);

/* The tree of one object's text, if it is within the bounds for one pod or node. */
json_t *walk_load(struct slice text, struct error *error);
