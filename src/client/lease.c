#include "client/lease.h"

#include "base/log.h"
#include "base/timetext.h"

#define LEASE_API     "/apis/coordination.k8s.io/v1"
#define POLL_PERIOD   (SECOND / 2)
#define PATIENCE      (5 * SECOND)
#define TRUSTED_SHARE (2.0 / 3) /* kube-scheduler's own: it gives up after 10 s of 15 */

static bool is_ours(const char *holder, const char *identity)
{
    if (!holder || !g_str_has_prefix(holder, identity))
        return false;
    const char *rest = holder + strlen(identity);
    return *rest == '_' && !strchr(rest + 1, '_');
}

void lease_observe(struct lease *lease, const json_t *object, double asked, msec now)
{
    const char *renew_time = object_text(object, "spec", "renewTime");
    double duration = json_number_value(json_object_get(json_object_get(object, "spec"), "leaseDurationSeconds"));
    msec renewed = 0;
    if (!renew_time || !time_parse(renew_time, &renewed, NULL) ||
        !is_ours(object_text(object, "spec", "holderIdentity"), lease->identity))
        lease->until = 0;
    else if (!lease->seen)
        lease->until = asked + duration * TRUSTED_SHARE - (double)ABS(now - renewed) / SECOND;
    else if (renewed != lease->renewed)
        lease->until = asked + duration * TRUSTED_SHARE;
    lease->seen = true;
    lease->renewed = renewed;
}

/* A leader must not sleep, or wait for an answer, past the end of its term. */
static msec within_term(const struct lease *lease, bool leading, msec wanted)
{
    double left = (lease->until - clock_elapsed()) * SECOND;
    return leading ? (msec)CLAMP(left, 1, (double)wanted) : wanted;
}

void lease_follow(struct client *client, const char *namespace, const char *name, const char *identity,
                  void (*changed)(void *context, bool leading), void *context)
{
    g_autofree char *path = client_path(LEASE_API, namespace, "leases", name, NULL);
    struct lease lease = {.identity = identity};
    AUTO_REPLY reply = {0};
    bool leading = false;
    bool readable = true;
    do {
        double asked = clock_elapsed();
        struct call call = {.path = path, .patience = within_term(&lease, leading, PATIENCE)};
        bool found = client_call(client, &call, &reply);
        bool answered = found || reply.status == STATUS_NOT_FOUND;
        if (answered)
            lease_observe(&lease, found ? reply.body : NULL, asked, clock_now());
        else if (readable && client_pause(client, 0))
            log_write(LOG_WARN, "cannot read Lease %s/%s: %s", namespace, name, reply.error.text);
        readable = answered;
        if (leading != (clock_elapsed() < lease.until)) {
            leading = !leading;
            log_write(LOG_INFO, "%s: %s %s Lease %s/%s", leading ? "leading" : "standing by", identity,
                      leading ? "holds" : "is no longer seen to renew", namespace, name);
            changed(context, leading);
        }
    } while (client_pause(client, within_term(&lease, leading, MAX(POLL_PERIOD, reply.retry_after))));
}
