#include "trace/formats/columns/profile.h"

#include <stdio.h>

#include "common/bits.h"
#include "common/random.h"
#include "trace/parse/cells.h"

/* Shorter numbers of zeros and ones may well be in another base. */
enum { BINARY_DIGITS_MIN = 12 };

static void add_number(fm_column *column, fm_line word)
{
    uint64_t values[2] = {0};
    bool is_decimal = fm_word_number(word, 10, &values[FM_AS_DECIMAL]);
    uint64_t bits = 0;
    bool is_binary = word.end - word.at >= BINARY_DIGITS_MIN && !fm_has_0x(word) &&
                     fm_word_number(word, 2, &bits);
    if (!fm_word_number(word, 16, &values[FM_AS_HEX])) {
        if (!is_decimal && !is_binary)
            return;
        values[FM_AS_HEX] = is_binary ? bits : UINT64_MAX;
    }
    column->binary += is_binary;
    uint64_t value = values[FM_AS_HEX];
    column->hex += !is_decimal;
    column->prefixed += fm_has_0x(word);
    column->zeros += value == 0;
    column->rises += column->numbers && value > column->last;
    column->falls += column->numbers && value < column->last;
    column->numbers++;
    column->last = value;
    column->variety |= UINT64_C(1) << fm_random(&value) % 64;
    for (unsigned base = is_decimal ? FM_AS_DECIMAL : FM_AS_HEX; base <= FM_AS_HEX; base++) {
        column->powers[base] += fm_is_power_of_two(values[base]);
        column->aligned[base] += values[base] % 4 == 0;
        column->most[base] = FM_MAX(column->most[base], values[base]);
    }
}

static void profile_rows(fm_glimpse rest, fm_profile *profile)
{
    fm_lines lines;
    fm_lines_start(&lines, rest.bytes, rest.length);
    for (fm_line line; fm_glimpse_line(&rest, &lines, &line);) {
        fm_words row;
        fm_split_words(line, profile->marked, &row);
        if (row.count && profile->rows++ == 0) {
            profile->first = fm_line_excerpt(line);
            snprintf(profile->first_line, sizeof profile->first_line, "%.*s",
                     (int)(line.end - line.at), line.at);
        }
        for (size_t i = 0; i < row.count; i++) {
            fm_column *column = &profile->columns[i];
            column->present++;
            column->with_colon += row.with_colon >> i & 1;
            column->kinds += *row.words[i].at > '9' && fm_table_kind(row.words[i], &(uint8_t){0});
            add_number(column, row.words[i]);
        }
    }
    while (profile->count < FM_COLUMNS_MAX &&
           fm_nearly_all(profile, profile->columns[profile->count].present))
        profile->count++;
}

void fm_profile_text(const fm_glimpse *glimpse, fm_profile *profile)
{
    *profile = (fm_profile){0};
    profile_rows(*glimpse, profile);
    profile->marked = profile->rows == 0;
    if (profile->marked)
        profile_rows(*glimpse, profile);
}
