/* The commit log of Spike, from --log-commits. A line is an instruction with its privilege level,
 * and then the registers that it wrote, "mem ADDRESS" for each load and "mem ADDRESS VALUE" for
 * each store.
 *
 *     core   0: 3 0x0000000080000104 (0x00a13423) mem 0x0000000080021f88 0x0000000000000001 */
#include <string.h>

#include "trace/formats/text/line_format.h"

static bool scan_word(fm_line *line, const char *word)
{
    size_t length = strlen(word);
    fm_skip_blanks(line);
    bool found =
        (size_t)(line->end - line->at) >= length && strncasecmp(line->at, word, length) == 0;
    line->at += found ? length : 0;
    return found;
}

/* Passes over a word, and gives its length. */
static size_t skip_word(fm_line *line)
{
    fm_skip_blanks(line);
    const char *start = line->at;
    while (line->at < line->end && !fm_is_blank(*line->at))
        line->at++;
    return (size_t)(line->at - start);
}

/* A store has the size of its value. A load's size is not logged. */
static const char *parse_accesses(fm_line *line, fm_parsed_line *parsed)
{
    while (!fm_scan_end(line)) {
        fm_record record = {.size = 1, .kind = FM_READ, .cpu = parsed->records[0].cpu};
        if (!scan_word(line, "mem") || !fm_at_field_end(line)) {
            skip_word(line);
            continue;
        }
        if (!fm_scan_number(line, 16, UINT64_MAX, &record.address))
            return FM_BAD_ADDRESS;
        if (scan_word(line, "0x")) {
            record.kind = FM_WRITE;
            record.size = (uint16_t)((skip_word(line) + 1) / 2);
        }
        if (parsed->count == FM_RECORDS_PER_LINE)
            return FM_TOO_MANY_ACCESSES;
        parsed->records[parsed->count++] = record;
    }
    return NULL;
}

static const char *parse(fm_line *line, fm_parsed_line *parsed)
{
    uint64_t cpu, address, code;
    if (!scan_word(line, "core") || !fm_scan_digits(line, 10, FM_CPUS_MAX - 1, &cpu) ||
        !fm_scan_character(line, ':'))
        return "the line does not start with 'core' and a number up to 255";
    /* With -l there are also lines of disassembly and of exceptions, which have no privilege level.
     */
    if (!fm_scan_choice(line, "0123", &(unsigned){0})) {
        parsed->count = 0;
        return NULL;
    }
    if (!fm_scan_number(line, 16, UINT64_MAX, &address) || !fm_scan_character(line, '(') ||
        !fm_scan_digits(line, 16, UINT64_MAX, &code) || !fm_scan_character(line, ')'))
        return "there is no address with an instruction in brackets after it";
    bool is_compressed = (code & 3) != 3;
    parsed->records[0] = (fm_record){address, is_compressed ? 2 : 4, FM_FETCH, (uint8_t)cpu};
    parsed->instructions = 1;
    return parse_accesses(line, parsed);
}

const fm_format fm_format_spike = {
    .name = "spike",
    .contents = FM_HAS_CPUS | FM_HAS_SIZES,
    .address_space = FM_SPACE_VIRTUAL,
    .read = &fm_line_reading,
    .syntax =
        &(const fm_line_syntax){
            "'core N: PRIVILEGE ADDRESS (CODE) ...', as from spike --log-commits", .parse = parse},
};
