#include "trace/parse/cells.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "common/bits.h"
#include "common/size.h"
#include "trace/batch.h"
#include "trace/parse/fields.h"

static bool is_joiner(char character)
{
    return fm_is_blank(character) || character == '-' || character == '_' || character == '/';
}

static bool is_word(fm_line cell, const char *word)
{
    for (;; cell.at++, word++) {
        while (cell.at < cell.end && is_joiner(*cell.at))
            cell.at++;
        while (is_joiner(*word))
            word++;
        bool word_ends = *word == '|' || !*word;
        if (cell.at == cell.end || word_ends)
            return cell.at == cell.end && word_ends;
        if (tolower((unsigned char)*cell.at) != tolower((unsigned char)*word))
            return false;
    }
}

bool fm_table_says(fm_line cell, const char *words)
{
    while (!is_word(cell, words)) {
        words = strchr(words, '|');
        if (!words)
            return false;
        words++;
    }
    return true;
}

/* Beside each kind's own name. Not digits or M, on which tools disagree. */
static const char *const KIND_SYNONYMS[FM_KIND_COUNT] = {
    [FM_FETCH] = "i|f|ifetch|instruction|p_fetch",
    [FM_READ] = "r|rd|l|ld|load|p_mem_rd",
    [FM_READ_OWN] = "rfo",
    [FM_WRITE] = "w|wr|s|st|store|p_mem_wr",
    [FM_WRITEBACK] = "wb",
};

bool fm_table_kind(fm_line cell, uint8_t *kind)
{
    for (*kind = 0; *kind < FM_CLEAN_VICTIM; ++*kind)
        if (fm_table_says(cell, fm_kind_name(*kind)) ||
            (KIND_SYNONYMS[*kind] && fm_table_says(cell, KIND_SYNONYMS[*kind])))
            return true;
    return false;
}

fm_line fm_table_name(fm_line heading, fm_line *note)
{
    const char *bracket = heading.at;
    while (bracket < heading.end && *bracket != '[' && *bracket != '(')
        bracket++;
    bool noted = bracket < heading.end &&
                 memchr(bracket, *bracket == '[' ? ']' : ')', (size_t)(heading.end - bracket)) ==
                     heading.end - 1;
    /* Digits are the bits of a vector, as in addr[31:2], which is not an address yet. */
    noted = noted && !isdigit((unsigned char)bracket[1]);
    if (note)
        *note = noted ? (fm_line){bracket + 1, heading.end - 1} : (fm_line){bracket, bracket};
    return noted ? (fm_line){heading.at, bracket} : heading;
}

static bool has_prefix(fm_line cell, const char *prefix)
{
    return cell.end - cell.at > 2 && strncasecmp(cell.at, prefix, 2) == 0;
}

bool fm_table_is_binary(fm_line cell)
{
    if (!has_prefix(cell, "0b"))
        return false;
    for (cell.at += 2; cell.at < cell.end && (*cell.at == '0' || *cell.at == '1');)
        cell.at++;
    return cell.at == cell.end;
}

/* Nothing, or a spreadsheet's .0 or .00. Three zeros could be thousands. */
static bool is_no_fraction(fm_line rest)
{
    size_t length = (size_t)(rest.end - rest.at);
    return length == 0 || (length <= 3 && (*rest.at == '.' || *rest.at == ',') &&
                           memcmp(rest.at + 1, "00", length - 1) == 0);
}

bool fm_table_number(const char *name, fm_line cell, unsigned radix, uint64_t *value,
                     fm_error *error)
{
    fm_line digits = cell;
    if (has_prefix(cell, "0x")) {
        radix = 16;
    } else if (radix != 16 && has_prefix(cell, "0b")) {
        radix = 2;
        digits.at += 2;
    } else if ((cell.end[-1] | 0x20) == 'h') {
        radix = 16;
        digits.end--;
    }
    if (!fm_scan_digits(&digits, radix ? radix : 16, UINT64_MAX, value) || !is_no_fraction(digits))
        return fm_fail(error, "'%s' is '%s', which is not a number of up to 64 bits in base %u",
                       name, fm_line_excerpt(cell).text, radix ? radix : 16);
    return radix || *value < 10 ||
           fm_fail(error, "'%s' is '%s', and its base is in doubt; give --radix 16, 10 or 2", name,
                   fm_line_excerpt(cell).text);
}

bool fm_table_clock_start(fm_table_clock *clock, fm_line heading, char delimiter)
{
    /* Micro as a sign, a Greek letter, in Latin-1, and as UTF-16 leaves it. */
    static const char *const UNITS[] = {"ps", "ns|nsec", "us|usec|\xc2\xb5s|\xce\xbcs|\xb5s|?s",
                                        "ms|msec", "s|sec|seconds"};
    fm_line note;
    fm_table_name(heading, &note);
    for (size_t i = 0, picoseconds = 1; i < FM_COUNT(UNITS); i++, picoseconds *= 1000)
        if (fm_table_says(note, UNITS[i])) {
            *clock = (fm_table_clock){.picoseconds = (long double)picoseconds,
                                      .doubts_commas = delimiter == ','};
            return true;
        }
    return false;
}

bool fm_table_real(const char *name, fm_line cell, bool doubts_commas, long double *value,
                   fm_error *error)
{
    fm_excerpt number = fm_line_excerpt(cell);
    char *comma = strchr(number.text, ',');
    if (comma && doubts_commas && number.text[0] != '0' && strlen(comma) == strlen(",000"))
        return fm_fail(
            error,
            "the comma in '%s' could be decimal or mark thousands; write a point, or leave it out",
            number.text);
    if (comma)
        *comma = '.';
    char *end;
    *value = fm_read_real(number.text, &end);
    return (end > number.text && end - number.text == cell.end - cell.at) ||
           fm_fail(error, "the %s '%s' is not a number of up to %zu characters", name,
                   fm_line_excerpt(cell).text, sizeof number.text - 1);
}

/* Reads such as 2025-03-04T09:15:00.000000500+00:00, as seconds since the first row's second. */
static bool read_date(fm_table_clock *clock, fm_line cell, long double *seconds)
{
    fm_excerpt text = fm_line_excerpt(cell);
    struct tm date = {0};
    const char *rest = strptime(text.text, "%Y-%m-%d", &date);
    if (!rest || !*rest || !(rest = strptime(rest + 1, "%H:%M:%S", &date)))
        return false;
    long double fraction = 0;
    long double place = 1;
    for (bool has_point = *rest == '.' || *rest == ',';
         has_point && isdigit((unsigned char)*++rest);) {
        place /= 10;
        fraction += place * (*rest - '0');
    }
    if (*rest && (!(rest = strptime(*rest == 'z' ? "Z" : rest, "%z", &date)) || *rest))
        return false;
    long offset = date.tm_gmtoff;
    int64_t second = timegm(&date) - offset;
    clock->start_second = clock->started ? clock->start_second : second;
    *seconds = (long double)(second - clock->start_second) + fraction;
    return true;
}

bool fm_table_time(fm_table_clock *clock, fm_line cell, uint64_t *time, fm_error *error)
{
    long double now;
    if (cell.end - cell.at > 10 && cell.at[4] == '-' && read_date(clock, cell, &now))
        now *= 1e12L / clock->picoseconds;
    else if (!fm_table_real("time", cell, clock->doubts_commas, &now, error))
        return false;
    if (!clock->started)
        clock->start = now;
    clock->started = true;
    long double picoseconds = roundl((now - clock->start) * clock->picoseconds);
    if (!(picoseconds >= 0 && picoseconds < 0x1p64L))
        return fm_fail(error, "'%s' is not a time at or after the first row's, and within 213 days",
                       fm_line_excerpt(cell).text);
    *time = (uint64_t)picoseconds;
    return true;
}
