/* What the two files have in common: each is an object with a version, and an object of entries. */
#pragma once

#include "state/storage/storage.h"

#include <jansson.h>

#define FORMAT_VERSION 1

/* Sets `*document`, which is the caller's to release, and NULL unless it has our version and an object `entries`. */
enum reading document_open(const char *saved, const char *entries, json_t **document, struct error *error);

/* False unless it is a whole number from 0 to `most`. */
bool document_integer(const json_t *value, int64_t most, int64_t *integer);
