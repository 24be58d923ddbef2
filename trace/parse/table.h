/* Delimited text: finding its header, and cutting rows into cells. */
#ifndef FM_TRACE_PARSE_TABLE_H
#define FM_TRACE_PARSE_TABLE_H

#include "trace/format.h"
#include "trace/parse/cells.h"

typedef struct {
    char delimiter; /* ',', ';', '\t' or '|'; or ' ' for columns between any blanks */
    size_t columns;
    uint64_t header_line;              /* from 1; titles and comments may come before it */
    uint64_t doubtful, first_doubtful; /* those that look like rows, and the line of the first */
} fm_table;

/* The header is the line that names the first of `signals`, which may be NULL. Failing that, it is
 * the last line of names before rows of numbers with as many cells. */
bool fm_table_find(const fm_glimpse *glimpse, const char *signals, fm_table *table);

/* The header is the first line that the caller takes for one, or the last of several together. */
bool fm_table_find_header(const fm_glimpse *glimpse, bool (*is_header)(fm_line, char delimiter),
                          fm_table *table);

/* The header of a table that was found in this glimpse. */
fm_line fm_table_header(const fm_table *table, fm_glimpse glimpse, fm_lines *lines);

/* The next row below the header, past comments and empty rows. At the end, row->at is NULL. */
bool fm_table_read_row(fm_table *table, fm_lines *lines, fm_input *input, fm_line *row,
                       fm_error *error);

/* At the end, warns of the doubtful lines. */
void fm_table_end(fm_table *table, fm_source *source);

/* Fails unless a row with this many cells matches the header. */
bool fm_table_check_cells(const fm_table *table, size_t count, fm_error *error);

/* Picks the cells of some columns, which count from 1, and makes that check. */
bool fm_table_sort_cells(const fm_table *table, fm_line row, const size_t *columns, size_t count,
                         fm_line *cells, fm_error *error);

/* Whether this is the row of bases in an export of Vivado's. If so, moves past its title. */
bool fm_skip_radix_title(fm_line *row);

/* Cuts the next cell off a row, without blanks or quotes around it. False when none is left. */
bool fm_table_cell(fm_line *row, char delimiter, fm_line *cell);

#endif
