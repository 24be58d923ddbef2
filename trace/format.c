#include "trace/format.h"

#include <stdarg.h>
#include <stdio.h>

#include "common/bits.h"

/* Enough to see past a long banner of comments. */
enum { DETECTION_BYTES = 64 * 1024 };

void fm_source_warn(fm_source *source, const char *format, ...)
{
    fm_error before = source->warning;
    char clause[sizeof before.message];
    va_list values;
    va_start(values, format);
    vsnprintf(clause, sizeof clause, format, values);
    va_end(values);
    if (before.message[0])
        fm_error_set(&source->warning, "%s; %s", before.message, clause);
    else
        fm_error_set(&source->warning, "%s: %s", fm_input_name(source->input), clause);
}

void fm_source_check_line(fm_source *source, const fm_lines *lines)
{
    /* A short text is often typed, and left without a last line ending. */
    enum { TYPED_LINES_MAX = 100 };
    if (lines->unended && lines->number > TYPED_LINES_MAX)
        fm_source_warn(source, "its last line has no ending, so it may be cut short");
}

bool fm_glimpse_input(fm_input *input, fm_glimpse *glimpse, fm_error *error)
{
    glimpse->member = fm_input_member(input);
    if (!fm_input_peek(input, DETECTION_BYTES, &glimpse->bytes, &glimpse->length, error))
        return false;
    glimpse->partial = glimpse->length >= DETECTION_BYTES;
    glimpse->length = FM_MIN(glimpse->length, DETECTION_BYTES);
    return true;
}

bool fm_glimpse_line(fm_glimpse *glimpse, fm_lines *lines, fm_line *line)
{
    size_t used = glimpse->length ? fm_lines_next(lines, glimpse->bytes, glimpse->length, line) : 0;
    glimpse->bytes += used;
    glimpse->length -= used;
    return used > 0 && (glimpse->length > 0 || !glimpse->partial);
}
