/* Delimited exports of logic analyzers: a header names the signals, and each row has their levels.
 * A column called "Time [s]", as Saleae's is, gives the times. */
#include <string.h>

#include "common/memory.h"
#include "trace/formats/signals/sampler.h"
#include "trace/parse/fields.h"
#include "trace/parse/table.h"

typedef struct {
    fm_sampler sampler;
    fm_lines lines;
    fm_table table;
    const fm_signal *time;
    fm_table_clock clock;
} reading;

static bool parse_level(fm_line cell, unsigned radix, fm_signal *signal, fm_error *error)
{
    const char *known = cell.at;
    while (known < cell.end && *known && strchr("xXzZ-", *known))
        known++;
    signal->now = (fm_logic_level){0, known == cell.end ? UINT64_MAX : 0};
    if (!signal->now.unknown &&
        !fm_table_number(signal->name, cell, radix, &signal->now.bits, error))
        return false;
    return signal->width == 0 || signal->width >= FM_SIGNAL_BITS_MAX ||
           signal->now.bits >> signal->width == 0 ||
           fm_fail(error, "'%s' is '%s', which has more than its %u bits", signal->name,
                   fm_line_excerpt(cell).text, signal->width);
}

static bool parse_row(fm_source *source, fm_line row, uint64_t *time, fm_error *error)
{
    reading *self = source->state;
    const fm_signals *signals = &self->sampler.signals;
    size_t count = 0;
    size_t found = 0;
    for (fm_line cell; fm_table_cell(&row, self->table.delimiter, &cell); count++) {
        fm_signal *signal = count < signals->count ? &signals->all[count] : NULL;
        found = signal || cell.at < cell.end ? count + 1 : found;
        if (signal && signal == self->time && !fm_table_time(&self->clock, cell, time, error))
            return false;
        if (signal && signal->used &&
            !parse_level(cell, source->signals->radix ? source->signals->radix : signal->radix,
                         signal, error))
            return false;
    }
    return fm_table_check_cells(&self->table, found, error);
}

static bool advance(fm_source *source, uint64_t *time, bool *ended, fm_error *error)
{
    reading *self = source->state;
    fm_line row;
    if (!fm_table_read_row(&self->table, &self->lines, source->input, &row, error))
        return false;
    *ended = !row.at;
    if (*ended)
        fm_table_end(&self->table, source);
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

/* A name may carry its range, as in addr[31:0]. */
static bool add_signal(fm_signals *signals, fm_line name, fm_error *error)
{
    fm_line range = {memrchr(name.at, '[', (size_t)(name.end - name.at)), name.end};
    const char *bracket = range.at;
    uint64_t left = 0;
    uint64_t right = 0;
    bool ranged = bracket && bracket > name.at && fm_scan_character(&range, '[') &&
                  fm_scan_digits(&range, 10, INT16_MAX, &left) && fm_scan_character(&range, ':') &&
                  fm_scan_digits(&range, 10, left, &right) && fm_scan_character(&range, ']') &&
                  range.at == range.end;
    fm_signal *signal =
        fm_signals_add(signals, name.at, (size_t)((ranged ? bracket : name.end) - name.at),
                       ranged ? (unsigned)(left - right + 1) : 0, error);
    if (signal && ranged) {
        signal->left = (int)left;
        signal->right = (int)right;
    }
    return signal;
}

/* Vivado's exports have a row under the names, such as "Radix - UNSIGNED,HEX,BINARY". */
static void take_radixes(reading *self, fm_glimpse glimpse)
{
    fm_line row = {0};
    fm_lines_start(&self->lines, glimpse.bytes, glimpse.length);
    while (self->lines.number <= self->table.header_line)
        if (!fm_glimpse_line(&glimpse, &self->lines, &row))
            return;
    if (!fm_skip_radix_title(&row))
        return;
    fm_signals *signals = &self->sampler.signals;
    fm_line cell;
    for (size_t i = 0; i < signals->count && fm_table_cell(&row, self->table.delimiter, &cell); i++)
        signals->all[i].radix = fm_table_says(cell, "hex")        ? 16
                                : fm_table_says(cell, "unsigned") ? 10
                                : fm_table_says(cell, "octal")    ? 8
                                : fm_table_says(cell, "binary")   ? 2
                                                                  : 0;
}

static bool take_header(fm_source *source, fm_line line, fm_error *error)
{
    reading *self = source->state;
    fm_signals *signals = &self->sampler.signals;
    size_t time_column = 0;
    for (fm_line cell; fm_table_cell(&line, self->table.delimiter, &cell);) {
        if (!add_signal(signals, cell, error))
            return false;
        if (fm_table_says(fm_table_name(cell, NULL), "time") &&
            fm_table_clock_start(&self->clock, cell, self->table.delimiter))
            time_column = signals->count;
    }
    self->time = time_column ? &signals->all[time_column - 1] : NULL;
    source->header.contents = self->time ? FM_HAS_TIMES : 0;
    source->header.time_unit = self->time ? FM_TABLE_TIME_UNIT : 0;
    return true;
}

static bool open_csv(fm_source *source, fm_error *error)
{
    reading *self = source->state = fm_allocate(1, sizeof *self, error);
    fm_glimpse glimpse;
    if (!self || !fm_glimpse_input(source->input, &glimpse, error))
        return false;
    if (!fm_table_find(&glimpse, source->signals->address, &self->table))
        return fm_fail(error, "%s: there is no %s", fm_input_name(source->input),
                       source->signals->address ? "line of names with rows of numbers below it"
                                                : "header that names a column 'address'");
    self->sampler.advance = advance;
    self->sampler.locate = locate;
    if (!take_header(source, fm_table_header(&self->table, glimpse, &self->lines), error))
        return false;
    take_radixes(self, glimpse);
    if (source->signals->address)
        return fm_lines_open(&self->lines, source->input, error) &&
               fm_sampler_start(source, false, error);
    fm_signals_fail(&self->sampler.signals,
                    "no column is called 'address'. If they are signals, " FM_ASK_FOR_MAP, error);
    return fm_fail_at(error, "%s", fm_input_name(source->input));
}

const fm_format fm_format_signal_table = {
    .name = "csv",
    .signals = true,
    .read = &(const fm_read_operations){fit, open_csv, fm_sampler_next, fm_sampler_close},
};
