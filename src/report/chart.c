#include "report/chart.h"

#define PLOT_HEIGHT_MAX    1100.0
#define LANE_HEIGHT_MAX    32.0
#define BAND_PADDING       0.125 /* above and below a band's lanes, in lanes */
#define IDLE_NODES_UP_TO   24    /* nodes in the cluster */
#define IDLE_STREAMS_UP_TO 8     /* streams on the node */
#define TICKS_MAX          12
#define PAST_SHARE         4 /* a task that has run for long shows for at most 1/4 of the time to come */
#define DEADLINE_SHARE     5 /* a deadline this close (1/5) after the last finish extends the axis */

static struct span time_shown(const struct view *view)
{
    struct span time = {view->now, view->now};
    msec running_since = view->now;
    for (size_t i = 0; i < view->task_count && view->tasks[i].node; i++) {
        const struct view_task *task = &view->tasks[i];
        msec *first = task->state == TASK_RUNNING ? &running_since : &time.start;
        *first = MIN(*first, task->start);
        time.end = MAX(time.end, task->finish);
    }
    msec length = time.end > time.start ? time.end - time.start : HOUR;
    msec reach = time.end + length / DEADLINE_SHARE;
    time.end = time.start + length;
    time.start = MIN(time.start, MAX(running_since, view->now - MAX(length / PAST_SHARE, MINUTE)));
    for (size_t i = 0; i < view->task_count && view->tasks[i].node; i++)
        if (view->tasks[i].deadline <= reach)
            time.end = MAX(time.end, view->tasks[i].deadline);
    return time;
}

static msec tick_for(struct span time)
{
    static const msec round_steps[] = {
        1,           10,          100,      500,        SECOND,     2 * SECOND,  5 * SECOND,
        10 * SECOND, 30 * SECOND, MINUTE,   2 * MINUTE, 5 * MINUTE, 10 * MINUTE, 15 * MINUTE,
        30 * MINUTE, HOUR,        2 * HOUR, 3 * HOUR,   6 * HOUR,   12 * HOUR,   DAY,
    };
    msec least = (time.end - time.start) / TICKS_MAX;
    for (size_t i = 0; i < G_N_ELEMENTS(round_steps); i++)
        if (round_steps[i] > least)
            return round_steps[i];
    return (least / DAY + 1) * DAY;
}

static struct band *band_for(struct chart *chart, const struct node *node)
{
    struct band *band = g_hash_table_lookup(chart->band_by_name, node->name);
    if (!band) {
        band = &chart->bands[chart->band_count++];
        band->node = node;
        g_hash_table_insert(chart->band_by_name, node->name, band);
    }
    return band;
}

static void count_lanes(struct chart *chart, const struct view *view)
{
    for (size_t i = 0; i < view->node_count; i++) {
        struct band *band = band_for(chart, view->nodes[i]);
        int32_t streams = node_streams(band->node);
        if (view->node_count <= IDLE_NODES_UP_TO)
            band->lanes = streams > 0 && streams <= IDLE_STREAMS_UP_TO ? streams : 1;
    }
    for (size_t i = 0; i < view->task_count && view->tasks[i].node; i++) {
        struct band *band = band_for(chart, view->tasks[i].node);
        band->lanes = MAX(band->lanes, view->tasks[i].stream + 1);
    }
}

static double height_in_lanes(const struct band *band)
{
    return band->lanes > 0 ? band->lanes + 2 * BAND_PADDING : 0;
}

struct chart *chart_create(const struct view *view)
{
    struct chart *chart = g_new0(struct chart, 1);
    chart->time = time_shown(view);
    chart->tick = tick_for(chart->time);
    chart->bands = g_new0(struct band, view->node_count + view->task_count);
    chart->band_by_name = g_hash_table_new(g_str_hash, g_str_equal);
    count_lanes(chart, view);

    double lanes = 0;
    for (size_t i = 0; i < chart->band_count; i++)
        lanes += height_in_lanes(&chart->bands[i]);
    chart->lane_height = lanes * LANE_HEIGHT_MAX > PLOT_HEIGHT_MAX ? PLOT_HEIGHT_MAX / lanes : LANE_HEIGHT_MAX;
    chart->bottom = PLOT_TOP;
    for (size_t i = 0; i < chart->band_count; i++) {
        struct band *band = &chart->bands[i];
        band->top = chart->bottom;
        band->height = height_in_lanes(band) * chart->lane_height;
        chart->bottom += band->height;
        chart->nodes_left_out += band->lanes == 0;
    }
    return chart;
}

void chart_destroy(struct chart *chart)
{
    g_hash_table_unref(chart->band_by_name);
    g_free(chart->bands);
    g_free(chart);
}

double chart_x(const struct chart *chart, msec instant)
{
    struct span time = chart->time;
    double share = (double)(CLAMP(instant, time.start, time.end) - time.start) / (double)(time.end - time.start);
    return PLOT_LEFT + share * (PLOT_RIGHT - PLOT_LEFT);
}

double chart_lane_top(const struct chart *chart, const struct view_task *task)
{
    const struct band *band = g_hash_table_lookup(chart->band_by_name, task->node->name);
    return band->top + (BAND_PADDING + task->stream) * chart->lane_height;
}

struct time_text chart_tick_label(const struct chart *chart, msec instant)
{
    struct time_text full = time_format(instant);
    const char *text = full.text;
    size_t length = strcspn(text, "T");
    if (instant % DAY != 0) {
        text += length + 1;
        length = chart->tick >= MINUTE ? strlen("00:00") : strcspn(text, "Z");
    }
    struct time_text label;
    g_strlcpy(label.text, text, length + 1);
    return label;
}
