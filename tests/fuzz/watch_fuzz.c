/* A watch or a list gives the same values wherever the network cuts it. The first byte sets the fragments' size. */
#include "decode/decode.h"
#include "fuzz/fuzz.h"
#include "syntax/json_stream.h"

static bool keep_value(void *values, json_t *value, struct error *error G_GNUC_UNUSED)
{
    return json_array_append(values, value) == 0;
}

static bool keep_item(void *values, json_t *item, const json_t *list G_GNUC_UNUSED, struct error *error)
{
    return keep_value(values, item, error);
}

/* The values, and last whether it ended well. */
static json_t *read_fragments(const char *data, size_t length, size_t size)
{
    json_t *values = json_array();
    struct json_stream *stream =
        json_stream_create(decode_object_shape, (struct stream_handler){keep_item, keep_value, values});
    struct error error = {0};
    bool well = true;
    for (size_t at = 0; well && at < length; at += size)
        well = json_stream_feed(stream, data + at, MIN(size, length - at), &error);
    well = well && json_stream_finish(stream, &error);
    if (!well)
        check_error(&error);
    json_array_append(values, json_boolean(well));
    json_stream_destroy(stream);
    return values;
}

int LLVMFuzzerTestOneInput(const char *data, size_t length)
{
    if (length == 0)
        return 0;
    json_auto_t *whole = read_fragments(data + 1, length - 1, length);
    json_auto_t *cut = read_fragments(data + 1, length - 1, (size_t)(unsigned char)data[0] + 1);
    g_assert(json_equal(whole, cut));
    return 0;
}
