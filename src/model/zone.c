#include "model/zone.h"

#include "base/lex.h"

/* Adds to `path` its entry of that name, in any letter case. Zones begin with a capital, unlike `localtime`, `right`
 * and the tables beside them. */
static bool descend(GString *path, const char *name)
{
    g_autoptr(GDir) folder = g_dir_open(path->str, 0, NULL);
    for (const char *entry; folder && (entry = g_dir_read_name(folder));) {
        if (g_ascii_isupper(*entry) && g_ascii_strcasecmp(entry, name) == 0) {
            g_string_append_printf(path, "/%s", entry);
            return true;
        }
    }
    return false;
}

/* The name is only compared with the entries of the zone folder, so it cannot lead out of it. GLib would also take
 * a path, or a POSIX rule such as UTC+2, whose sign is the reverse of what people mean. */
GTimeZone *zone_find(const char *name, char **spelling, struct error *error)
{
    if (g_ascii_strcasecmp(name, "UTC") == 0) {
        *spelling = g_strdup("UTC");
        return g_time_zone_new_utc();
    }
    const char *folder = g_getenv("TZDIR");
    g_autofree char *root = g_canonicalize_filename(folder && *folder ? folder : "/usr/share/zoneinfo", NULL);
    g_autoptr(GString) path = g_string_new(root);
    g_auto(GStrv) parts = g_strsplit(name, "/", -1);
    bool found = true;
    for (char **part = parts; *part && found; part++)
        found = descend(path, *part);
    GTimeZone *zone =
        found && g_file_test(path->str, G_FILE_TEST_IS_REGULAR) ? g_time_zone_new_identifier(path->str) : NULL;
    if (zone)
        *spelling = g_strdup(path->str + strlen(root) + 1);
    else
        error_set(error, "%s is not a known IANA time zone%s", quote(name).text,
                  g_file_test(root, G_FILE_TEST_IS_DIR) ? "" : " (tzdata is not installed)");
    return zone;
}
