/* The one rule for what follows a write to the API server. */
#pragma once

#include "client/client.h"

enum write_result {
    WRITE_DONE,
    WRITE_MOOT,     /* its object is gone or going with its namespace, or another has its name */
    WRITE_CONFLICT, /* its object has changed. Look again, and write what is right by then */
    WRITE_FAULT,    /* it may pass. Likewise, after a pause */
    WRITE_REFUSED,  /* the server has judged it, so the same write would fare no better */
};

enum write_result write_judge(const struct reply *reply);

/* Should the object's owner hear of this failure? That goes for a refusal, and for a webhook that does not answer. */
bool write_concerns_owner(const struct reply *reply);

/* For one who waits for the result: after a conflict or a fault it pauses and returns true, a few times over.
 * `*failures` counts them, from 0. */
bool write_retry(struct client *client, const struct reply *reply, unsigned *failures);
