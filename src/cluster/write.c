#include "cluster/write.h"

#define TRIES_MAX 5

static bool says(const struct reply *reply, const char *words)
{
    return strstr(reply->error.text, words) != NULL;
}

/* A webhook chooses the status of its denial, so only the words tell that from the API server's own answer. */
static bool is_from_webhook(const struct reply *reply)
{
    return says(reply, "admission webhook \"") || says(reply, "failed calling webhook \"");
}

enum write_result write_judge(const struct reply *reply)
{
    if (reply->status / 100 == 2)
        return WRITE_DONE;
    if (reply_is_transient(reply))
        return WRITE_FAULT;
    if (is_from_webhook(reply))
        return WRITE_REFUSED;
    if (reply->status == STATUS_NOT_FOUND || says(reply, "metadata.uid") || says(reply, "UID in precondition") ||
        says(reply, "because it is being terminated"))
        return WRITE_MOOT;
    return reply->status == STATUS_CONFLICT ? WRITE_CONFLICT : WRITE_REFUSED;
}

bool write_concerns_owner(const struct reply *reply)
{
    return write_judge(reply) == WRITE_REFUSED || is_from_webhook(reply);
}

bool write_retry(struct client *client, const struct reply *reply, unsigned *failures)
{
    enum write_result result = write_judge(reply);
    return (result == WRITE_CONFLICT || result == WRITE_FAULT) && *failures + 1 < TRIES_MAX &&
           client_back_off(client, failures, reply->retry_after);
}
