/* The log of QEMU's execlog plugin: an instruction to a line, and then its loads and stores.
 *
 *     0, 0x4016a4, 0x8b48, "movq (%rsi), %rax", load, 0x7ffd4a30
 *
 * In a whole machine, a data address is physical and has its device's name after it. */
#include <string.h>

#include "trace/formats/text/line_format.h"

static bool scan_text(fm_line *line, const char *text)
{
    size_t length = strlen(text);
    bool found =
        (size_t)(line->end - line->at) >= length && strncasecmp(line->at, text, length) == 0;
    line->at += found ? length : 0;
    return found;
}

static bool scan_item(fm_line *line, unsigned base, uint64_t limit, uint64_t *value)
{
    return fm_scan_digits(line, base, limit, value) && fm_scan_character(line, ',');
}

static const char *parse(fm_line *line, fm_parsed_line *parsed)
{
    uint64_t cpu, address, code;
    if (!scan_item(line, 10, FM_CPUS_MAX - 1, &cpu) || !scan_item(line, 16, UINT64_MAX, &address) ||
        !scan_item(line, 16, UINT64_MAX, &code) || !fm_scan_character(line, '"'))
        return "the line does not start with a CPU, an address, a code and a quote";
    parsed->records[0] = (fm_record){address, 1, FM_FETCH, (uint8_t)cpu};
    parsed->instructions = 1;
    line->at = memchr(line->at, '"', (size_t)(line->end - line->at));
    if (!line->at)
        return "the instruction's quote is not closed";
    while ((line->at = memchr(line->at, ',', (size_t)(line->end - line->at)))) {
        line->at++;
        fm_skip_blanks(line);
        bool loads = scan_text(line, "load,");
        if (!loads && !scan_text(line, "store,"))
            continue;
        if (!fm_scan_digits(line, 16, UINT64_MAX, &address))
            return FM_BAD_ADDRESS;
        if (parsed->count == FM_RECORDS_PER_LINE)
            return FM_TOO_MANY_ACCESSES;
        parsed->records[parsed->count++] =
            (fm_record){address, 1, loads ? FM_READ : FM_WRITE, (uint8_t)cpu};
    }
    return NULL;
}

const fm_format fm_format_execlog = {
    .name = "execlog",
    .contents = FM_HAS_CPUS,
    .read = &fm_line_reading,
    .syntax =
        &(const fm_line_syntax){
            "CPU, ADDRESS, CODE, \"TEXT\", and then any of load, ADDRESS and store, ADDRESS",
            .parse = parse},
};
