/* The fast way through lines that are just as a program prints them. Any other line, good or bad,
 * is left to the format's parser, which gives the same for these. */
#ifndef FM_TRACE_FORMATS_TEXT_PLAIN_LINES_H
#define FM_TRACE_FORMATS_TEXT_PLAIN_LINES_H

#include <endian.h>
#include <string.h>

#include "trace/formats/text/line_format.h"

/* A scanner may look this far from the start of its line. */
enum { FM_PLAIN_LINE_MAX = 64 };

/* Up to eight hexadecimal digits at once, as the bytes of a word. Returns how many there are.
 * For "1aF 4..." the fourth byte is the first that is no digit, the bytes become 01 0a 0f, and
 * those join as 0x1af. */
static inline unsigned fm_hex_word(const char *at, uint64_t *value)
{
    const uint64_t ONES = UINT64_MAX / 0xff;
    uint64_t word;
    memcpy(&word, at, sizeof word);
    word = le64toh(word);
    /* 1. Mark the digits. Adding 0x80 - c sets a byte's top bit if it is c or more. */
    uint64_t ascii = word & 0x7f * ONES;
    uint64_t lower = ascii | 0x20 * ONES;
    uint64_t digits = (ascii + (0x80 - '0') * ONES) & ~(ascii + (0x7f - '9') * ONES);
    uint64_t letters = (lower + (0x80 - 'a') * ONES) & ~(lower + (0x7f - 'f') * ONES);
    /* 2. Count them up to the first other byte. */
    uint64_t others = (~(digits | letters) | word) & 0x80 * ONES;
    unsigned count = others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
    /* 3. Turn each into its value, join pairs, fours and all eight, and drop the surplus. */
    uint64_t joined = __builtin_bswap64((word & 0x0f * ONES) + (letters >> 7 & ONES) * 9);
    joined = (joined | joined >> 4) & UINT64_C(0x00ff00ff00ff00ff);
    joined = (joined | joined >> 8) & UINT64_C(0x0000ffff0000ffff);
    *value = (uint32_t)(joined | joined >> 16) >> 2 * (8 - count) >> 2 * (8 - count);
    return count;
}

/* One to sixteen digits. Returns their end, or NULL. */
static inline const char *fm_plain_hex(const char *at, uint64_t *value)
{
    unsigned count = fm_hex_word(at, value);
    if (at[count] < '0') /* whatever ends a field */
        return count ? at + count : NULL;
    uint64_t rest;
    unsigned more = fm_hex_word(at + count, &rest);
    *value = *value << 4 * more | rest;
    return count ? at + count + more : NULL;
}

/* Past the end of the line, if that is where `at` is; or else NULL. */
static inline const char *fm_plain_end(const char *at)
{
    return !at ? NULL : at[0] == '\n' ? at + 1 : at[0] == '\r' && at[1] == '\n' ? at + 2 : NULL;
}

/* As fm_plain_end, after a blank and a few characters that the format ignores. */
static inline const char *fm_plain_rest(const char *at)
{
    enum { IGNORED_MAX = 24 };
    if (at && fm_is_blank(*at))
        for (const char *end = at + IGNORED_MAX; at < end && *at != '\n' && *at != '\r';)
            at++;
    return fm_plain_end(at);
}

/* Fills in zeroed records, and returns the next line; or returns NULL if this one is not plain. */
typedef const char *fm_plain_scanner(const char *at, fm_parsed_line *parsed);

/* A format's `scan`, from its scanner. */
static inline uint64_t fm_scan_plain_lines(fm_line *text, fm_batch *batch, fm_plain_scanner *scan)
{
    uint64_t *restrict addresses = batch->addresses;
    uint16_t *restrict sizes = batch->sizes;
    uint8_t *restrict kinds = batch->kinds;
    uint8_t *restrict cpus = batch->cpus;
    size_t count = batch->count;
    uint64_t lines = 0;
    const char *at = text->at;
    for (const char *end = text->end;
         end - at >= FM_PLAIN_LINE_MAX && count < FM_BATCH_USUAL_RECORDS; lines++) {
        fm_record records[FM_RECORDS_PER_PLAIN_LINE] = {0};
        fm_parsed_line parsed = {.count = 1, .records = records};
        const char *next = scan(at, &parsed);
        if (!next)
            break;
        at = next;
        for (unsigned i = 0; i < parsed.count; i++, count++) {
            addresses[count] = parsed.records[i].address;
            sizes[count] = parsed.records[i].size;
            kinds[count] = parsed.records[i].kind;
            cpus[count] = parsed.records[i].cpu;
        }
    }
    text->at = at;
    batch->count = count;
    return lines;
}

#endif
