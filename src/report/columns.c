#include "report/columns.h"

#include "base/text.h"

#define GUTTER 2

struct columns {
    GString *cells; /* each ends with a NUL */
    size_t cell_count;
    size_t count;
    size_t *widths;
};

static size_t width_of(const char *text)
{
    size_t width = 0;
    for (; *text; text = g_utf8_next_char(text)) {
        gunichar character = g_utf8_get_char(text);
        if (character < 0x80)
            width++;
        else if (!g_unichar_iszerowidth(character))
            width += g_unichar_iswide(character) ? 2 : 1;
    }
    return width;
}

struct columns *columns_create(const char *headings)
{
    g_auto(GStrv) names = g_strsplit(headings, "|", -1);
    struct columns *columns = g_new0(struct columns, 1);
    columns->cells = g_string_new(NULL);
    columns->count = g_strv_length(names);
    columns->widths = g_new0(size_t, columns->count);
    for (size_t i = 0; i < columns->count; i++)
        columns_add(columns, names[i]);
    return columns;
}

void columns_add(struct columns *columns, const char *text)
{
    size_t offset = columns->cells->len;
    text_append_terminal(columns->cells, text);
    size_t width = width_of(columns->cells->str + offset);
    size_t *widest = &columns->widths[columns->cell_count++ % columns->count];
    *widest = MAX(*widest, width);
    g_string_append_c(columns->cells, '\0');
}

void columns_add_printf(struct columns *columns, const char *format, ...)
{
    FORMATTED(text);
    columns_add(columns, text);
}

void columns_finish(struct columns *columns, GString *out)
{
    const char *cell = columns->cells->str;
    size_t padding = 0;
    for (size_t i = 0; i < columns->cell_count; i++, cell += strlen(cell) + 1) {
        for (; *cell && padding > 0; padding--)
            g_string_append_c(out, ' ');
        g_string_append(out, cell);
        padding += columns->widths[i % columns->count] - width_of(cell) + GUTTER;
        if ((i + 1) % columns->count == 0) {
            g_string_append_c(out, '\n');
            padding = 0;
        }
    }
    g_string_free(columns->cells, TRUE);
    g_free(columns->widths);
    g_free(columns);
}
