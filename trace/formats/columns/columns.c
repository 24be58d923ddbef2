/* Columns with no header, in any order: the layouts that courses and small tools invent. */
#include <stdio.h>
#include <stdlib.h>

#include "common/memory.h"
#include "trace/formats/ahead.h"
#include "trace/formats/columns/infer.h"
#include "trace/formats/columns/layout.h"

/* Better than a table of signals, which almost any text resembles, and worse than one with a
 * header. */
enum { FIT = FM_FITS_FULLY * 7 / 10 };

typedef struct {
    fm_layout layout;
    fm_lines lines;
    fm_ahead ahead;
} reading;

/* A header or a title would be the first row, and is for the formats that have them. */
static int fit(const fm_format *format, const fm_glimpse *glimpse)
{
    (void)format;
    fm_profile profile;
    fm_inference found;
    fm_layout layout;
    fm_words first;
    fm_error ignored;
    fm_profile_text(glimpse, &profile);
    fm_split_words(fm_first_row(&profile), profile.marked, &first);
    for (size_t i = 0; i < profile.count; i++)
        if (!fm_nearly_all(&profile, profile.columns[i].numbers) &&
            !fm_nearly_all(&profile, profile.columns[i].kinds) && profile.rows < 4)
            return FM_FITS_NOT;
    return fm_infer_columns(&profile, 0, &found) &&
                   fm_layout_parse(&layout, found.columns, found.labels, 0, &ignored) &&
                   fm_layout_read(&layout, &first, (uint64_t[FM_COLUMN_ROLES]){0}, &ignored)
               ? FIT
               : FM_FITS_NOT;
}

static bool infer(fm_source *source, fm_inference *found, fm_error *error)
{
    fm_glimpse glimpse;
    fm_profile profile;
    if (!fm_glimpse_input(source->input, &glimpse, error))
        return false;
    fm_profile_text(&glimpse, &profile);
    if (!fm_infer_columns(&profile, source->signals->radix, found))
        return fm_fail(
            error,
            "no column looks like addresses; name them all, as in --columns cpu,kind,address");
    const char *labels = source->labels ? source->labels : found->labels;
    if (found->rival[0])
        return fm_fail(
            error,
            "its columns can be read in two ways; say which. The first line, '%s', is\n  %s\n  %s",
            profile.first.text,
            fm_layout_example(found->columns, labels, fm_first_row(&profile)).message,
            fm_layout_example(found->rival, labels, fm_first_row(&profile)).message);
    if (found->labels && !source->labels)
        fm_source_warn(source, "read as --columns '%s' --labels %s, which is a guess",
                       found->columns, found->labels);
    if (profile.count > 1 && !strstr(found->columns, "kind"))
        fm_source_warn(source, "read as --columns '%s', so every line is a read", found->columns);
    if (found->ignored)
        fm_source_warn(source, "ignored column %u; --columns can give it a meaning",
                       found->ignored);
    return true;
}

static bool fill(fm_source *source, fm_batch *batch, fm_error *error)
{
    reading *self = source->state;
    for (fm_line line; batch->count < FM_BATCH_USUAL_RECORDS;) {
        fm_words row;
        uint64_t values[FM_COLUMN_ROLES];
        if (!fm_lines_read(&self->lines, source->input, &line, error))
            return false;
        if (!line.at)
            break;
        fm_source_check_line(source, &self->lines);
        fm_split_words(line, self->layout.marked, &row);
        if (row.count && !fm_layout_read(&self->layout, &row, values, error)) {
            fm_error cause = *error;
            fm_error_set(error, "%s, in '%s'.\nThe columns are %s.", cause.message,
                         fm_line_excerpt(line).text, source->layout);
            return fm_lines_locate(&self->lines, source->input, error);
        }
        if (!row.count || values[FM_COLUMN_KIND] == FM_NO_REFERENCE)
            continue;
        fm_record record = {values[FM_COLUMN_ADDRESS], (uint16_t)values[FM_COLUMN_SIZE],
                            (uint8_t)values[FM_COLUMN_KIND], (uint8_t)values[FM_COLUMN_CPU]};
        batch->times[batch->count] = values[FM_COLUMN_TIME];
        if (batch->pcs)
            batch->pcs[batch->count] = record.kind == FM_WRITEBACK ? 0 : values[FM_COLUMN_PC];
        fm_batch_add(batch, record);
        if (self->layout.contents & FM_HAS_INSTRUCTIONS)
            fm_batch_add_instructions(batch, record.cpu, values[FM_COLUMN_INSTRUCTIONS] + 1);
    }
    return true;
}

static bool open_columns(fm_source *source, fm_error *error)
{
    reading *self = source->state = fm_allocate(1, sizeof *self, error);
    fm_inference found = {.labels = NULL};
    if (!self)
        return false;
    if (!source->columns && !infer(source, &found, error))
        return fm_fail_at(error, "%s", fm_input_name(source->input));
    const char *columns = source->columns ? source->columns : found.columns;
    const char *labels = source->labels ? source->labels : found.labels;
    if (!fm_layout_parse(&self->layout, columns, labels, source->signals->radix, error))
        return false;
    snprintf(source->layout, sizeof source->layout, "%s%s%s", columns,
             labels ? ", with the labels " : "", labels ? labels : "");
    source->header.contents = self->layout.contents;
    return fm_ahead_init(&self->ahead, source, fill, error) &&
           fm_lines_open(&self->lines, source->input, error);
}

static bool next_columns(fm_source *source, const fm_batch **batch, fm_error *error)
{
    return fm_ahead_next(&((reading *)source->state)->ahead, batch, error);
}

static void close_columns(fm_source *source)
{
    reading *self = source->state;
    fm_ahead_release(&self->ahead);
    free(self);
}

const fm_format fm_format_columns = {
    .name = "columns",
    .read = &(const fm_read_operations){fit, open_columns, next_columns, close_columns},
};
