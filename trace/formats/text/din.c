/* Dinero's traditional format: a label and an address; the rest of the line is ignored. */
#include "trace/formats/dinero.h"
#include "trace/formats/text/plain_lines.h"

static const char LABELS[] = "012345";

static const char *parse(fm_line *line, fm_parsed_line *parsed)
{
    fm_record *record = parsed->records;
    unsigned label;
    if (!fm_scan_choice(line, LABELS, &label))
        return "the label is not a digit from 0 to 5";
    record->kind = fm_dinero_kind(label);
    record->size = 1;
    return fm_scan_number(line, 16, UINT64_MAX, &record->address) ? NULL : FM_BAD_ADDRESS;
}

static inline const char *scan_line(const char *at, fm_parsed_line *parsed)
{
    unsigned label = (unsigned)(at[0] - '0');
    if (label >= FM_DINERO_LABELS || at[1] != ' ')
        return NULL;
    parsed->records[0].kind = fm_dinero_kind(label);
    parsed->records[0].size = 1;
    return fm_plain_rest(fm_plain_hex(at + 2, &parsed->records[0].address));
}

static uint64_t scan(fm_line *text, fm_batch *batch)
{
    return fm_scan_plain_lines(text, batch, scan_line);
}

static char *print(char *out, fm_record record)
{
    *out++ = LABELS[fm_dinero_label(record.kind)];
    *out++ = ' ';
    return fm_print_number(out, record.address, 16, 1);
}

const fm_format fm_format_din = {
    .name = "din",
    .kinds = FM_DINERO_KINDS,
    .read = &fm_line_reading,
    .write = &fm_line_writing,
    .syntax =
        &(const fm_line_syntax){"LABEL ADDRESS, such as '0 7fff20'", parse, print, .scan = scan},
};
