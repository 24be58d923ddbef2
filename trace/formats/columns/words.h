/* Cuts a line of columns that has no header into words. */
#ifndef FM_TRACE_FORMATS_COLUMNS_WORDS_H
#define FM_TRACE_FORMATS_COLUMNS_WORDS_H

#include <string.h>

#include "trace/parse/fields.h"

enum { FM_COLUMNS_MAX = 12 };

typedef struct {
    size_t count; /* any further words are left out */
    fm_line words[FM_COLUMNS_MAX];
    unsigned with_colon; /* bit i: word i had a colon after it, as a time or a PC often has */
} fm_words;

static inline bool fm_parts_words(char character)
{
    return fm_is_blank(character) || character == ',' || character == ';' || character == '|';
}

/* Words are parted by blanks, commas, colons, semicolons or bars, and lose their quotes or
 * brackets. A comment has no words, unless the records are `marked` by a # in front. */
static inline void fm_split_words(fm_line line, bool marked, fm_words *found)
{
    found->count = found->with_colon = 0;
    if (marked)
        fm_scan_character(&line, '#');
    while (found->count < FM_COLUMNS_MAX && !fm_scan_end(&line)) {
        fm_line word = {line.at, line.at};
        while (word.end < line.end && !fm_parts_words(*word.end) && *word.end != '#' &&
               !(*word.end == ':' && word.end + 1 < line.end && !fm_parts_words(word.end[1])))
            word.end++;
        line.at = word.end + (word.end < line.end && !fm_is_blank(*word.end) && *word.end != '#');
        if (word.end - word.at > 1 && word.end[-1] == ':') {
            word.end--;
            found->with_colon |= 1U << found->count;
        }
        if (word.end - word.at > 2 &&
            ((*word.at == '"' && word.end[-1] == '"') || (*word.at == '(' && word.end[-1] == ')')))
            word = (fm_line){word.at + 1, word.end - 1};
        if (word.at < word.end)
            found->words[found->count++] = word;
    }
}

static inline bool fm_has_0x(fm_line word)
{
    return word.end - word.at > 2 && word.at[0] == '0' && (word.at[1] | 0x20) == 'x';
}

static inline bool fm_word_number(fm_line word, unsigned radix, uint64_t *value)
{
    return fm_scan_digits(&word, radix, UINT64_MAX, value) && word.at == word.end;
}

#endif
