/* A table aligned for a terminal. Every cell is escaped, and measured in terminal columns rather than bytes. */
#pragma once

#include "base/idioms.h"

struct columns;

/* `headings` are separated by `|`. Cells then fill the rows from left to right. */
struct columns *columns_create(const char *headings);
void columns_add(struct columns *columns, const char *text);
void columns_add_printf(struct columns *columns, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Appends the table, with no spaces at the ends of its lines, and destroys it. */
void columns_finish(struct columns *columns, GString *out);
