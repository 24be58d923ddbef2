#include "sim/analyses/tune/figures.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/bits.h"
#include "common/memory.h"
#include "common/size.h"
#include "trace/parse/table.h"

enum { FIGURE, VALUE, SIZE, LINE, WAYS, COLUMNS };
/* Far more than a space has shapes; each figure is found by going through the rows. */
enum { ROWS_MAX = 10000 };

static const char *const HEADINGS[COLUMNS] = {"figure", "value", "size", "line", "ways"};

const char *fm_figure_name(fm_figure figure)
{
    static const char *const NAMES[FM_FIGURE_COUNT] = {"l1_read",
                                                       "l1_latency",
                                                       "l2_read",
                                                       "l2_write",
                                                       "l2_tag",
                                                       "l2_latency",
                                                       "l2_cycles_per_byte",
                                                       "memory_read",
                                                       "memory_write",
                                                       "memory_latency",
                                                       "memory_cycles_per_byte",
                                                       "stall",
                                                       "static_share"};
    return NAMES[figure];
}

/* The times are in the published ratios: L2 is 4 times L1, memory is 20 times L2, and each further
 * 16 bytes take half the latency. The energies only have a likely shape. */
static double illustrative(fm_figure figure, fm_geometry cache)
{
    double access = 0.005 * sqrt((double)cache.size / 1024) * (0.7 + 0.3 * cache.ways) *
                    (0.75 + cache.line_size / 128.0);
    double transfer = 1 + cache.line_size / 8.0;
    const double values[FM_FIGURE_COUNT] = {access, 1,     access,   1.1 * access, 0.25 * access,
                                            4,      0.125, transfer, transfer,     80,
                                            2.5,    0.05,  0.2};
    return round(values[figure] * 1e6) / 1e6;
}

fm_geometry fm_figure_scope(fm_figure figure, fm_geometry geometry)
{
    return figure < FM_MEMORY_READ
               ? geometry
               : (fm_geometry){.line_size = figure < FM_STALL ? geometry.line_size : 0};
}

bool fm_figures_get(const fm_figures *figures, fm_figure figure, fm_geometry geometry,
                    double *value, fm_error *error)
{
    *value = illustrative(figure, geometry);
    for (size_t i = figures->count; i-- > 0;) {
        const fm_figure_row *row = &figures->rows[i];
        *value = row->value;
        if (row->figure == figure && (!row->size || row->size == geometry.size) &&
            (!row->line_size || row->line_size == geometry.line_size) &&
            (!row->ways || row->ways == geometry.ways))
            return true;
    }
    return !figures->count ||
           fm_fail(error, "no row gives %s for a %s %u-way cache with %u-byte lines",
                   fm_figure_name(figure), fm_size_text(geometry.size).text, geometry.ways,
                   geometry.line_size);
}

typedef struct {
    fm_input *input;
    fm_lines lines;
    fm_table table;
    size_t columns[COLUMNS]; /* from 1; 0 if there is none */
} reading;

static bool is_header(fm_line line, char delimiter)
{
    unsigned found = 0;
    for (fm_line cell; fm_table_cell(&line, delimiter, &cell);)
        found += fm_table_says(cell, "figure|value");
    return found >= 2;
}

static bool read_header(reading *self, fm_error *error)
{
    fm_glimpse glimpse;
    if (!fm_glimpse_input(self->input, &glimpse, error))
        return false;
    if (!fm_table_find_header(&glimpse, is_header, &self->table))
        return fm_fail(
            error,
            "%s: no line names the columns 'figure' and 'value'; see 'fermata tune --print-energy'",
            fm_input_name(self->input));
    fm_line header = fm_table_header(&self->table, glimpse, &self->lines);
    size_t column = 1;
    for (fm_line cell; fm_table_cell(&header, self->table.delimiter, &cell); column++) {
        unsigned which = 0;
        while (which < COLUMNS && !fm_table_says(cell, HEADINGS[which]))
            which++;
        if (which < COLUMNS && !self->columns[which])
            self->columns[which] = column;
        else if (cell.at < cell.end &&
                 !fm_table_says(cell, "note|notes|comment|comments|remark|remarks|source"))
            return fm_fail(error,
                           "%s: the column '%s' is unknown or there twice; there can be figure, "
                           "size, line, ways, value and note",
                           fm_input_name(self->input), fm_line_excerpt(cell).text);
    }
    return fm_lines_open(&self->lines, self->input, error);
}

static bool parse_value(fm_line cell, char delimiter, double *value, fm_error *error)
{
    long double number;
    /* Semicolons are the mark of a place where commas are decimal. */
    if (!fm_table_real("value", cell, delimiter != ';', &number, error))
        return false;
    *value = (double)number;
    return (*value >= 0 && *value < 1e15) ||
           fm_fail(error, "the value '%s' is not a number from 0 up to 1e15",
                   fm_line_excerpt(cell).text);
}

static bool parse_row(const reading *self, fm_line line, fm_figure_row *row, fm_error *error)
{
    fm_line cells[COLUMNS] = {0};
    if (!fm_table_sort_cells(&self->table, line, self->columns, COLUMNS, cells, error))
        return false;
    *row = (fm_figure_row){0};
    while (row->figure < FM_FIGURE_COUNT &&
           !fm_table_says(cells[FIGURE], fm_figure_name(row->figure)))
        row->figure++;
    if (row->figure == FM_FIGURE_COUNT)
        return fm_fail(error, "there is no figure '%s'; see 'fermata tune --print-energy'",
                       fm_line_excerpt(cells[FIGURE]).text);
    uint64_t *numbers[COLUMNS] = {[SIZE] = &row->size, &row->line_size, &row->ways};
    for (unsigned which = SIZE; which < COLUMNS; which++) {
        fm_line cell = cells[which];
        if (cell.at < cell.end &&
            !fm_table_number(HEADINGS[which], cell, 10, numbers[which], error) &&
            !fm_size_parse(fm_line_excerpt(cell).text, numbers[which], error))
            return fm_fail_at(error, "%s", HEADINGS[which]);
    }
    return parse_value(cells[VALUE], self->table.delimiter, &row->value, error);
}

static bool read_rows(reading *self, fm_figures *figures, fm_error *error)
{
    for (fm_line line; fm_table_read_row(&self->table, &self->lines, self->input, &line, error);) {
        if (!line.at)
            return figures->count ||
                   fm_fail(error, "%s: the table has no rows", fm_input_name(self->input));
        bool ok = figures->count < ROWS_MAX
                      ? parse_row(self, line, &figures->rows[figures->count++], error)
                      : fm_fail(error, "a table has at most %d rows", ROWS_MAX);
        if (!ok)
            return fm_lines_locate(&self->lines, self->input, error);
    }
    return false;
}

bool fm_figures_read(fm_figures *figures, const char *path, fm_error *error)
{
    reading self = {.input = fm_input_open(path, error)};
    bool ok = self.input && (figures->rows = fm_allocate(ROWS_MAX, sizeof *figures->rows, error)) &&
              read_header(&self, error) && read_rows(&self, figures, error) &&
              fm_input_check_end(self.input, error);
    fm_input_close(self.input);
    return ok;
}

void fm_figures_release(fm_figures *figures)
{
    free(figures->rows);
}
