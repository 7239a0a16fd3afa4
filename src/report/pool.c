#include "report/pool.h"

#include "report/captions.h"
#include "report/columns.h"

#define HEADINGS "NODES ARE ADDED|NODE-HOURS|ADDED|MOST AT ONCE|MISSED DEADLINES|MEAN WAIT|NOT FINISHED"

static void add_usage(struct columns *columns, const char *title, const char *policy, const struct pool_usage *usage)
{
    columns_add_printf(columns, policy ? "%s (%s)" : "%s", title, policy);
    columns_add_printf(columns, "%.2f", usage->node_hours);
    columns_add_printf(columns, "%zu", usage->added);
    columns_add_printf(columns, "%zu", usage->peak);
    columns_add_printf(columns, "%zu", usage->missed_deadlines);
    columns_add(columns, caption_duration(usage->mean_wait).text);
    columns_add_printf(columns, "%zu", usage->unfinished);
}

void report_pool_table(GString *out, const struct view *const *views, size_t count)
{
    struct columns *columns = columns_create(HEADINGS);
    double bound = views[0]->pool->lower_bound;
    for (size_t i = 0; i < count; i++) {
        const char *policy = count > 1 ? views[i]->policy : NULL;
        add_usage(columns, "with --scale-up", policy, &views[i]->pool->scaled_up);
        add_usage(columns, "for every pending pod", policy, &views[i]->pool->every_pending);
        bound = MIN(bound, views[i]->pool->lower_bound);
    }
    columns_finish(columns, g_string_append_c(out, '\n'));
    g_string_append_printf(out, "No schedule of the tasks that finished takes under %.2f node-hours.\n", bound);
}
