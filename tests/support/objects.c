#include "support/objects.h"

#include "base/timetext.h"
#include "decode/decode.h"
#include "syntax/yaml.h"

#include <check.h>
#include <string.h>

G_GNUC_PRINTF(1, 0) static json_t *read_value(const char *format, va_list arguments)
{
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    struct error error = {0};
    json_auto_t *documents = yaml_read_documents(text, strlen(text), &error);
    ck_assert_msg(json_array_size(documents) == 1, "%.1000s: %s", text, error.text);
    return json_incref(json_array_get(documents, 0));
}

json_t *yaml_value(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    json_t *value = read_value(format, arguments);
    va_end(arguments);
    return value;
}

const struct pod *yaml_pod(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    json_auto_t *object = read_value(format, arguments);
    va_end(arguments);
    struct error error = {0};
    const struct pod *pod = decode_pod(object, YEAR_2030, &error);
    ck_assert_msg(pod, "%s", error.text);
    return pod;
}

const struct node *yaml_node(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    json_auto_t *object = read_value(format, arguments);
    va_end(arguments);
    struct error error = {0};
    const struct node *node = decode_node(object, &error);
    ck_assert_msg(node, "%s", error.text);
    return node;
}

msec instant_of(const char *text)
{
    msec instant = 0;
    struct error error = {0};
    ck_assert_msg(time_parse(text, &instant, &error), "%s", error.text);
    return instant;
}
