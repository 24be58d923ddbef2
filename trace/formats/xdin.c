/* Dinero's extended format: a letter, an address and a size; the rest of the line is ignored. */
#include "trace/formats/dinero.h"
#include "trace/formats/line_format.h"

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
    .syntax =
        &(const fm_line_syntax){"KIND ADDRESS SIZE, such as 'r 7fff20 8'", parse, print, NULL},
};
