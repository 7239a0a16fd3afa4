#include "client/proxy.h"

#include <arpa/inet.h>

#define ADDRESS_BITS 128u
#define IPV4_BITS    32u

static const char *variable(const char *upper, const char *lower)
{
    const char *value = g_getenv(upper);
    if (!value || !*value)
        value = g_getenv(lower);
    return value ? value : "";
}

/* An IPv4 address becomes the IPv6 one that maps it. */
static bool read_address(const char *text, struct in6_addr *address)
{
    g_autofree char *mapped = g_strconcat(strchr(text, ':') ? "" : "::ffff:", text, NULL);
    return g_hostname_is_ip_address(text) && inet_pton(AF_INET6, mapped, address) == 1;
}

/* `length` is of the prefix that counts, as text; NULL for the whole address. */
static bool is_in_network(const char *host, const char *network, const char *length)
{
    struct in6_addr ours, theirs;
    unsigned width = strchr(network, ':') ? ADDRESS_BITS : IPV4_BITS;
    guint64 bits = width;
    if (!read_address(host, &ours) || !read_address(network, &theirs) ||
        IN6_IS_ADDR_V4MAPPED(&ours) != IN6_IS_ADDR_V4MAPPED(&theirs) ||
        (length && !g_ascii_string_to_unsigned(length, 10, 0, width, &bits, NULL)))
        return false;
    for (unsigned bit = 0; bit < ADDRESS_BITS - width + bits; bit++) {
        if ((ours.s6_addr[bit / 8] ^ theirs.s6_addr[bit / 8]) & (0x80 >> bit % 8))
            return false;
    }
    return true;
}

/* DOMAIN covers itself and what is under it; .DOMAIN and *.DOMAIN only the latter. */
static bool is_in_domain(const char *host, const char *domain)
{
    if (g_str_has_prefix(domain, "*."))
        domain++;
    g_autofree char *suffix = g_strconcat(*domain == '.' ? "" : ".", domain, NULL);
    return *domain && (g_str_has_suffix(host, suffix) || same_text(host, domain));
}

/* Of one entry of NO_PROXY, which it cuts up. */
static bool exempts(char *entry, const char *host, const char *port)
{
    if (same_text(entry, "*"))
        return true;
    char *slash = strchr(entry, '/');
    if (slash) {
        *slash = '\0';
        return is_in_network(host, entry, slash + 1);
    }
    char *colon = strrchr(entry, ':');
    bool bracketed = colon && *entry == '[' && colon[-1] == ']';
    if (bracketed || (colon && colon == strchr(entry, ':'))) {
        if (colon[1] && !same_text(colon + 1, port))
            return false;
        *(bracketed ? colon - 1 : colon) = '\0';
        entry += bracketed;
    }
    return g_hostname_is_ip_address(host) ? is_in_network(host, entry, NULL) : is_in_domain(host, entry);
}

char *proxy_from_environment(GUri *server)
{
    bool secure = same_text(g_uri_get_scheme(server), "https");
    const char *proxy = secure ? variable("HTTPS_PROXY", "https_proxy") : variable("HTTP_PROXY", "http_proxy");
    if (!*proxy)
        return NULL;
    int usual_port = secure ? 443 : 80;
    g_autofree char *port = g_strdup_printf("%d", g_uri_get_port(server) < 0 ? usual_port : g_uri_get_port(server));
    g_autofree char *host = g_ascii_strdown(g_uri_get_host(server), -1);
    g_autofree char *list = g_ascii_strdown(variable("NO_PROXY", "no_proxy"), -1);
    g_auto(GStrv) entries = g_strsplit(list, ",", -1);
    for (char **entry = entries; *entry; entry++) {
        if (exempts(g_strstrip(*entry), host, port))
            return NULL;
    }
    /* Given no port, libcurl would take 1080. */
    g_autofree char *url = g_strconcat(strstr(proxy, "://") ? "" : "http://", proxy, NULL);
    g_autoptr(GUri) parts = g_uri_parse(url, G_URI_FLAGS_ENCODED, NULL);
    if (!parts || g_uri_get_port(parts) >= 0 || !same_text(g_uri_get_scheme(parts), "http"))
        return g_steal_pointer(&url);
    return g_uri_join(G_URI_FLAGS_ENCODED, "http", g_uri_get_userinfo(parts), g_uri_get_host(parts), 80, "", NULL,
                      NULL);
}
