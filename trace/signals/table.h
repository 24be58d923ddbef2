/* Delimited text: finding its header, and cutting rows into cells. */
#ifndef FM_TRACE_SIGNALS_TABLE_H
#define FM_TRACE_SIGNALS_TABLE_H

#include "trace/format.h"

typedef struct {
    char delimiter; /* ',', ';', '\t' or '|'; or ' ' for columns between any blanks */
    size_t columns;
    uint64_t header_line; /* from 1; titles and comments may come before it */
} fm_table;

/* The header is the line that names the first of `signals`, which may be NULL. Failing that, it is
 * the last line of names before rows of numbers with as many cells. */
bool fm_table_find(const fm_glimpse *glimpse, const char *signals, fm_table *table);

/* Cuts the next cell off a row, without blanks or quotes around it. False when none is left. */
bool fm_table_cell(fm_line *row, char delimiter, fm_line *cell);

/* Whether a line has only empty cells, or is a comment. */
bool fm_table_is_filler(fm_line row, char delimiter);

#endif
