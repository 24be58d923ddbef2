/* Delimited exports of logic analyzers: a header names the signals, and each row has their levels.
 * A column called "Time [s]", as Saleae's is, gives the times. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "trace/formats/fields.h"
#include "trace/signals/sampler.h"
#include "trace/signals/table.h"

enum { FEMTOSECONDS_PER_PICOSECOND = 1000 };

typedef struct {
    fm_sampler sampler;
    fm_lines lines;
    fm_table table;
    const fm_signal *time;
    long double start; /* the first row's time, which may be before the trigger and so negative */
    bool started;
} reading;

static bool parse_time(reading *self, fm_line cell, uint64_t *time, fm_error *error)
{
    char text[64];
    snprintf(text, sizeof text, "%.*s", (int)(cell.end - cell.at), cell.at);
    char *decimal_comma = strchr(text, ',');
    if (decimal_comma)
        *decimal_comma = '.';
    char *end;
    long double seconds = strtold(text, &end);
    if (!self->started)
        self->start = seconds;
    self->started = true;
    long double picoseconds = roundl((seconds - self->start) * 1e12L);
    if (end == text || *end || !(picoseconds >= 0 && picoseconds < 0x1p64L))
        return fm_fail(error, "'%s' is not a time in seconds, at or after the first row's", text);
    *time = (uint64_t)picoseconds;
    return true;
}

static bool has_prefix(fm_line cell, const char *prefix)
{
    return cell.end - cell.at > 2 && strncasecmp(cell.at, prefix, 2) == 0;
}

static bool parse_level(fm_line cell, unsigned radix, fm_signal *signal, fm_error *error)
{
    fm_line digits = cell;
    const char *known = cell.at;
    while (known < cell.end && *known && strchr("xXzZ-", *known))
        known++;
    signal->now = (fm_level){0, known == cell.end ? UINT64_MAX : 0};
    if (signal->now.unknown)
        return true;
    if (has_prefix(cell, "0x")) {
        radix = 16;
    } else if (radix != 16 && has_prefix(cell, "0b")) {
        radix = 2;
        digits.at += 2;
    } else if ((cell.end[-1] | 0x20) == 'h') {
        radix = 16;
        digits.end--;
    }
    int length = (int)(cell.end - cell.at);
    if (!fm_scan_digits(&digits, radix ? radix : 16, UINT64_MAX, &signal->now.bits) ||
        digits.at < digits.end)
        return fm_fail(error, "'%s' is '%.*s', which is not a number of up to 64 bits in base %u",
                       signal->name, length, cell.at, radix ? radix : 16);
    return radix || signal->now.bits < 10 ||
           fm_fail(error, "'%s' is '%.*s', and its base is in doubt; give --radix 16, 10 or 2",
                   signal->name, length, cell.at);
}

static bool parse_row(fm_source *source, fm_line row, uint64_t *time, fm_error *error)
{
    reading *self = source->state;
    const fm_signals *signals = &self->sampler.signals;
    size_t count = 0;
    for (fm_line cell; fm_table_cell(&row, self->table.delimiter, &cell); count++) {
        fm_signal *signal = count < signals->count ? &signals->all[count] : NULL;
        if (signal && signal == self->time && !parse_time(self, cell, time, error))
            return false;
        if (signal && signal->used && !parse_level(cell, source->signals->radix, signal, error))
            return false;
    }
    return count == signals->count ||
           fm_fail(error, "the row has %zu cells, but the header has %zu", count, signals->count);
}

static bool advance(fm_source *source, uint64_t *time, bool *ended, fm_error *error)
{
    reading *self = source->state;
    fm_line row;
    do {
        if (!fm_lines_read(&self->lines, source->input, &row, error))
            return false;
    } while (row.at && fm_table_is_filler(row, self->table.delimiter));
    *ended = !row.at;
    return *ended || parse_row(source, row, time, error) ||
           fm_lines_locate(&self->lines, source->input, error);
}

static void locate(const fm_source *source, uint64_t time, fm_error *error)
{
    (void)time;
    fm_lines_locate(&((const reading *)source->state)->lines, source->input, error);
}

/* Almost any text has something like a table, so every other format comes first. */
static int fit(const fm_format *format, const fm_glimpse *glimpse)
{
    (void)format;
    fm_table table;
    return fm_table_find(glimpse, NULL, &table) ? FM_FITS_FULLY / 2 : FM_FITS_NOT;
}

static bool read_header(fm_source *source, fm_error *error)
{
    reading *self = source->state;
    fm_signals *signals = &self->sampler.signals;
    fm_line line = {0};
    while (self->lines.number < self->table.header_line)
        if (!fm_lines_read(&self->lines, source->input, &line, error))
            return false;
    for (fm_line cell; fm_table_cell(&line, self->table.delimiter, &cell);)
        if (!fm_signals_add(signals, cell.at, (size_t)(cell.end - cell.at), 0, error))
            return false;
    for (size_t i = 0; i < signals->count; i++)
        if (strcasecmp(signals->all[i].name, "Time [s]") == 0 ||
            strcasecmp(signals->all[i].name, "Time[s]") == 0)
            self->time = &signals->all[i];
    source->header.contents = self->time ? FM_HAS_TIMES : 0;
    source->header.time_unit = self->time ? FEMTOSECONDS_PER_PICOSECOND : 0;
    return true;
}

static bool open_csv(fm_source *source, fm_error *error)
{
    reading *self = source->state = fm_allocate(1, sizeof *self, error);
    fm_glimpse glimpse;
    if (!self || !fm_glimpse_input(source->input, &glimpse, error))
        return false;
    if (!fm_table_find(&glimpse, source->signals->address, &self->table))
        return fm_fail(error, "%s: there is no line of names with rows of numbers below it",
                       fm_input_name(source->input));
    self->sampler.advance = advance;
    self->sampler.locate = locate;
    return fm_lines_open(&self->lines, source->input, error) && read_header(source, error) &&
           fm_sampler_start(source, false, error);
}

const fm_format fm_format_csv = {
    .name = "csv",
    .signals = true,
    .read = &(const fm_read_operations){fit, open_csv, fm_sampler_next, fm_sampler_close},
};
