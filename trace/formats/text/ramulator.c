/* Ramulator's traces. A line of a CPU trace has the instructions since the last line, an address
 * that is read, and then a write-back's address or R or W, if any. A line of a memory trace, which
 * is what Fermata writes, has a hexadecimal address and R or W. */
#include "trace/formats/dinero.h"
#include "trace/formats/text/line_format.h"

#define BAD_NUMBER " is not a number of at most 64 bits, in decimal or after 0x"

static bool at_hex(fm_line *line)
{
    fm_skip_blanks(line);
    return line->end - line->at > 2 && line->at[0] == '0' && (line->at[1] | 0x20) == 'x';
}

static bool scan_address(fm_line *line, uint8_t kind, fm_record *record)
{
    *record = (fm_record){.size = 1, .kind = kind};
    return fm_scan_number(line, at_hex(line) ? 16 : 10, UINT64_MAX, &record->address);
}

static const char *parse(fm_line *line, fm_parsed_line *parsed)
{
    bool counted = !at_hex(line);
    if (counted && !fm_scan_number(line, 10, UINT32_MAX, &parsed->instructions))
        return "the line starts with neither 0x nor a decimal count of at most 32 bits";
    parsed->instructions += counted; /* the one that makes the reference */
    if (!scan_address(line, FM_READ, parsed->records))
        return "the address" BAD_NUMBER;
    fm_line rest = *line;
    unsigned writes;
    if (fm_scan_choice(&rest, "rw", &writes)) {
        parsed->records[0].kind = writes ? FM_WRITE : FM_READ;
        *line = rest;
    } else if (!counted) {
        return "the kind is not R or W";
    } else if (!fm_scan_end(line) &&
               !scan_address(line, FM_WRITEBACK, &parsed->records[parsed->count++])) {
        return "the write-back's address" BAD_NUMBER;
    }
    return fm_scan_end(line) ? NULL : "there is more after the last field";
}

typedef struct {
    unsigned lines;
    unsigned foreign;   /* to din: with no label of its own */
    unsigned unaligned; /* with an address inside a 64-byte line */
    unsigned decimal;   /* with an address that starts a line only if it is decimal */
    unsigned doubtful;  /* with a long address that could be in either base */
} evidence;

static void examine(fm_line line, evidence *found)
{
    enum { LINE_SIZE = 64, LONG_ADDRESS = 1000 };
    fm_line fields = line;
    fm_parsed_line parsed = {.count = 1, .records = (fm_record[FM_RECORDS_PER_PLAIN_LINE]){{0}}};
    if (fm_is_commentary(line) || parse(&line, &parsed))
        return;
    uint64_t address = parsed.records[0].address;
    uint64_t as_hex = 0;
    bool bare = fm_scan_number(&fields, 10, UINT64_MAX, &as_hex) && !at_hex(&fields) &&
                fm_scan_number(&fields, 16, UINT64_MAX, &as_hex);
    found->lines++;
    found->foreign += parsed.instructions == 0 || parsed.instructions > FM_DINERO_LABELS;
    found->unaligned += address % LINE_SIZE != 0;
    found->decimal += bare && address % LINE_SIZE == 0 && as_hex % LINE_SIZE != 0;
    found->doubtful += bare && address >= LONG_ADDRESS;
}

/* "2 1040" is a line of din too. A bad label or two must not turn din into Ramulator's. */
static int weigh(fm_glimpse glimpse, int fit)
{
    enum { FOREIGN_ENOUGH = 10 };
    evidence found = {0};
    fm_lines lines;
    fm_lines_start(&lines, glimpse.bytes, glimpse.length);
    for (fm_line line; fm_glimpse_line(&glimpse, &lines, &line);)
        examine(line, &found);
    if (found.foreign >= FOREIGN_ENOUGH || 2 * found.foreign > found.lines ||
        (found.decimal && !found.unaligned))
        return fit;
    return fit == FM_FITS_FULLY && (found.foreign || found.doubtful) ? FM_FITS_BARELY : FM_FITS_NOT;
}

static char *print(char *out, fm_record record)
{
    *out++ = '0';
    *out++ = 'x';
    out = fm_print_number(out, record.address, 16, 1);
    *out++ = ' ';
    *out++ = record.kind == FM_WRITE ? 'W' : 'R';
    return out;
}

const fm_format fm_format_ramulator = {
    .name = "ramulator",
    .kinds = FM_KIND_BIT(FM_READ) | FM_KIND_BIT(FM_WRITE),
    .read = &fm_line_reading,
    .write = &fm_line_writing,
    .syntax =
        &(const fm_line_syntax){
            "INSTRUCTIONS READ [WRITE-BACK], such as '3 8388352', or 0xADDRESS R|W", parse, print,
            .weigh = weigh},
};
