/* What the cells of delimited text say: words, numbers and times. */
#ifndef FM_TRACE_PARSE_CELLS_H
#define FM_TRACE_PARSE_CELLS_H

#include "trace/parse/lines.h"

/* Whether the cell is one of the `words` between bars, whatever its case, blanks and - _ or /. */
bool fm_table_says(fm_line cell, const char *words);

/* Whether the cell names a kind of record, such as "read", "W" or "write-back". */
bool fm_table_kind(fm_line cell, uint8_t *kind);

/* Parts "time [ns]" or "address (hex)" into a name and, unless that is NULL, a note. */
fm_line fm_table_name(fm_line heading, fm_line *note);

/* Reads 0x1f, 1Fh, 0b101, or a bare number, which is in doubt if `radix` is 0. The cell is not
 * empty, and `name` is its column's. */
bool fm_table_number(const char *name, fm_line cell, unsigned radix, uint64_t *value,
                     fm_error *error);

/* Whether it has the third of those forms. */
bool fm_table_is_binary(fm_line cell);

/* Reads a number with a decimal point or comma. `doubts_commas` refuses one such as 1,200. */
bool fm_table_real(const char *name, fm_line cell, bool doubts_commas, long double *value,
                   fm_error *error);

/* Turns a column's times into picoseconds since the first row's, which may be negative. */
typedef struct {
    long double picoseconds; /* in the column's unit; 0 if it has none */
    long double start;
    int64_t start_second; /* of times that are dates */
    bool started, doubts_commas;
} fm_table_clock;

enum { FM_TABLE_TIME_UNIT = 1000 }; /* femtoseconds */

/* False unless the heading has a unit, from [s] to [ps]. */
bool fm_table_clock_start(fm_table_clock *clock, fm_line heading, char delimiter);
bool fm_table_time(fm_table_clock *clock, fm_line cell, uint64_t *time, fm_error *error);

#endif
