/* The Gantt chart, as one self-contained SVG with no script. It paints its own background, light or dark as the reader
 * prefers. Groups and Jobs get a colour each; labels and windows are drawn where lanes are tall enough for them, and
 * every bar has its details as a tooltip. */
#include "report/report.h"

#include "base/text.h"
#include "report/captions.h"
#include "report/chart.h"

#define MARGIN          20.0
#define LINE_HEIGHT     18.0
#define LETTER_WIDTH    6.4 /* on average, at the chart's font size */
#define LETTER_RISE     4.0 /* from the middle of a line to its baseline */
#define LABEL_LETTERS   4   /* a label cut shorter than this is left out */
#define ROOMY_LANE      22.0
#define DETAILED_LANE   8.0 /* the least that has windows and outlines */
#define WINDOW_LEVELS   3   /* neighbours' windows overlap, so they are drawn at different heights */
#define LATE_SIZE_MIN   2.0
#define FAMILIES_MAX    7
#define LEGEND_NAME_MAX 190.0
#define LISTED_MAX      10
#define NOTE_LETTERS    155
#define NOTE_LINES      3

static const char style[] =
    "<style>\n"
    "text{font:11px system-ui,'Segoe UI',Helvetica,Arial,sans-serif;fill:#1f2328}\n"
    ".title{font-size:16px;font-weight:600}.strong{font-weight:600}.faint{fill:#59636e}.on{fill:#fff}\n"
    ".tick{fill:#59636e;text-anchor:middle}.alert{fill:#d1242f}\n"
    ".page{fill:#fff}.band{fill:#8893a0;opacity:.11}.gone{fill:#8893a0;opacity:.45}\n"
    ".rule{stroke:#8893a0;opacity:.3}.now{stroke:#8893a0;stroke-dasharray:4 3}\n"
    ".c0{color:#5f7186}.c1{color:#2f6fd0}.c2{color:#1a8a6e}.c3{color:#8257d6}.c4{color:#a8740a}\n"
    ".c5{color:#0f86a3}.c6{color:#62852a}.c7{color:#a9559b}.late{color:#d1242f}\n"
    ".bar{fill:currentColor}.window{fill:none;stroke:currentColor;stroke-width:1.2}\n"
    ".expected{fill-opacity:.25}.outlined{stroke:currentColor;stroke-dasharray:3 2}\n"
    ".running{stroke:#1f2328}.overrunning{stroke:#f0a020;stroke-width:2;stroke-dasharray:4 2}\n"
    "@media(prefers-color-scheme:dark){.page{fill:#0d1117}text{fill:#e6edf3}.faint,.tick{fill:#9ba5b0}"
    ".alert{fill:#ff7b72}.running{stroke:#e6edf3}}\n"
    "</style>\n";

struct drawing {
    GString *out;
    const struct view *view;
    struct chart *chart;
    bool detailed;
    const struct pod *families[FAMILIES_MAX]; /* a pod of each group or Job that has a colour, from c1 on */
    size_t family_count;
    size_t expected_drawn;
    bool has_others, has_running, has_overrunning, has_gone;
    double x, y; /* where the next thing under the plot goes */
};

static void draw_box(GString *out, const char *class, double x, double y, double width, double height)
{
    g_string_append_printf(out, "<rect class=\"%s\" x=\"%.2f\" y=\"%.2f\" width=\"%.2f\" height=\"%.2f\"%s/>", class, x,
                           y, width, height, strstr(class, "bar") && height > LETTER_WIDTH ? " rx=\"2.5\"" : "");
}

static double text_width(const char *text)
{
    return (double)g_utf8_strlen(text, -1) * LETTER_WIDTH;
}

/* Centred on `y`. Text wider than `room` loses its middle, since names tend to differ at their ends. */
static void draw_text(GString *out, const char *class, double x, double y, double room, const char *text)
{
    g_autofree char *shown = g_utf8_make_valid(text, -1);
    glong length = g_utf8_strlen(shown, -1);
    glong fitting = (glong)(room / LETTER_WIDTH);
    if (length > fitting && fitting < LABEL_LETTERS)
        return;
    g_string_append_printf(out, "<text class=\"%s\" x=\"%.1f\" y=\"%.1f\">", class, x, y + LETTER_RISE);
    if (length > fitting) {
        const char *tail = g_utf8_offset_to_pointer(shown, length - (fitting - 1) / 2);
        *g_utf8_offset_to_pointer(shown, fitting / 2) = '\0';
        text_append_xml(out, shown);
        text_append_xml(g_string_append(out, "…"), tail);
    } else {
        text_append_xml(out, shown);
    }
    g_string_append(out, "</text>");
}

static void draw_line_of_text(GString *out, const char *class, double y, const char *text)
{
    draw_text(out, class, MARGIN, y, CHART_WIDTH, text);
    g_string_append_c(out, '\n');
}

static void draw_heading(struct drawing *drawing)
{
    const struct view *view = drawing->view;
    g_autofree char *counts = caption_counts(view);
    g_autofree char *summary = caption_summary(view);
    g_autofree char *jobs = caption_job_counts(view);
    g_autofree char *details =
        g_strdup_printf("%s%s%s. Policy %s at %s.", counts, view->job_count > 0 ? ". " : "",
                        view->job_count > 0 ? jobs : "", view->policy, time_format(view->now).text);
    draw_line_of_text(drawing->out, "title", MARGIN + LETTER_RISE, summary);
    draw_line_of_text(drawing->out, "faint", MARGIN + LETTER_RISE * 2 + LINE_HEIGHT, details);
}

static void draw_rule(struct drawing *drawing, const char *class, msec instant)
{
    g_string_append_printf(drawing->out, "<path class=\"%s\" d=\"M%.1f %.1fV%.1f\"/>\n", class,
                           chart_x(drawing->chart, instant), PLOT_TOP - LETTER_RISE, drawing->chart->bottom);
}

static void draw_axis(struct drawing *drawing)
{
    const struct chart *chart = drawing->chart;
    double y = PLOT_TOP - LINE_HEIGHT + LETTER_RISE;
    draw_line_of_text(drawing->out, "faint", y, "Time (UTC)");
    msec first = (chart->time.start + chart->tick - 1) / chart->tick * chart->tick;
    for (msec instant = first; instant <= chart->time.end; instant += chart->tick) {
        draw_text(drawing->out, "tick", chart_x(chart, instant), y, CHART_WIDTH, chart_tick_label(chart, instant).text);
        draw_rule(drawing, "rule", instant);
    }
    if (drawing->view->now > chart->time.start)
        draw_rule(drawing, "now", drawing->view->now);
}

static void draw_node_name(struct drawing *drawing, const struct band *band)
{
    double room = PLOT_LEFT - MARGIN - LETTER_WIDTH;
    double y = band->top + band->height / 2;
    if (band->node->speed != SPEED_ONE && band->height > 2 * LINE_HEIGHT) {
        g_autofree char *speed = g_strdup_printf("speed %g", (double)band->node->speed / SPEED_ONE);
        y -= LINE_HEIGHT / 2 - 1;
        draw_text(drawing->out, "faint", MARGIN, y + LINE_HEIGHT - 2, room, speed);
    }
    draw_text(drawing->out, "strong", MARGIN, y, room, band->node->name);
}

static void draw_bands(struct drawing *drawing)
{
    const struct chart *chart = drawing->chart;
    double last_name = 0;
    bool shaded = false;
    for (const struct band *band = chart->bands; band < chart->bands + chart->band_count; band++) {
        if (band->lanes == 0)
            continue;
        if ((shaded = !shaded))
            draw_box(drawing->out, "band", MARGIN / 2, band->top, CHART_WIDTH - MARGIN, band->height);
        if (band->node->available_until < chart->time.end) {
            double x = chart_x(chart, band->node->available_until);
            draw_box(drawing->out, "gone", x, band->top, PLOT_RIGHT - x, band->height);
            drawing->has_gone = true;
        }
        if (band->top + band->height / 2 - last_name >= LINE_HEIGHT - LETTER_RISE) {
            draw_node_name(drawing, band);
            last_name = band->top + band->height / 2;
        }
        g_string_append_c(drawing->out, '\n');
    }
}

static const char *family_name(const struct pod *pod)
{
    return pod->group ? pod->group : pod->owner;
}

static size_t colour_of(struct drawing *drawing, const struct pod *pod)
{
    for (size_t i = 0; family_name(pod) && i < FAMILIES_MAX; i++) {
        if (i == drawing->family_count)
            drawing->families[drawing->family_count++] = pod;
        const struct pod *known = drawing->families[i];
        if (strcmp(family_name(known), family_name(pod)) == 0 && strcmp(known->namespace, pod->namespace) == 0)
            return i + 1;
    }
    drawing->has_others = true;
    return 0;
}

static void draw_tooltip(GString *out, const struct view_task *task)
{
    g_autofree char *name = pod_full_name(task->pod);
    g_autofree char *notes = caption_notes(task);
    text_append_xml(g_string_append(out, "<title>"), name);
    g_string_append_printf(out, ", %s on ", task->expected ? "expected" : task_state_name(task->state));
    text_append_xml(out, task->node->name);
    g_string_append_printf(out, "\n%s to %s", time_format(task->start).text, time_format(task->finish).text);
    if (task->deadline != NEVER)
        g_string_append_printf(out, "\ndeadline %s", time_format(task->deadline).text);
    if (*notes)
        text_append_xml(g_string_append_c(out, '\n'), notes);
    g_string_append(out, "</title>");
}

/* A line with a hook at each end that is declared and in sight. */
static void draw_bracket(GString *out, double left, double right, double y, bool opens, bool shuts)
{
    const double hook = 3.5;
    g_string_append_printf(out, "<path class=\"window\" d=\"M%.1f %.1fV%.1fH%.1fV%.1f\"/>", left, opens ? y - hook : y,
                           y, right, shuts ? y - hook : y);
}

static void draw_window(struct drawing *drawing, const struct view_task *task, double y)
{
    const struct chart *chart = drawing->chart;
    bool opens = task->pod->earliest.kind != MOMENT_UNSET;
    bool shuts = task->deadline != NEVER;
    if (!opens && !shuts)
        return;
    double left = chart_x(chart, task->earliest);
    double right = chart_x(chart, shuts ? task->deadline : task->finish);
    draw_bracket(drawing->out, left, right, y, opens && task->earliest >= chart->time.start,
                 shuts && task->deadline <= chart->time.end);
}

static const char *bar_class(struct drawing *drawing, const struct view_task *task, double width)
{
    if (task->expected)
        return drawing->detailed && width > LETTER_WIDTH ? "bar expected outlined" : "bar expected";
    if (!drawing->detailed || task->state != TASK_RUNNING)
        return "bar";
    *(task->overrunning ? &drawing->has_overrunning : &drawing->has_running) = true;
    return task->overrunning ? "bar overrunning" : "bar running";
}

/* The bar's share of its lane. Windows go beneath it. */
static double bar_share(const struct drawing *drawing)
{
    if (drawing->chart->lane_height >= ROOMY_LANE)
        return 0.62;
    return drawing->detailed ? 0.74 : 0.875;
}

static void draw_task(struct drawing *drawing, const struct view_task *task, size_t level)
{
    GString *out = drawing->out;
    const struct chart *chart = drawing->chart;
    double x = chart_x(chart, task->start);
    double y = chart_lane_top(chart, task) + chart->lane_height / 16;
    double width = chart_x(chart, task->finish) - x;
    double height = chart->lane_height * bar_share(drawing);
    width = MAX(width - MIN(width / 8, 1), task->late ? LATE_SIZE_MIN : 0.2);

    if (task->late)
        g_string_append(out, "<g class=\"late\">");
    else
        g_string_append_printf(out, "<g class=\"c%zu\">", colour_of(drawing, task->pod));
    draw_tooltip(out, task);
    draw_box(out, bar_class(drawing, task, width), x, y, width, task->late ? MAX(height, LATE_SIZE_MIN) : height);
    if (drawing->detailed)
        draw_window(drawing, task, y + height + (chart->lane_height - height) * (double)(level + 1) / 4.5);
    if (height >= LINE_HEIGHT / 2) {
        g_autofree char *label = g_strconcat(task->late ? "! " : "", task->pod->name, NULL);
        draw_text(out, task->expected ? "faint" : "on", x + LETTER_RISE, y + height / 2, width - LETTER_RISE, label);
    }
    g_string_append(out, "</g>\n");
}

struct lane {
    size_t drawn;
    const struct view_task *first, *last; /* of a stretch of expected tasks that is yet to be drawn, as one bar */
};

static void draw_stretch(struct drawing *drawing, struct lane *lane)
{
    if (!lane->first)
        return;
    const struct chart *chart = drawing->chart;
    double x = chart_x(chart, lane->first->start), width = chart_x(chart, lane->last->finish) - x;
    g_autofree char *class = lane->first->late
                                 ? g_strdup("bar expected late")
                                 : g_strdup_printf("bar expected c%zu", colour_of(drawing, lane->first->pod));
    draw_box(drawing->out, class, x, chart_lane_top(chart, lane->first) + chart->lane_height / 16, MAX(width, 0.2),
             chart->lane_height * bar_share(drawing));
    g_string_append_c(drawing->out, '\n');
    lane->first = NULL;
}

static void draw_in_lane(struct drawing *drawing, struct lane *lane, const struct view_task *task)
{
    if (!task->expected || drawing->expected_drawn++ < REPORT_EXPECTED_MOST) {
        draw_task(drawing, task, lane->drawn++ % WINDOW_LEVELS);
        return;
    }
    if (lane->first && chart_x(drawing->chart, task->start) > chart_x(drawing->chart, lane->last->finish) + 1)
        draw_stretch(drawing, lane);
    if (!lane->first || task->finish > lane->last->finish)
        lane->last = task;
    if (!lane->first)
        lane->first = task;
}

/* Late tasks are drawn last, so that they show however thin the lanes are. Lanes under a pixel apart are one here. */
static void draw_tasks(struct drawing *drawing)
{
    const struct view *view = drawing->view;
    size_t rows = (size_t)drawing->chart->bottom + 1;
    g_autofree struct lane *lanes = g_new0(struct lane, rows);
    for (int late = 0; late <= 1; late++) {
        for (const struct view_task *task = view->tasks; task < view->tasks + view->task_count && task->node; task++)
            if (task->late == late)
                draw_in_lane(drawing, &lanes[(size_t)chart_lane_top(drawing->chart, task)], task);
        for (size_t row = 0; row < rows; row++)
            draw_stretch(drawing, &lanes[row]);
    }
}

/* A swatch of that class, or a window's bracket if it is NULL. */
static void draw_key(struct drawing *drawing, const char *class, const char *meaning)
{
    const double swatch = 20;
    double width = swatch + LETTER_WIDTH + MIN(text_width(meaning), LEGEND_NAME_MAX) + LINE_HEIGHT / 2;
    if (drawing->x + width > CHART_WIDTH) {
        drawing->x = MARGIN;
        drawing->y += LINE_HEIGHT;
    }
    g_string_append(drawing->out, "<g class=\"c0\">");
    if (class)
        draw_box(drawing->out, class, drawing->x, drawing->y - swatch / 4, swatch, swatch / 2);
    else
        draw_bracket(drawing->out, drawing->x, drawing->x + swatch, drawing->y + 2, true, true);
    draw_text(drawing->out, "faint", drawing->x + swatch + LETTER_WIDTH, drawing->y, LEGEND_NAME_MAX, meaning);
    g_string_append(drawing->out, "</g>\n");
    drawing->x += width;
}

static void draw_legend(struct drawing *drawing)
{
    drawing->x = MARGIN;
    drawing->y = drawing->chart->bottom + MARGIN;
    for (size_t i = 0; i < drawing->family_count; i++) {
        const struct pod *pod = drawing->families[i];
        g_autofree char *class = g_strdup_printf("bar c%zu", i + 1);
        g_autofree char *name = g_strconcat(pod->group ? "group " : "", family_name(pod), NULL);
        draw_key(drawing, class, name);
    }
    if (drawing->has_others)
        draw_key(drawing, "bar", drawing->family_count > 0 ? "other tasks" : "task");
    draw_key(drawing, "bar late", "late");
    if (drawing->expected_drawn > 0)
        draw_key(drawing, "bar expected outlined", "expected: no pod yet");
    if (drawing->has_running)
        draw_key(drawing, "bar running", "running");
    if (drawing->has_overrunning)
        draw_key(drawing, "bar overrunning", "overrunning");
    if (drawing->has_gone)
        draw_key(drawing, "gone", "node unavailable");
    if (drawing->detailed)
        draw_key(drawing, NULL, "earliest start to deadline");
    drawing->y += LINE_HEIGHT / 2;
}

/* Takes `text`, and breaks it at spaces. */
static void draw_note(struct drawing *drawing, const char *class, char *text)
{
    char *line = text;
    for (int number = 1; line; number++) {
        char *space = number < NOTE_LINES && strlen(line) > NOTE_LETTERS ? memrchr(line, ' ', NOTE_LETTERS) : NULL;
        if (space)
            *space = '\0';
        drawing->y += number > 1 ? LINE_HEIGHT - LETTER_RISE : LINE_HEIGHT;
        draw_line_of_text(drawing->out, class, drawing->y, line);
        line = space ? space + 1 : NULL;
    }
    g_free(text);
}

static void draw_rest(struct drawing *drawing, size_t count)
{
    if (count > LISTED_MAX)
        draw_note(drawing, "faint", g_strdup_printf("and %zu more, which the table lists", count - LISTED_MAX));
}

static void draw_job(struct drawing *drawing, const struct view_job *job)
{
    g_autofree char *pods = caption_pods(job);
    g_autofree char *notes = caption_job_notes(job, 0);
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%s/%s, %s; pods: %s", job->job->namespace, job->job->name, task_state_name(job->state),
                    pods);
    if (job->start)
        g_string_append_printf(text, "; from %s", time_format(job->start).text);
    if (job->finish)
        g_string_append_printf(text, " to %s", time_format(job->finish).text);
    if (job->deadline != NEVER)
        g_string_append_printf(text, "; deadline %s", time_format(job->deadline).text);
    if (*notes)
        g_string_append_printf(text, "; %s", notes);
    draw_note(drawing, job->late ? "alert" : "faint", g_string_free(text, FALSE));
}

/* Those in trouble come first. */
static void draw_jobs(struct drawing *drawing)
{
    const struct view *view = drawing->view;
    if (view->job_count > 0)
        draw_note(drawing, "strong", g_strdup_printf("Jobs: %zu", view->job_count));
    size_t listed = 0;
    for (int troubled = 1; troubled >= 0; troubled--)
        for (const struct view_job *job = view->jobs; job < view->jobs + view->job_count; job++)
            if ((job->late || job->reason) == troubled && listed++ < LISTED_MAX)
                draw_job(drawing, job);
    draw_rest(drawing, listed);
}

/* An expected task's Job speaks for it. */
static void draw_unplaced(struct drawing *drawing)
{
    const struct view *view = drawing->view;
    g_autoptr(GPtrArray) tasks = g_ptr_array_new();
    for (size_t i = 0; i < view->task_count; i++)
        if (!view->tasks[i].node && !view->tasks[i].expected)
            g_ptr_array_add(tasks, &view->tasks[i]);
    if (tasks->len > 0)
        draw_note(drawing, "strong", g_strdup_printf("With no place: %u", tasks->len));
    for (size_t i = 0; i < MIN(tasks->len, LISTED_MAX); i++) {
        const struct view_task *task = tasks->pdata[i];
        g_autofree char *name = pod_full_name(task->pod);
        draw_note(drawing, task->late ? "alert" : "faint",
                  g_strdup_printf("%s, %s: %s", name, task_state_name(task->state), task->reason));
    }
    draw_rest(drawing, tasks->len);
}

static void draw_notes(struct drawing *drawing)
{
    const struct view *view = drawing->view;
    if (view->stale)
        draw_note(drawing, "alert", g_strconcat("This may be out of date: ", view->stale, NULL));
    if (drawing->chart->nodes_left_out > 0)
        draw_note(drawing, "faint",
                  g_strdup_printf("Nodes with no task, not shown: %zu", drawing->chart->nodes_left_out));
    draw_jobs(drawing);
    draw_unplaced(drawing);
    char *advice = caption_advice(view);
    if (advice)
        draw_note(drawing, "faint", advice);
}

void report_svg(GString *out, const struct view *view)
{
    size_t head = out->len;
    struct drawing drawing = {.out = out, .view = view, .chart = chart_create(view)};
    drawing.detailed = drawing.chart->lane_height >= DETAILED_LANE;
    g_string_append(out, style);
    g_string_append(out, "<rect class=\"page\" width=\"100%\" height=\"100%\" rx=\"8\"/>\n");
    draw_heading(&drawing);
    draw_bands(&drawing);
    draw_axis(&drawing);
    draw_tasks(&drawing);
    draw_legend(&drawing);
    draw_notes(&drawing);
    g_string_append(out, "</svg>\n");
    chart_destroy(drawing.chart);

    double height = drawing.y + MARGIN;
    g_autofree char *opening = g_strdup_printf(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" viewBox=\"0 0 %.0f %.0f\" "
        "role=\"img\" aria-label=\"Tasks by node, stream and time\">\n",
        CHART_WIDTH, height, CHART_WIDTH, height);
    g_string_insert(out, (gssize)head, opening);
}
