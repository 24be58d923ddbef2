/* Cuts bytes into lines, the one place that knows how text is saved: UTF-8 or UTF-16, with or
 * without a byte-order mark, and LF, CRLF or CR between lines. */
#ifndef FM_TRACE_PARSE_LINES_H
#define FM_TRACE_PARSE_LINES_H

#include "trace/io/input.h"

enum {
    /* Records take under 100 characters; this leaves room for a tool's echo of a command. */
    FM_LINE_MAX = 65536,
    /* With this many bytes in view, a line is whole or too long. */
    FM_LINE_LOOKAHEAD = 2 * FM_LINE_MAX + 8,
};

typedef struct {
    unsigned unit; /* bytes in a code unit: 1 or 2 */
    bool big_endian;
    uint64_t number; /* of the last line given, from 1 */
    bool unended;    /* that line has no line ending */
    char narrowed[FM_LINE_MAX];
} fm_lines;

/* A line without its ending. From UTF-16, characters beyond ASCII come out as '?'. */
typedef struct {
    const char *at, *end;
} fm_line;

/* The start of a line, fit to be quoted in a message. */
typedef struct {
    char text[61];
} fm_excerpt;

fm_excerpt fm_line_excerpt(fm_line line);

/* Looks at the first bytes of the text to learn its encoding. */
void fm_lines_start(fm_lines *lines, const uint8_t *start, size_t length);

/* Gives the line that starts at `bytes`, and returns the bytes that it takes with its ending,
 * or 0 if it is too long. `length` is not 0, and is FM_LINE_LOOKAHEAD or more unless the text
 * ends there. */
size_t fm_lines_next(fm_lines *lines, const uint8_t *bytes, size_t length, fm_line *line);

/* For text that is not read by lines: copies it as a line would have it, endings and all. Returns
 * the characters, and lowers `length` to the bytes that they took. */
size_t fm_lines_narrow(const fm_lines *lines, const uint8_t *bytes, size_t *length, char *to);

/* The first two for an input. The line holds until the next call; at the end, line->at is NULL. */
bool fm_lines_open(fm_lines *lines, fm_input *input, fm_error *error);
bool fm_lines_read(fm_lines *lines, fm_input *input, fm_line *line, fm_error *error);

/* Puts "NAME:LINE" in front of the error, and returns false. */
bool fm_lines_locate(const fm_lines *lines, const fm_input *input, fm_error *error);

#endif
