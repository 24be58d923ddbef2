/* Dinero's extended format: a letter, an address and a size; the rest of the line is ignored. */
#include "trace/formats/dinero.h"
#include "trace/formats/text/plain_lines.h"

static const char LETTERS[] = "rwimcv";

static const char *parse(fm_line *line, fm_parsed_line *parsed)
{
    unsigned label;
    uint64_t address;
    uint64_t size;
    if (!fm_scan_choice(line, LETTERS, &label))
        return "the kind is not one of r, w, i, m, c and v";
    if (!fm_scan_number(line, 16, UINT64_MAX, &address))
        return FM_BAD_ADDRESS;
    if (!fm_scan_number(line, 16, UINT16_MAX, &size))
        return "the size is not a hexadecimal number up to ffff";
    parsed->records[0] = (fm_record){address, (uint16_t)size, fm_dinero_kind(label), 0};
    return NULL;
}

static inline const char *scan_line(const char *at, fm_parsed_line *parsed)
{
    static const uint8_t LABELS_PLUS_1[UINT8_MAX + 1] = {
        ['r'] = 1, ['w'] = 2, ['i'] = 3, ['m'] = 4};
    unsigned label = LABELS_PLUS_1[(uint8_t)at[0]];
    uint64_t size;
    at = label && at[1] == ' ' ? fm_plain_hex(at + 2, &parsed->records[0].address) : NULL;
    at = at && *at == ' ' ? fm_plain_hex(at + 1, &size) : NULL;
    if (!at || size > UINT16_MAX)
        return NULL;
    parsed->records[0].kind = fm_dinero_kind(label - 1);
    parsed->records[0].size = (uint16_t)size;
    return fm_plain_rest(at);
}

static uint64_t scan(fm_line *text, fm_batch *batch)
{
    return fm_scan_plain_lines(text, batch, scan_line);
}

static char *print(char *out, fm_record record)
{
    *out++ = LETTERS[fm_dinero_label(record.kind)];
    *out++ = ' ';
    out = fm_print_number(out, record.address, 16, 1);
    *out++ = ' ';
    return fm_print_number(out, record.size, 16, 1);
}

const fm_format fm_format_xdin = {
    .name = "xdin",
    .contents = FM_HAS_SIZES,
    .kinds = FM_DINERO_KINDS,
    .read = &fm_line_reading,
    .write = &fm_line_writing,
    .syntax = &(const fm_line_syntax){"KIND ADDRESS SIZE, such as 'r 7fff20 8'", parse,
                                      .print = print, scan},
};
