#include "trace/parse/lines.h"

#include <inttypes.h>
#include <string.h>

#include "common/bits.h"

enum { BYTE_ORDER_MARK = 0xfeff, NO_BREAK_SPACE = 0xa0 };

static unsigned wide_at(const uint8_t *bytes, bool big_endian)
{
    return (unsigned)(bytes[big_endian] | bytes[!big_endian] << 8);
}

/* A mark, or else ASCII with a zero byte beside each character. */
static bool is_utf16(const uint8_t *start, size_t length, bool big_endian)
{
    if (length >= 2 && wide_at(start, big_endian) == BYTE_ORDER_MARK)
        return true;
    size_t units = FM_MIN(length / 2, 4);
    for (size_t i = 0; i < units; i++) {
        unsigned character = wide_at(start + 2 * i, big_endian);
        if (character < '\t' || character > '~')
            return false;
    }
    return units > 0;
}

void fm_lines_start(fm_lines *lines, const uint8_t *start, size_t length)
{
    lines->big_endian = is_utf16(start, length, true);
    lines->unit = lines->big_endian || is_utf16(start, length, false) ? 2 : 1;
    lines->number = 0;
}

static size_t mark_at(const uint8_t *bytes, size_t length)
{
    return length >= 3 && memcmp(bytes, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
}

static char *put_narrowed(char *out, unsigned character)
{
    if (character == NO_BREAK_SPACE)
        *out++ = ' ';
    else if (character != BYTE_ORDER_MARK)
        *out++ = (char)(character < 0x80 ? character : '?');
    return out;
}

static size_t next_narrow(const uint8_t *bytes, size_t length, fm_line *line)
{
    size_t limit = FM_MIN(length, FM_LINE_MAX);
    size_t end = 0;
    while (end < limit && bytes[end] != '\n' && bytes[end] != '\r')
        end++;
    if (end == FM_LINE_MAX)
        return 0;
    /* Files joined with cat have marks in the middle too. */
    size_t mark = mark_at(bytes, end);
    *line = (fm_line){(const char *)bytes + mark, (const char *)bytes + end};
    if (end + 1 < length && bytes[end] == '\r' && bytes[end + 1] == '\n')
        return end + 2;
    return FM_MIN(end + 1, length);
}

static size_t next_wide(fm_lines *lines, const uint8_t *bytes, size_t length, fm_line *line)
{
    char *out = lines->narrowed;
    size_t used = 0;
    while (used < length) {
        if (used / 2 == FM_LINE_MAX)
            return 0;
        unsigned character = used + 1 < length ? wide_at(bytes + used, lines->big_endian) : '?';
        used += 2;
        if (character == '\r' && used + 1 < length &&
            wide_at(bytes + used, lines->big_endian) == '\n')
            used += 2;
        if (character == '\r' || character == '\n')
            break;
        out = put_narrowed(out, character);
    }
    *line = (fm_line){lines->narrowed, out};
    return FM_MIN(used, length);
}

size_t fm_lines_next(fm_lines *lines, const uint8_t *bytes, size_t length, fm_line *line)
{
    lines->number++;
    return lines->unit == 1 ? next_narrow(bytes, length, line)
                            : next_wide(lines, bytes, length, line);
}

size_t fm_lines_narrow(const fm_lines *lines, const uint8_t *bytes, size_t *length, char *to)
{
    if (lines->unit == 1) {
        size_t mark = mark_at(bytes, *length);
        memcpy(to, bytes + mark, *length - mark);
        return *length - mark;
    }
    char *out = to;
    *length -= *length % 2;
    for (size_t used = 0; used < *length; used += 2)
        out = put_narrowed(out, wide_at(bytes + used, lines->big_endian));
    return (size_t)(out - to);
}

bool fm_lines_open(fm_lines *lines, fm_input *input, fm_error *error)
{
    const uint8_t *start;
    size_t length;
    if (!fm_input_peek(input, FM_LINE_LOOKAHEAD, &start, &length, error))
        return false;
    fm_lines_start(lines, start, length);
    return true;
}

bool fm_lines_read(fm_lines *lines, fm_input *input, fm_line *line, fm_error *error)
{
    const uint8_t *bytes;
    size_t length;
    *line = (fm_line){0};
    if (!fm_input_peek(input, FM_LINE_LOOKAHEAD, &bytes, &length, error))
        return false;
    size_t used = length ? fm_lines_next(lines, bytes, length, line) : 0;
    lines->unended = used && used == length && line->end == (const char *)bytes + used;
    fm_input_skip(input, used);
    if (used || !length)
        return true;
    fm_error_set(error, "the line has %d characters or more", FM_LINE_MAX);
    return fm_lines_locate(lines, input, error);
}

fm_excerpt fm_line_excerpt(fm_line line)
{
    fm_excerpt excerpt = {""};
    for (size_t i = 0; i + 1 < sizeof excerpt.text && line.at + i < line.end; i++) {
        char character = line.at[i];
        bool printable = character >= ' ' && character <= '~';
        excerpt.text[i] = (char)(printable ? character : character == '\t' ? ' ' : '?');
    }
    return excerpt;
}

bool fm_lines_locate(const fm_lines *lines, const fm_input *input, fm_error *error)
{
    return fm_fail_at(error, "%s:%" PRIu64, fm_input_name(input), lines->number);
}
