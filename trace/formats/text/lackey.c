/* The output of Valgrind's lackey with --trace-mem=yes. */
#include "trace/formats/text/plain_lines.h"

/* Valgrind starts its own lines with ==PID==, --PID-- or **PID**. */
static bool is_valgrind_message(fm_line *line)
{
    fm_skip_blanks(line);
    const char *at = line->at;
    return line->end - at >= 2 && at[0] == at[1] && (*at == '=' || *at == '-' || *at == '*');
}

static const char *parse(fm_line *line, fm_parsed_line *parsed)
{
    enum { INSTRUCTION, LOAD, STORE, MODIFY };
    static const uint8_t KINDS[] = {FM_FETCH, FM_READ, FM_WRITE, FM_READ};
    if (is_valgrind_message(line)) {
        parsed->count = 0;
        return NULL;
    }
    unsigned letter;
    uint64_t address;
    uint64_t size;
    if (!fm_scan_choice(line, "ilsm", &letter))
        return "the kind is not one of I, L, S and M";
    if (!fm_scan_digits(line, 16, UINT64_MAX, &address) || !fm_scan_character(line, ','))
        return FM_BAD_ADDRESS " with a comma after it";
    if (!fm_scan_number(line, 10, UINT16_MAX, &size) || !fm_scan_end(line))
        return "the line does not end with a decimal size up to 65535";
    parsed->records[0] = (fm_record){address, (uint16_t)size, KINDS[letter], 0};
    if (letter == MODIFY)
        parsed->records[parsed->count++] = (fm_record){address, (uint16_t)size, FM_WRITE, 0};
    return NULL;
}

/* The kinds follow no pattern, so they are looked up and not branched on. */
static inline const char *scan_line(const char *at, fm_parsed_line *parsed)
{
    static const struct {
        char first;
        uint8_t kind;
    } BY_SECOND[UINT8_MAX + 1] = {[' '] = {'I', FM_FETCH},
                                  ['L'] = {' ', FM_READ},
                                  ['S'] = {' ', FM_WRITE},
                                  ['M'] = {' ', FM_READ}};
    fm_record *record = parsed->records;
    uint8_t second = (uint8_t)at[1];
    if (!at[0] || at[0] != BY_SECOND[second].first || at[2] != ' ')
        return NULL;
    record->kind = BY_SECOND[second].kind;
    at = fm_plain_hex(at + 3, &record->address);
    if (!at || *at++ != ',' || *at < '0' || *at > '9')
        return NULL;
    for (const char *end = at + 4; at < end && *at >= '0' && *at <= '9'; at++)
        record->size = (uint16_t)(10 * record->size + *at - '0');
    if (second == 'M')
        parsed->records[parsed->count++] = (fm_record){record->address, record->size, FM_WRITE, 0};
    return fm_plain_end(at);
}

static uint64_t scan(fm_line *text, fm_batch *batch)
{
    return fm_scan_plain_lines(text, batch, scan_line);
}

static char *print(char *out, fm_record record)
{
    const char *lead = record.kind == FM_FETCH ? "I  " : record.kind == FM_READ ? " L " : " S ";
    while (*lead)
        *out++ = *lead++;
    out = fm_print_number(out, record.address, 16, 8);
    *out++ = ',';
    return fm_print_number(out, record.size, 10, 1);
}

const fm_format fm_format_lackey = {
    .name = "lackey",
    .contents = FM_HAS_SIZES | FM_HAS_PCS,
    .fetches_lead = true,
    .kinds = FM_KIND_BIT(FM_FETCH) | FM_KIND_BIT(FM_READ) | FM_KIND_BIT(FM_WRITE),
    .read = &fm_line_reading,
    .write = &fm_line_writing,
    .syntax =
        &(const fm_line_syntax){"KIND ADDRESS,SIZE, such as ' L 007fff20,8'. If this is the "
                                "program's own output, keep that apart with Valgrind's --log-file",
                                parse, print, .scan = scan},
};
