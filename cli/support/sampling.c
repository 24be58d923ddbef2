#include "cli/support/sampling.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/support/values.h"
#include "common/bits.h"

const cli_option CLI_SAMPLE_OPTIONS[] = {
    {"sample", "FRACTION", "keep a balanced sample of the cache sets, such as 1/16", 0},
    {"pick", "K", "which of the disjoint samples, from 0 (default 0)", 0},
    {"classes", "HIGH:LOW", "the address bits that --sample works on (default 15:6)", 0},
    {"bits", "HIGH:LOW", "instead, keep addresses with a constant pattern in these bits", 0},
    {"pattern", "N", "that pattern (default 0)", 0},
    {0},
};

static bool scan_bit(const char **at, unsigned *bit)
{
    char *end;
    bool digit = isdigit((unsigned char)**at);
    unsigned long number = strtoul(*at, &end, 10);
    *bit = (unsigned)FM_MIN(number, 999);
    *at = end;
    return digit;
}

static bool field_of(const cli_arguments *arguments, const char *name, fm_bit_field *field,
                     fm_error *error)
{
    const char *text = cli_text(arguments, name);
    const char *at = text;
    if (!text)
        return true;
    bool ok = scan_bit(&at, &field->high);
    field->low = field->high;
    if (ok && *at == ':') {
        at++;
        ok = scan_bit(&at, &field->low);
    }
    return (ok && !*at) || fm_fail(error, "--%s: '%s' is not HIGH:LOW, such as 11:8", name, text);
}

bool cli_sample_of(const cli_arguments *arguments, fm_sample *sample, fm_error *error)
{
    fm_bit_field field = FM_DEFAULT_CLASS_FIELD;
    double fraction = 1;
    uint64_t choice = 0;
    if (cli_text(arguments, "sample") && cli_text(arguments, "bits"))
        return fm_fail(error, "choose one of --sample and --bits");
    if (!cli_goes_with(arguments, "pick", "sample", error) ||
        !cli_goes_with(arguments, "classes", "sample", error) ||
        !cli_goes_with(arguments, "pattern", "bits", error) ||
        !field_of(arguments, "classes", &field, error) ||
        !field_of(arguments, "bits", &field, error) ||
        !cli_fraction(arguments, "sample", &fraction, error) ||
        !cli_number(arguments, "pick", 0, UINT64_MAX, &choice, error) ||
        !cli_number(arguments, "pattern", 0, UINT64_MAX, &choice, error))
        return false;
    return cli_text(arguments, "bits") ? fm_sample_constant(sample, field, choice, error)
                                       : fm_sample_balanced(sample, field, fraction, choice, error);
}

void cli_print_sample(const fm_sample *sample)
{
    fm_bit_field field = fm_sample_field(sample);
    printf("%s of %s classes (%.3g%%), by address bits %u:%u",
           fm_count_text(fm_sample_kept_classes(sample)).text,
           fm_count_text(1U << sample->class_bits).text, 100 * fm_sample_fraction(sample),
           field.high, field.low);
}
