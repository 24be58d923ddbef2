/* A table with a record to a row, whose header names an address column and any of the others. With
 * a signal map, or with no such column, it is an analyzer's table, which signals/csv.c reads. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/bits.h"
#include "common/memory.h"
#include "trace/formats/ahead.h"
#include "trace/formats/text/line_format.h"
#include "trace/parse/table.h"

typedef enum { ADDRESS, KIND, CPU, SIZE, TIME, FIELD_COUNT } field;

static const struct {
    const char *name, *synonyms;
    unsigned contents;
    uint64_t limit;
} FIELDS[FIELD_COUNT] = {
    [ADDRESS] = {"address", "addr", 0, UINT64_MAX},
    [KIND] = {"kind", "type|op|operation|rw", 0, 0},
    [CPU] = {"cpu", "core", FM_HAS_CPUS, FM_CPUS_MAX - 1},
    [SIZE] = {"size", "bytes", FM_HAS_SIZES, UINT16_MAX},
    [TIME] = {"time", "timestamp", FM_HAS_TIMES, UINT64_MAX},
};

typedef struct {
    fm_table table;
    fm_lines lines;
    fm_table_clock clock;
    size_t columns[FIELD_COUNT];   /* from 1; 0 if there is none */
    unsigned radixes[FIELD_COUNT]; /* of bare numbers; 0: in doubt */
    fm_ahead ahead;
} reading;

static field field_of(fm_line heading)
{
    fm_line name = fm_table_name(heading, NULL);
    field found = ADDRESS;
    while (found < FIELD_COUNT && !fm_table_says(name, FIELDS[found].name) &&
           !fm_table_says(name, FIELDS[found].synonyms))
        found++;
    return found;
}

/* Between blanks it takes two names, or a sentence would do. */
static bool is_header(fm_line line, char delimiter)
{
    unsigned fields = 0;
    for (fm_line cell; fm_table_cell(&line, delimiter, &cell);) {
        if (delimiter == ' ' && isdigit((unsigned char)*cell.at))
            return false;
        fields |= 1U << field_of(cell);
    }
    fields &= ~(1U << FIELD_COUNT);
    return fields & 1U << ADDRESS && (delimiter != ' ' || fields != 1U << ADDRESS);
}

static int fit(const fm_format *format, const fm_glimpse *glimpse)
{
    fm_table table;
    return fm_table_find_header(glimpse, is_header, &table)
               ? FM_FITS_FULLY
               : fm_format_signal_table.read->fit(format, glimpse);
}

/* A note in brackets may give a number's base, or the time's unit. */
static void take_heading(fm_source *source, field which, fm_line heading)
{
    reading *self = source->state;
    fm_line note;
    fm_table_name(heading, &note);
    source->header.contents |= FIELDS[which].contents;
    unsigned noted = fm_table_says(note, "hex|hexadecimal") ? 16
                     : fm_table_says(note, "dec|decimal")   ? 10
                                                            : 0;
    unsigned given = which == ADDRESS ? source->signals->radix : noted ? noted : 10;
    self->radixes[which] = given ? given : noted;
    if (which == TIME && fm_table_clock_start(&self->clock, heading, self->table.delimiter))
        source->header.time_unit = FM_TABLE_TIME_UNIT;
    else if (which != KIND && !noted && !fm_table_says(note, "|b|byte|bytes|ticks|cycles"))
        fm_source_warn(source, "ignored the note in '%s'", fm_line_excerpt(heading).text);
}

static bool take_header(fm_source *source, fm_line line, fm_error *error)
{
    reading *self = source->state;
    char unread[256] = "";
    size_t column = 1;
    source->header.contents = 0;
    for (fm_line cell; fm_table_cell(&line, self->table.delimiter, &cell); column++) {
        field which = field_of(cell);
        size_t used = strlen(unread);
        if (which < FIELD_COUNT && self->columns[which])
            return fm_fail(error, "columns %zu and %zu both give the %s; rename one",
                           self->columns[which], column, FIELDS[which].name);
        if (which < FIELD_COUNT) {
            self->columns[which] = column;
            take_heading(source, which, cell);
        } else if (cell.at < cell.end) {
            snprintf(unread + used, sizeof unread - used, "%s'%s'", used ? ", " : "",
                     fm_line_excerpt(cell).text);
        }
    }
    if (*unread)
        fm_source_warn(source, "ignored the columns %s%s", unread,
                       self->columns[KIND] ? "" : "; with no column 'kind', every row is a read");
    return true;
}

static bool sort_cells(const reading *self, fm_line row, fm_line cells[FIELD_COUNT],
                       fm_error *error)
{
    return fm_table_sort_cells(&self->table, row, self->columns, FIELD_COUNT, cells, error);
}

/* Whether letters are too common in the first bare addresses to be slips among decimal ones. */
static bool looks_hexadecimal(reading *self, fm_glimpse glimpse)
{
    size_t bare = 0;
    size_t lettered = 0;
    fm_error ignored;
    fm_lines_start(&self->lines, glimpse.bytes, glimpse.length);
    for (fm_line row; fm_glimpse_line(&glimpse, &self->lines, &row);) {
        fm_line cells[FIELD_COUNT] = {0};
        if (self->lines.number <= self->table.header_line ||
            !sort_cells(self, row, cells, &ignored))
            continue;
        if (fm_table_is_binary(cells[ADDRESS]))
            continue;
        bool letters = false;
        const char *at = cells[ADDRESS].at;
        for (; at < cells[ADDRESS].end && isxdigit((unsigned char)*at); at++)
            letters |= *at > '9';
        bare += at == cells[ADDRESS].end;
        lettered += at == cells[ADDRESS].end && letters;
    }
    return lettered > 0 && 4 * lettered >= bare;
}

static bool parse_kind(fm_line cell, uint64_t *kind, fm_error *error)
{
    uint8_t named;
    if (fm_table_kind(cell, &named)) {
        *kind = named;
        return true;
    }
    return fm_fail(error, "'%s' is not a kind, such as read, write, fetch, write-back, r, w or i",
                   fm_line_excerpt(cell).text);
}

static bool parse_cell(reading *self, field which, fm_line cell, uint64_t *value, fm_error *error)
{
    const char *name = FIELDS[which].name;
    if (cell.at == cell.end)
        return fm_fail(error, "the %s is empty", name);
    if (which == KIND)
        return parse_kind(cell, value, error);
    if (which == TIME && self->clock.picoseconds > 0)
        return fm_table_time(&self->clock, cell, value, error);
    if (fm_table_number(name, cell, self->radixes[which], value, error))
        return *value <= FIELDS[which].limit ||
               fm_fail(error, "the %s is %s, but it goes up to %u", name,
                       fm_line_excerpt(cell).text, (unsigned)FIELDS[which].limit);
    return which == TIME ? fm_fail(error,
                                   "the time '%s' is not a whole number; for a fraction, give the "
                                   "column a unit, as in 'time [s]'",
                                   fm_line_excerpt(cell).text)
                         : false;
}

static bool take_row(reading *self, fm_batch *batch, fm_line row, fm_error *error)
{
    fm_line cells[FIELD_COUNT] = {0};
    uint64_t values[FIELD_COUNT] = {[KIND] = FM_READ, [SIZE] = 1};
    if (!sort_cells(self, row, cells, error))
        return false;
    for (field which = ADDRESS; which < FIELD_COUNT; which++)
        if (self->columns[which] && !parse_cell(self, which, cells[which], &values[which], error))
            return false;
    batch->times[batch->count] = values[TIME];
    fm_batch_add(batch, (fm_record){values[ADDRESS], (uint16_t)values[SIZE], (uint8_t)values[KIND],
                                    (uint8_t)values[CPU]});
    return true;
}

static bool fill(fm_source *source, fm_batch *batch, fm_error *error)
{
    reading *self = source->state;
    for (fm_line row; batch->count < FM_BATCH_USUAL_RECORDS;) {
        if (!fm_table_read_row(&self->table, &self->lines, source->input, &row, error))
            return false;
        if (!row.at)
            break;
        if (!take_row(self, batch, row, error))
            return fm_lines_locate(&self->lines, source->input, error);
    }
    return true;
}

static bool open_csv(fm_source *source, fm_error *error)
{
    fm_glimpse glimpse;
    fm_table table;
    if (!fm_glimpse_input(source->input, &glimpse, error))
        return false;
    if (source->signals->address || !fm_table_find_header(&glimpse, is_header, &table)) {
        source->format = &fm_format_signal_table;
        return source->format->read->open(source, error);
    }
    reading *self = source->state = fm_allocate(1, sizeof *self, error);
    if (!self)
        return false;
    self->table = table;
    if (!take_header(source, fm_table_header(&table, glimpse, &self->lines), error))
        return fm_lines_locate(&self->lines, source->input, error);
    if (!self->radixes[ADDRESS] && looks_hexadecimal(self, glimpse))
        self->radixes[ADDRESS] = 16;
    return fm_ahead_init(&self->ahead, source, fill, error) &&
           fm_lines_open(&self->lines, source->input, error);
}

static bool next_csv(fm_source *source, const fm_batch **batch, fm_error *error)
{
    reading *self = source->state;
    if (!fm_ahead_next(&self->ahead, batch, error))
        return false;
    if (!*batch)
        fm_table_end(&self->table, source);
    return true;
}

static void close_csv(fm_source *source)
{
    reading *self = source->state;
    fm_ahead_release(&self->ahead);
    free(self);
}

static bool write_header(fm_sink *sink, fm_error *error)
{
    char text[FM_PRINTED_LINE_MAX];
    char *out = stpcpy(text, "address,kind");
    for (field which = CPU; which < FIELD_COUNT; which++)
        if (sink->header.contents & FIELDS[which].contents)
            out = stpcpy(stpcpy(out, ","), FIELDS[which].name);
    *out++ = '\n';
    return fm_output_write(sink->output, text, (size_t)(out - text), error);
}

static char *print_row(const fm_sink *sink, char *out, const fm_batch *batch, size_t i)
{
    uint64_t values[] = {
        [CPU] = batch->cpus[i], [SIZE] = batch->sizes[i], [TIME] = batch->times[i]};
    out = fm_print_number(stpcpy(out, "0x"), batch->addresses[i], 16, 1);
    out = stpcpy(stpcpy(out, ","), fm_kind_name(batch->kinds[i]));
    for (field which = CPU; which < FIELD_COUNT; which++)
        if (sink->header.contents & FIELDS[which].contents)
            out = fm_print_number(stpcpy(out, ","), values[which], 10, 1);
    return out;
}

static bool write_rows(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    return fm_write_lines(sink, batch, print_row, error);
}

const fm_format fm_format_csv = {
    .name = "csv",
    .contents = FM_HAS_CPUS | FM_HAS_SIZES | FM_HAS_TIMES,
    .kinds = FM_KIND_BIT(FM_CLEAN_VICTIM) - 1,
    .signals = true,
    .read = &(const fm_read_operations){fit, open_csv, next_csv, close_csv},
    .write = &(const fm_write_operations){write_header, .write = write_rows},
};
