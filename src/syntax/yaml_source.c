#include "syntax/yaml_source.h"

#include <errno.h>

#define SOURCE_BYTES_MAX ((uint64_t)8 << 30)
#define WIDE_BYTES_MAX   ((size_t)256 << 20) /* UTF-16 and UTF-32 are converted in one piece */

/* In a pattern, `x` is any ASCII character: text that begins with one shows its encoding without a mark. */
static const struct encoding {
    const char *name;
    const char *pattern;
    size_t length;
} wide_encodings[] = {
    {"UTF-32LE", "\xFF\xFE\0\0", 4}, {"UTF-32BE", "\0\0\xFE\xFF", 4}, {"UTF-16LE", "\xFF\xFE", 2},
    {"UTF-16BE", "\xFE\xFF", 2},     {"UTF-32LE", "x\0\0\0", 4},      {"UTF-32BE", "\0\0\0x", 4},
    {"UTF-16LE", "x\0x\0", 4},       {"UTF-16BE", "\0x\0x", 4},
};

static bool begins_with(const struct source *source, const char *pattern, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (i == source->held_length)
            return false;
        unsigned char byte = (unsigned char)source->held[i];
        if (pattern[i] == 'x' ? byte == 0 || byte >= 0x80 : byte != (unsigned char)pattern[i])
            return false;
    }
    return true;
}

static bool read_file(struct source *source, char *into, size_t room, size_t *length, struct error *error)
{
    *length = source->file ? fread(into, 1, room, source->file) : 0;
    source->total += *length;
    if (source->file && ferror(source->file))
        return error_set(error, "%s", g_strerror(errno));
    return source->total <= SOURCE_BYTES_MAX || error_set(error, "longer than %d GiB", (int)(SOURCE_BYTES_MAX >> 30));
}

/* Reads on until `wanted` bytes are held, or the file ends. */
static bool hold(struct source *source, size_t wanted, struct error *error)
{
    char *buffer = g_try_realloc(source->buffer, wanted);
    if (!buffer) {
        error_set(error, "out of memory");
        return false;
    }
    source->held = source->buffer = buffer;
    size_t added = 0;
    bool read = read_file(source, buffer + source->held_length, wanted - source->held_length, &added, error);
    source->held_length += added;
    if (source->held_length < wanted)
        source->file = NULL;
    return read;
}

static bool convert(struct source *source, const char *encoding, struct error *error)
{
    while (source->file && source->held_length < WIDE_BYTES_MAX)
        if (!hold(source, 2 * source->held_length, error))
            return false;
    if (source->held_length >= WIDE_BYTES_MAX)
        return error_set(error, "%s is read up to %zu MiB; save it as UTF-8", encoding, WIDE_BYTES_MAX >> 20);

    gsize length = 0;
    g_autoptr(GError) fault = NULL;
    char *converted = g_convert(source->held, (gssize)source->held_length, "UTF-8", encoding, NULL, &length, &fault);
    if (!converted)
        return error_set(error, "it begins as %s, but cannot be read as that: %s", encoding, fault->message);
    g_free(source->buffer);
    source->held = source->buffer = converted;
    source->held_length = length;
    return true;
}

bool source_open(struct source *source, struct error *error)
{
    static const char mark[] = "\uFEFF";
    if (source->file && !hold(source, SOURCE_HEAD_BYTES, error))
        return false;
    if (begins_with(source, "\x1F\x8B", 2))
        return error_set(error, "it is compressed with gzip; unpack it first");
    for (const struct encoding *wide = wide_encodings; wide < wide_encodings + G_N_ELEMENTS(wide_encodings); wide++) {
        if (!begins_with(source, wide->pattern, wide->length))
            continue;
        if (!convert(source, wide->name, error))
            return false;
        break;
    }
    while (begins_with(source, mark, strlen(mark))) {
        source->held += strlen(mark);
        source->held_length -= strlen(mark);
    }
    return true;
}

void source_close(struct source *source)
{
    g_free(source->buffer);
}

bool source_read(struct source *source, char *into, size_t room, size_t *length, struct error *error)
{
    if (source->held_length == 0)
        return read_file(source, into, room, length, error);
    *length = MIN(room, source->held_length);
    memcpy(into, source->held, *length);
    source->held += *length;
    source->held_length -= *length;
    return true;
}
