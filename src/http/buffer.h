/* Bytes whose number a request decides. Unlike a GString's, a failed allocation is remembered and ends nothing. */
#pragma once

#include "base/idioms.h"

/* Bytes that another owns. */
struct slice {
    const char *text;
    size_t length;
};

/* Zeroed is empty. */
struct buffer {
    char *data;
    size_t length, capacity;
    bool failed; /* something was left out for lack of memory */
};

bool buffer_reserve(struct buffer *buffer, size_t capacity);
void buffer_adopt(struct buffer *buffer, GString *text);       /* in place of what it held */
void buffer_add_json(struct buffer *buffer, const char *text); /* as a JSON string */
void buffer_clear(struct buffer *buffer);

/* Where `length` more bytes may be written, or NULL. */
static inline char *buffer_room(struct buffer *buffer, size_t length)
{
    size_t needed = buffer->length + length;
    if (needed > buffer->capacity && !buffer_reserve(buffer, MAX(needed, 2 * buffer->capacity)))
        return NULL;
    return buffer->data + buffer->length;
}

static inline void buffer_add(struct buffer *buffer, const void *bytes, size_t length)
{
    char *room = length > 0 ? buffer_room(buffer, length) : NULL;
    if (room) {
        memcpy(room, bytes, length);
        buffer->length += length;
    }
}

static inline void buffer_add_text(struct buffer *buffer, const char *text)
{
    buffer_add(buffer, text, strlen(text));
}

static inline void buffer_add_slice(struct buffer *buffer, struct slice slice)
{
    buffer_add(buffer, slice.text, slice.length);
}

static inline struct slice buffer_slice(const struct buffer *buffer)
{
    return (struct slice){buffer->data ? buffer->data : "", buffer->length};
}

/* Ends a JSON list or object whose members were each followed by a comma. */
static inline void buffer_close(struct buffer *buffer, const char *closing)
{
    if (buffer->length > 0 && buffer->data[buffer->length - 1] == ',')
        buffer->length--;
    buffer_add_text(buffer, closing);
}
