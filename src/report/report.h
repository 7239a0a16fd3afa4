/* Views as text. Each appends to `out` and ends with a newline. */
#pragma once

#include "state/inquiry.h"

#define REPORT_EXPECTED_MOST 10000 /* expected tasks that the JSON lists, and that the chart draws one by one */

void report_table(GString *out, const struct view *view);
void report_json(GString *out, const struct view *view);
void report_svg(GString *out, const struct view *view);

void report_explanation_text(GString *out, const struct explanation *explanation);
void report_explanation_json(GString *out, const struct explanation *explanation);

void report_what_if_table(GString *out, const struct what_if *what_if);
void report_what_if_json(GString *out, const struct what_if *what_if); /* report_json's fields, and more */

/* Adds a warning (char) for each of the first few things that the planner cannot see for these tasks. */
void report_unseen(GPtrArray *warnings, const struct view_task *const *tasks, size_t count);

/* One row for each policy's simulation of the same workload. */
void report_comparison_table(GString *out, const struct view *const *views, size_t count);
void report_comparison_json(GString *out, const struct view *const *views, size_t count);
