/* Where things go in the Gantt chart: a band for each node, a lane for each stream, and time from left to right.
 * However large the plan, the lanes share a bounded height. Lengths are in pixels. */
#pragma once

#include "base/timetext.h"
#include "model/view.h"

#define CHART_WIDTH 1040.0
#define PLOT_LEFT   150.0
#define PLOT_RIGHT  (CHART_WIDTH - 32)
#define PLOT_TOP    92.0

struct band {
    const struct node *node;
    int32_t lanes; /* 0 for an idle node of a large cluster, which is left out */
    double top, height;
};

struct chart {
    struct span time;
    msec tick; /* between two marks of the time axis */
    double lane_height;
    double bottom;
    struct band *bands; /* one for each of the view's nodes, then any that only a task names */
    size_t band_count;
    size_t nodes_left_out;
    GHashTable *band_by_name;
};

struct chart *chart_create(const struct view *view);
void chart_destroy(struct chart *chart);

double chart_x(const struct chart *chart, msec instant); /* kept within the plot */
double chart_lane_top(const struct chart *chart, const struct view_task *task);
struct time_text chart_tick_label(const struct chart *chart, msec instant);
