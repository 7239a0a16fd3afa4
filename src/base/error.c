#include "base/error.h"

static void store(struct error *error, const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    const char *end = NULL;
    g_strlcpy(error->text, valid, sizeof error->text);
    g_utf8_validate(error->text, -1, &end);
    error->text[end - error->text] = '\0';
}

bool error_set(struct error *error, const char *format, ...)
{
    if (!error)
        return false;
    FORMATTED(text);
    store(error, text);
    return false;
}

bool error_wrap(struct error *error, const char *format, ...)
{
    if (!error)
        return false;
    FORMATTED(context);
    return error_set(error, "%s: %s", context, error->text);
}
