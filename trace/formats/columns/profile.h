/* What the values in each column at the start of a text are like. */
#ifndef FM_TRACE_FORMATS_COLUMNS_PROFILE_H
#define FM_TRACE_FORMATS_COLUMNS_PROFILE_H

#include "trace/format.h"
#include "trace/formats/columns/words.h"

enum { FM_AS_DECIMAL, FM_AS_HEX };

/* The counts are of rows. */
typedef struct {
    unsigned present, kinds, numbers, with_colon;
    unsigned hex, prefixed; /* numbers with a letter or 0x; those with 0x */
    unsigned binary;        /* long numbers whose digits are all 0 or 1 */
    unsigned zeros, rises, falls;
    unsigned powers[2], aligned[2]; /* powers of two, and multiples of 4, in each base */
    uint64_t most[2], last;
    uint64_t variety; /* a bit for each value's hash, so it shows about how many there are */
} fm_column;

typedef struct {
    bool marked; /* the only rows are lines that start with # */
    unsigned rows;
    size_t count; /* of the columns that nearly every row has */
    fm_column columns[FM_COLUMNS_MAX];
    fm_excerpt first;
    char first_line[256];
} fm_profile;

void fm_profile_text(const fm_glimpse *glimpse, fm_profile *profile);

/* A few bad lines do not change what a column is. */
static inline bool fm_nearly_all(const fm_profile *profile, unsigned rows)
{
    return rows > 0 && 10 * rows >= 9 * profile->rows;
}

static inline uint64_t fm_column_most(const fm_column *column)
{
    return column->most[column->hex ? FM_AS_HEX : FM_AS_DECIMAL];
}

/* Whether the column could be a clock: it never falls, and rises at least so often. */
static inline bool fm_only_rises(const fm_column *column, unsigned rises)
{
    return column->falls == 0 && column->rises >= rises;
}

static inline unsigned fm_column_variety(const fm_column *column)
{
    return (unsigned)__builtin_popcountll(column->variety);
}

static inline bool fm_is_binary(const fm_column *column)
{
    return column->binary == column->numbers && fm_column_variety(column) >= 4;
}

static inline fm_line fm_first_row(const fm_profile *profile)
{
    return (fm_line){profile->first_line, strchr(profile->first_line, '\0')};
}

#endif
