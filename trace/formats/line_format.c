#include "trace/formats/line_format.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/bits.h"

typedef struct {
    fm_lines lines;
    fm_batch *batch;
} reading;

static bool is_commentary(fm_line line)
{
    return fm_scan_end(&line) || *line.at == ';' ||
           (line.end - line.at >= 2 && line.at[0] == '/' && line.at[1] == '/');
}

static const char *parse(const fm_line_syntax *syntax, fm_line line, fm_parsed_line *parsed)
{
    *parsed = (fm_parsed_line){.count = !is_commentary(line)};
    return parsed->count ? syntax->parse(&line, parsed) : NULL;
}

/* The share of lines that parse. A file with a few bad lines still fits, so that the user is told
 * of the first bad line and not that the format is unknown. */
static int fit(const fm_format *format, const uint8_t *start, size_t length)
{
    fm_lines lines;
    fm_lines_start(&lines, start, length);
    int good = 0;
    int bad = 0;
    fm_line line;
    for (size_t used; length > 0 && (used = fm_lines_next(&lines, start, length, &line));) {
        fm_parsed_line parsed;
        if (parse(format->syntax, line, &parsed))
            bad++;
        else
            good += parsed.count > 0;
        start += used;
        length -= used;
    }
    return good > 0 && 3 * good >= bad ? FM_FITS_FULLY * good / (good + bad) : FM_FITS_NOT;
}

static bool open_lines(fm_source *source, fm_error *error)
{
    reading *state = source->state = fm_allocate(1, sizeof *state, error);
    const uint8_t *start;
    size_t length;
    if (!state || !fm_input_peek(source->input, FM_LINE_LOOKAHEAD, &start, &length, error))
        return false;
    fm_lines_start(&state->lines, start, length);
    state->batch = fm_batch_new(error);
    return state->batch != NULL;
}

static bool reject(const fm_format *format, fm_line line, const char *cause, fm_error *error)
{
    char excerpt[61] = "";
    for (size_t i = 0; i + 1 < sizeof excerpt && line.at + i < line.end; i++) {
        char character = fm_is_blank(line.at[i]) ? ' ' : line.at[i];
        excerpt[i] = (char)(character >= ' ' && character <= '~' ? character : '?');
    }
    return fm_fail(error, "%s, in '%s'.\nA line of %s is %s.", cause, excerpt, format->name,
                   format->syntax->shape);
}

/* Takes lines while a whole one is sure to be in view and the batch has room. */
static bool take_lines(fm_source *source, const uint8_t *bytes, size_t length, fm_error *error)
{
    reading *state = source->state;
    size_t reserve = length >= FM_LINE_LOOKAHEAD ? FM_LINE_LOOKAHEAD - 1 : 0;
    size_t taken = 0;
    while (length - taken > reserve && state->batch->count < FM_BATCH_USUAL_RECORDS) {
        fm_line line;
        size_t used = fm_lines_next(&state->lines, bytes + taken, length - taken, &line);
        if (!used)
            return fm_fail(error, "the line has %d characters or more", FM_LINE_MAX);
        taken += used;
        fm_parsed_line parsed;
        const char *cause = parse(source->format->syntax, line, &parsed);
        if (cause)
            return reject(source->format, line, cause, error);
        for (unsigned i = 0; i < parsed.count; i++)
            fm_batch_add(state->batch, parsed.records[i]);
    }
    fm_input_skip(source->input, taken);
    return true;
}

static bool next_lines(fm_source *source, const fm_batch **batch, fm_error *error)
{
    reading *state = source->state;
    fm_batch_clear(state->batch);
    for (size_t length = 1; length > 0 && state->batch->count < FM_BATCH_USUAL_RECORDS;) {
        const uint8_t *bytes;
        if (!fm_input_peek(source->input, FM_LINE_LOOKAHEAD, &bytes, &length, error))
            return false;
        if (!take_lines(source, bytes, length, error))
            return fm_fail_at(error, "%s:%" PRIu64, fm_input_name(source->input),
                              state->lines.number);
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
