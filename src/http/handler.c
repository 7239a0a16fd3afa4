#include "http/handler.h"

void reply_error(struct reply *reply, unsigned status, const char *format, ...)
{
    FORMATTED(message);

    reply->status = status;
    reply->type = TYPE_JSON;
    buffer_clear(&reply->body);
    buffer_add_text(&reply->body, "{\"Error\":");
    buffer_add_json(&reply->body, message);
    buffer_add_text(&reply->body, "}\n");
}
