/* The format of coherence courses: a CPU, r or w, and an address. Without the CPU, it is CPU 0. */
#include "trace/formats/text/line_format.h"

static const char *parse(fm_line *line, fm_parsed_line *parsed)
{
    uint64_t cpu = 0;
    unsigned writes;
    uint64_t address;
    fm_skip_blanks(line);
    if (*line->at >= '0' && *line->at <= '9' && !fm_scan_number(line, 10, FM_CPUS_MAX - 1, &cpu))
        return "the CPU is not a decimal number up to 255";
    if (!fm_scan_choice(line, "rw", &writes))
        return "the kind is not r or w";
    if (!fm_scan_number(line, 16, UINT64_MAX, &address))
        return FM_BAD_ADDRESS;
    if (!fm_scan_end(line))
        return "there is more after the address";
    parsed->records[0] = (fm_record){address, 1, writes ? FM_WRITE : FM_READ, (uint8_t)cpu};
    return NULL;
}

static char *print(char *out, fm_record record)
{
    out = fm_print_number(out, record.cpu, 10, 1);
    *out++ = ' ';
    *out++ = record.kind == FM_WRITE ? 'w' : 'r';
    *out++ = ' ';
    return fm_print_number(out, record.address, 16, 1);
}

const fm_format fm_format_text = {
    .name = "text",
    .extension = "txt",
    .contents = FM_HAS_CPUS,
    .kinds = FM_KIND_BIT(FM_READ) | FM_KIND_BIT(FM_WRITE),
    .read = &fm_line_reading,
    .write = &fm_line_writing,
    .syntax =
        &(const fm_line_syntax){"[CPU] r|w ADDRESS, such as '2 w 7fff20'", parse, .print = print},
};
