#include "experiments/figure.h"

#include <errno.h>

#define GNUPLOT    "gnuplot"
#define POINTS_MAX 200 /* drawn for one line; the numbers have them all */

static const struct {
    const char *name, *colour;
} methods[POLICY_COUNT] = {
    [POLICY_PAPER] = {"GTBA", "#1f2328"}, [POLICY_FIFO] = {"FIFO", "#d99a00"}, [POLICY_RANDOM] = {"Random", "#8893a0"},
    [POLICY_BLBA] = {"BLBA", "#1a8a6e"},  [POLICY_ILBA] = {"ILBA", "#2f6fd0"}, [POLICY_BGA] = {"BGA", "#d1242f"},
};

/* `data` comes before a series' column number, and `style` after it. Densities are over seconds, which makes them
 * far greater than the weights of 1: gnuplot's range for y takes in both. */
static const struct {
    const char *settings, *data, *style;
} kinds[] = {
    [FIGURE_LINES] = {"", "1:", " with lines"},
    [FIGURE_DOUBLINGS] = {"set logscale x 2;", "1:", " with linespoints pt 7 ps 0.5"},
    [FIGURE_TIMINGS] = {"set logscale x 2; set logscale y;", "1:", " with linespoints pt 7 ps 0.5"},
    [FIGURE_DENSITIES] = {"unset ytics;", "($", "/1000):(1) smooth kdensity"},
};

const char *figure_method_name(enum plan_policy policy)
{
    return methods[policy].name;
}

bool figure_prepare(const char *folder, struct error *error)
{
    g_autofree char *program = g_find_program_in_path(GNUPLOT);
    if (!program)
        return error_set(error, "the plots need " GNUPLOT " on the PATH (Debian's package is gnuplot-nox)");
    if (g_mkdir_with_parents(folder, 0777) != 0)
        return error_set(error, "cannot make the folder %s: %s", folder, g_strerror(errno));
    return true;
}

static char *numbers_of(const struct figure *figure)
{
    GString *text = g_string_new(figure->kind == FIGURE_DENSITIES ? "Repetition" : figure->x_label);
    for (enum plan_policy policy = 0; policy < POLICY_COUNT; policy++)
        if (figure->series[policy])
            g_string_append_printf(text, "\t%s", methods[policy].name);
    bool doubles = figure->kind == FIGURE_DOUBLINGS || figure->kind == FIGURE_TIMINGS;
    for (size_t i = 0; i < figure->length; i++) {
        g_string_append_printf(text, "\n%zu", doubles ? (size_t)2 << i : i + 1);
        for (enum plan_policy policy = 0; policy < POLICY_COUNT; policy++)
            if (figure->series[policy])
                g_string_append_printf(text, "\t%.3f", figure->series[policy][i]);
    }
    return g_string_free(g_string_append_c(text, '\n'), FALSE);
}

static char *script_for(const struct figure *figure)
{
    GString *script = g_string_new("set terminal svg size 560,340 font 'sans-serif,12' background 'white';"
                                   "set datafile separator tab; set key outside right top;"
                                   "set grid lc rgb '#d0d7de'; set border 3; set tics nomirror; set autoscale xfix;");
    g_string_append_printf(script, "set output '%s.svg'; set title '%s'; set xlabel '%s'; set ylabel '%s'; %s plot ",
                           figure->name, figure->title, figure->x_label, figure->y_label, kinds[figure->kind].settings);
    int column = 1; /* GTBA is drawn wide, since other lines often lie on it */
    for (enum plan_policy policy = 0; policy < POLICY_COUNT; policy++)
        if (figure->series[policy])
            g_string_append_printf(script, "'%s.tsv' skip 1 every %zu using %s%d%s lw %s lc rgb '%s' title '%s',",
                                   figure->name, (figure->length + POINTS_MAX - 1) / POINTS_MAX,
                                   kinds[figure->kind].data, ++column, kinds[figure->kind].style,
                                   policy == POLICY_PAPER ? "4" : "1.5", methods[policy].colour, methods[policy].name);
    return g_string_free(g_string_truncate(script, script->len - 1), FALSE);
}

bool figure_write(const struct figure *figure, const char *folder, struct error *error)
{
    g_autofree char *path = g_strdup_printf("%s/%s.tsv", folder, figure->name);
    g_autofree char *numbers = numbers_of(figure);
    g_autofree char *script = script_for(figure);
    const char *command[] = {GNUPLOT, "--default-settings", "-e", script, NULL};
    g_autoptr(GError) failure = NULL;
    int status = 0;
    if (g_file_set_contents(path, numbers, -1, &failure) &&
        g_spawn_sync(folder, (char **)command, NULL, G_SPAWN_SEARCH_PATH, NULL, NULL, NULL, NULL, &status, &failure) &&
        g_spawn_check_wait_status(status, &failure))
        return true;
    return error_set(error, "cannot plot %s: %s", figure->name, failure->message);
}
