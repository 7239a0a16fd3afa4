/* Errors are sentences in a buffer that the caller owns. Context is added in front as one travels up. */
#pragma once

#include "base/idioms.h"

struct error {
    char text[768]; /* always valid UTF-8, also when cut short */
};

/* Both return false, so that a failing function can end with `return error_set(...)`, and both accept NULL. */
bool error_set(struct error *error, const char *format, ...) G_GNUC_PRINTF(2, 3);
bool error_wrap(struct error *error, const char *format, ...) G_GNUC_PRINTF(2, 3); /* "context: old text" */
