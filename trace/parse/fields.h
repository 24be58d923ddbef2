/* Scanning and printing the fields of a line. A scanner skips the blanks before its field, moves
 * the line past the field, and returns false if the field is not there. */
#ifndef FM_TRACE_PARSE_FIELDS_H
#define FM_TRACE_PARSE_FIELDS_H

#include "trace/parse/lines.h"

static inline bool fm_is_blank(char character)
{
    return character == ' ' || character == '\t' || character == '\f';
}

static inline void fm_skip_blanks(fm_line *line)
{
    while (line->at < line->end && fm_is_blank(*line->at))
        line->at++;
}

/* Whether a field may end here: at a blank, a comment or the end of the line. */
static inline bool fm_at_field_end(const fm_line *line)
{
    return line->at == line->end || fm_is_blank(*line->at) || *line->at == '#';
}

/* Whether only blanks are left, or a comment that starts with #, // or ;. */
static inline bool fm_scan_end(fm_line *line)
{
    fm_skip_blanks(line);
    return fm_at_field_end(line) || *line->at == ';' ||
           (line->end - line->at >= 2 && line->at[0] == '/' && line->at[1] == '/');
}

static inline bool fm_is_commentary(fm_line line)
{
    return fm_scan_end(&line);
}

static inline bool fm_scan_character(fm_line *line, char character)
{
    fm_skip_blanks(line);
    if (line->at == line->end || *line->at != character)
        return false;
    line->at++;
    return true;
}

/* A field of one character from `choices`, which are lower case; either case matches. */
static inline bool fm_scan_choice(fm_line *line, const char *choices, unsigned *index)
{
    if (fm_scan_end(line))
        return false;
    char character = *line->at++;
    if (character >= 'A' && character <= 'Z')
        character += 'a' - 'A';
    for (*index = 0; choices[*index]; ++*index)
        if (choices[*index] == character)
            return fm_at_field_end(line);
    return false;
}

/* Digits in a base up to 16, up to `limit`; "0x" may lead in base 16. Anything may follow. */
static inline bool fm_scan_digits(fm_line *line, unsigned base, uint64_t limit, uint64_t *value)
{
    fm_skip_blanks(line);
    const char *at = line->at;
    if (base == 16 && line->end - at > 2 && at[0] == '0' && (at[1] | 0x20) == 'x')
        at += 2;
    const char *first = at;
    uint64_t number = 0;
    for (; at < line->end; at++) {
        unsigned decimal = (unsigned)(*at - '0');
        unsigned letter = (unsigned)((*at | 0x20) - 'a');
        unsigned digit = decimal < 10 ? decimal : letter < 6 ? letter + 10 : base;
        if (digit >= base)
            break;
        if (__builtin_mul_overflow(number, base, &number) ||
            __builtin_add_overflow(number, digit, &number))
            return false;
    }
    line->at = at;
    *value = number;
    return at > first && number <= limit;
}

/* Scans a number that makes up a whole field. */
static inline bool fm_scan_number(fm_line *line, unsigned base, uint64_t limit, uint64_t *value)
{
    return fm_scan_digits(line, base, limit, value) && fm_at_field_end(line);
}

/* Prints at least `width` digits, and returns their end. */
static inline char *fm_print_number(char *out, uint64_t value, unsigned base, unsigned width)
{
    char reversed[20];
    unsigned length = 0;
    for (; value || length < width; value /= base)
        reversed[length++] = "0123456789abcdef"[value % base];
    while (length)
        *out++ = reversed[--length];
    return out;
}

#endif
