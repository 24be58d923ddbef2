#include "trace/formats/line_format.h"

#include <stdlib.h>

#include "common/bits.h"

typedef struct {
    fm_lines lines;
    fm_batch *batch;
} reading;

static const char *parse(const fm_line_syntax *syntax, fm_line line, fm_parsed_line *parsed)
{
    *parsed = (fm_parsed_line){.count = !fm_is_commentary(line)};
    return parsed->count ? syntax->parse(&line, parsed) : NULL;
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
        fm_parsed_line parsed;
        if (parse(format->syntax, line, &parsed))
            bad++;
        else
            good += parsed.count > 0;
    }
    return good > 0 && 3 * good >= bad ? FM_FITS_FULLY * good / (good + bad) : FM_FITS_NOT;
}

static bool open_lines(fm_source *source, fm_error *error)
{
    reading *state = source->state = fm_allocate(1, sizeof *state, error);
    if (!state || !fm_lines_open(&state->lines, source->input, error))
        return false;
    state->batch = fm_batch_new(error);
    return state->batch != NULL;
}

static void reject(const fm_format *format, fm_line line, const char *cause, fm_error *error)
{
    char excerpt[61] = "";
    for (size_t i = 0; i + 1 < sizeof excerpt && line.at + i < line.end; i++) {
        char character = fm_is_blank(line.at[i]) ? ' ' : line.at[i];
        excerpt[i] = (char)(character >= ' ' && character <= '~' ? character : '?');
    }
    fm_error_set(error, "%s, in '%s'.\nA line of %s is %s.", cause, excerpt, format->name,
                 format->syntax->shape);
}

static bool take_plain_lines(fm_source *source, fm_error *error)
{
    reading *state = source->state;
    const uint8_t *bytes;
    size_t length;
    if (!source->format->syntax->scan || state->lines.unit != 1)
        return true;
    if (!fm_input_peek(source->input, 1, &bytes, &length, error))
        return false;
    fm_line text = {(const char *)bytes, (const char *)bytes + length};
    state->lines.number += source->format->syntax->scan(&text, state->batch);
    fm_input_skip(source->input, (size_t)(text.at - (const char *)bytes));
    return true;
}

static bool next_lines(fm_source *source, const fm_batch **batch, fm_error *error)
{
    reading *state = source->state;
    fm_batch_clear(state->batch);
    for (;;) {
        if (!take_plain_lines(source, error))
            return false;
        fm_line line = {0};
        if (state->batch->count < FM_BATCH_USUAL_RECORDS &&
            !fm_lines_read(&state->lines, source->input, &line, error))
            return false;
        if (!line.at)
            break;
        fm_parsed_line parsed;
        const char *cause = parse(source->format->syntax, line, &parsed);
        if (cause) {
            reject(source->format, line, cause, error);
            return fm_lines_locate(&state->lines, source->input, error);
        }
        for (unsigned i = 0; i < parsed.count; i++)
            fm_batch_add(state->batch, parsed.records[i]);
    }
    *batch = state->batch->count ? state->batch : NULL;
    return true;
}

static void close_lines(fm_source *source)
{
    reading *state = source->state;
    fm_batch_free(state->batch);
    free(state);
}

static bool write_lines(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    char text[64 * 1024];
    for (size_t i = 0; i < batch->count;) {
        char *out = text;
        for (; i < batch->count && out + FM_PRINTED_LINE_MAX <= text + sizeof text; i++) {
            out = sink->format->syntax->print(out, fm_batch_record(batch, i));
            *out++ = '\n';
        }
        if (!fm_output_write(sink->output, text, (size_t)(out - text), error))
            return false;
    }
    return true;
}

const fm_read_operations fm_line_reading = {fit, open_lines, next_lines, close_lines};
const fm_write_operations fm_line_writing = {.write = write_lines};
