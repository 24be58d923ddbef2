#include <inttypes.h>

#include "tests/support/test.h"
#include "trace/formats/text/plain_lines.h"

/* A line as programs print it, with an address of any length and either case. */
static int print_line(char *text, const fm_format *format, uint64_t *seed, uint64_t address)
{
    static const char *const LEADS[] = {"I  ", " L ", " S ", " M "};
    int width = (int)random_below(seed, 17);
    int length = format == &fm_format_din    ? sprintf(text, "%d ", (int)random_below(seed, 6))
                 : format == &fm_format_xdin ? sprintf(text, "%c ", "rwim"[random_below(seed, 4)])
                                             : sprintf(text, "%s", LEADS[random_below(seed, 4)]);
    length +=
        sprintf(text + length, random_below(seed, 2) ? "%0*" PRIx64 : "%0*" PRIX64, width, address);
    if (format != &fm_format_din)
        length += sprintf(text + length, format == &fm_format_xdin ? " %x" : ",%d",
                          (int)random_below(seed, 1 << random_below(seed, 14)));
    if (format != &fm_format_lackey && random_below(seed, 2))
        length += sprintf(text + length, "\ti12");
    return length + sprintf(text + length, random_below(seed, 2) ? "\n" : "\r\n");
}

static uint64_t scan(const fm_format *format, const char *text, fm_batch *batch, fm_line *rest)
{
    batch->count = 0;
    *rest = (fm_line){text, text + FM_PLAIN_LINE_MAX};
    return format->syntax->scan(rest, batch);
}

static void check_against_the_parser(const fm_format *format, const char *text, fm_batch *batch)
{
    fm_line rest;
    if (!scan(format, text, batch, &rest))
        return;
    fm_lines lines = {.unit = 1};
    fm_line line;
    assert_int_equal(fm_lines_next(&lines, (const uint8_t *)text, FM_PLAIN_LINE_MAX, &line),
                     rest.at - text);
    fm_parsed_line parsed = {.count = 1, .records = (fm_record[FM_RECORDS_PER_PLAIN_LINE]){{0}}};
    assert_null(format->syntax->parse(&line, &parsed));
    assert_int_equal(batch->count, parsed.count);
    for (size_t i = 0; i < parsed.count; i++) {
        assert_int_equal(batch->addresses[i], parsed.records[i].address);
        assert_int_equal(batch->sizes[i], parsed.records[i].size);
        assert_int_equal(batch->kinds[i], parsed.records[i].kind);
    }
}

static void check_format(const fm_format *format)
{
    fm_batch *batch = fm_batch_new(&error);
    for (uint64_t seed = 1, round = 0; round < 2000; round++) {
        char text[FM_PLAIN_LINE_MAX] = "";
        uint64_t address = fm_random(&seed) >> round % 64;
        int length = print_line(text, format, &seed, address);
        fm_line rest;
        assert_int_equal(scan(format, text, batch, &rest), 1);
        assert_int_equal(batch->addresses[0], address);
        check_against_the_parser(format, text, batch);
        char *harmed = text + random_below(&seed, (uint64_t)length);
        for (int byte = 0; byte <= UINT8_MAX; byte++) {
            *harmed = (char)byte;
            check_against_the_parser(format, text, batch);
        }
    }
    fm_batch_free(batch);
}

TEST(plain_lines_are_taken_and_any_byte_in_them_means_what_it_does_to_the_parser)
{
    check_format(&fm_format_din);
    check_format(&fm_format_xdin);
    check_format(&fm_format_lackey);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            plain_lines_are_taken_and_any_byte_in_them_means_what_it_does_to_the_parser),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
