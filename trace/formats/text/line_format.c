#include "trace/formats/text/line_format.h"

#include <stdlib.h>

#include "common/bits.h"
#include "common/memory.h"
#include "trace/formats/ahead.h"

typedef struct {
    fm_lines lines;
    fm_ahead ahead;
} reading;

static const char *parse(const fm_line_syntax *syntax, fm_line *line, fm_parsed_line *parsed)
{
    *parsed = (fm_parsed_line){.count = !fm_is_commentary(*line), .records = parsed->records};
    parsed->records[0] = (fm_record){0};
    return parsed->count ? syntax->parse(line, parsed) : NULL;
}

/* The share of lines that parse. A file with a few bad lines still fits, so that the user is told
 * of the first bad line and not that the format is unknown. */
static int fit(const fm_format *format, const fm_glimpse *glimpse)
{
    fm_lines lines;
    fm_glimpse rest = *glimpse;
    fm_lines_start(&lines, rest.bytes, rest.length);
    int good = 0;
    int bad = 0;
    for (fm_line line; fm_glimpse_line(&rest, &lines, &line);) {
        fm_record records[FM_RECORDS_PER_LINE];
        fm_parsed_line parsed = {.records = records};
        if (parse(format->syntax, &line, &parsed))
            bad++;
        else
            good += parsed.count > 0;
    }
    if (good == 0 || 3 * good < bad)
        return FM_FITS_NOT;
    int share = FM_FITS_FULLY * good / (good + bad);
    return format->syntax->weigh ? format->syntax->weigh(*glimpse, share) : share;
}

static void heed_first_record(fm_source *source, fm_glimpse glimpse, fm_lines *lines)
{
    const fm_line_syntax *syntax = source->format->syntax;
    fm_record records[FM_RECORDS_PER_LINE];
    fm_parsed_line first = {.records = records};
    fm_line line = {0};
    fm_lines_start(lines, glimpse.bytes, glimpse.length);
    while (first.count == 0 && fm_glimpse_line(&glimpse, lines, &line))
        parse(syntax, &line, &first);
    if (first.instructions > 0)
        source->header.contents |= FM_HAS_INSTRUCTIONS;
}

static bool take_line(fm_source *source, fm_batch *batch, fm_line line, fm_error *error)
{
    const fm_format *format = source->format;
    bool counted = source->header.contents & FM_HAS_INSTRUCTIONS;
    fm_record records[FM_RECORDS_PER_LINE];
    fm_parsed_line parsed = {.records = records};
    fm_line rest = line;
    const char *cause = parse(format->syntax, &rest, &parsed);
    if (!cause && parsed.count && counted != (parsed.instructions > 0))
        cause = "some lines count instructions and others do not";
    if (cause)
        return fm_fail(error,
                       "%s, in '%s'.\nA line of %s is %s.\nFor another layout, give --columns.",
                       cause, fm_line_excerpt(line).text, format->name, format->syntax->shape);
    for (unsigned i = 0; i < parsed.count; i++)
        fm_batch_add(batch, parsed.records[i]);
    if (parsed.instructions)
        fm_batch_add_instructions(batch, records[0].cpu, parsed.instructions);
    return true;
}

static bool take_plain_lines(fm_source *source, fm_batch *batch, fm_error *error)
{
    reading *state = source->state;
    const uint8_t *bytes;
    size_t length;
    if (!source->format->syntax->scan || state->lines.unit != 1)
        return true;
    if (!fm_input_peek(source->input, 1, &bytes, &length, error))
        return false;
    fm_line text = {(const char *)bytes, (const char *)bytes + length};
    state->lines.number += source->format->syntax->scan(&text, batch);
    fm_input_skip(source->input, (size_t)(text.at - (const char *)bytes));
    return true;
}

static bool fill(fm_source *source, fm_batch *batch, fm_error *error)
{
    reading *state = source->state;
    for (;;) {
        if (!take_plain_lines(source, batch, error))
            return false;
        fm_line line = {0};
        if (batch->count < FM_BATCH_USUAL_RECORDS &&
            !fm_lines_read(&state->lines, source->input, &line, error))
            return false;
        if (!line.at)
            return true;
        fm_source_check_line(source, &state->lines);
        if (!take_line(source, batch, line, error))
            return fm_lines_locate(&state->lines, source->input, error);
    }
}

static bool open_lines(fm_source *source, fm_error *error)
{
    reading *state = source->state = fm_allocate(1, sizeof *state, error);
    fm_glimpse glimpse;
    if (!state || !fm_glimpse_input(source->input, &glimpse, error))
        return false;
    heed_first_record(source, glimpse, &state->lines);
    return fm_ahead_init(&state->ahead, source, fill, error) &&
           fm_lines_open(&state->lines, source->input, error);
}

static bool next_lines(fm_source *source, const fm_batch **batch, fm_error *error)
{
    return fm_ahead_next(&((reading *)source->state)->ahead, batch, error);
}

static void close_lines(fm_source *source)
{
    reading *state = source->state;
    fm_ahead_release(&state->ahead);
    free(state);
}

bool fm_write_lines(fm_sink *sink, const fm_batch *batch, fm_line_printer *print, fm_error *error)
{
    char text[64 * 1024];
    for (size_t i = 0; i < batch->count;) {
        char *out = text;
        for (; i < batch->count && out + FM_PRINTED_LINE_MAX <= text + sizeof text; i++) {
            out = print(sink, out, batch, i);
            *out++ = '\n';
        }
        if (!fm_output_write(sink->output, text, (size_t)(out - text), error))
            return false;
    }
    return true;
}

static char *print_record(const fm_sink *sink, char *out, const fm_batch *batch, size_t i)
{
    return sink->format->syntax->print(out, fm_batch_record(batch, i));
}

static bool write_lines(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    return fm_write_lines(sink, batch, print_record, error);
}

const fm_read_operations fm_line_reading = {fit, open_lines, next_lines, close_lines};
const fm_write_operations fm_line_writing = {.write = write_lines};
