#include "cli/options/sampling.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/options/values.h"
#include "common/bits.h"
#include "filter/strip.h"
#include "sim/cache/geometry.h"

const cli_option CLI_SAMPLE_OPTIONS[] = {
    {"sample", "FRACTION", "keep a balanced sample of the cache sets, such as 1/16", 0},
    {"pick", "K", "which of the disjoint samples, from 0 (default 0)", 0},
    {"classes", "HIGH:LOW", "the address bits that --sample works on (default 15:6)", 0},
    {"bits", "HIGH:LOW", "instead, keep addresses with a constant pattern in these bits", 0},
    {"pattern", "N", "that pattern (default 0)", 0},
    {"strip", NULL, "drop the references that are sure to hit; the counts stay exact", 0},
    {"strip-size", "SIZE", "for caches of at least this much per way (default 1M)", 0},
    {"strip-line", "LIST", "and with these line sizes (default 32,64)", 0},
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

/* `capture` has no --time, and `daemon` no --budget either. */
static bool uses(const cli_arguments *arguments, const char *method)
{
    return cli_offers(arguments, method) && cli_text(arguments, method);
}

static bool check_one_method(const cli_arguments *arguments, fm_error *error)
{
    static const char *const METHODS[] = {"budget", "time", "sample", "bits"};
    const char *chosen = NULL;
    for (size_t i = 0; i < FM_COUNT(METHODS); i++) {
        if (!uses(arguments, METHODS[i]))
            continue;
        if (chosen || (i < 2 && cli_text(arguments, "strip")))
            return fm_fail(error, "choose one of --%s and --%s", METHODS[i],
                           chosen ? chosen : "strip");
        chosen = METHODS[i];
    }
    return cli_goes_with(arguments, "classes", "sample", error) &&
           cli_goes_with(arguments, "pattern", "bits", error) &&
           cli_goes_with(arguments, "strip-size", "strip", error) &&
           cli_goes_with(arguments, "strip-line", "strip", error);
}

bool cli_sample_of(const cli_arguments *arguments, fm_sample *sample, fm_error *error)
{
    fm_bit_field field = FM_DEFAULT_CLASS_FIELD;
    double fraction = 1;
    uint64_t choice = 0;
    if (!check_one_method(arguments, error))
        return false;
    if (uses(arguments, "budget") || uses(arguments, "time"))
        return true;
    if (!cli_goes_with(arguments, "pick", "sample", error) ||
        !field_of(arguments, "classes", &field, error) ||
        !field_of(arguments, "bits", &field, error) ||
        !cli_fraction(arguments, "sample", &fraction, error) ||
        !cli_number(arguments, "pick", 0, UINT64_MAX, &choice, error) ||
        !cli_number(arguments, "pattern", 0, UINT64_MAX, &choice, error))
        return false;
    return cli_text(arguments, "bits") ? fm_sample_constant(sample, field, choice, error)
                                       : fm_sample_balanced(sample, field, fraction, choice, error);
}

bool cli_strip_of(const cli_arguments *arguments, const fm_header *header, fm_sample *sample,
                  fm_error *error)
{
    if (!cli_text(arguments, "strip"))
        return true;
    fm_strip strip = fm_standard_strip(header);
    uint64_t size = UINT64_C(1) << strip.size_bits;
    fm_size_list lines = {0};
    if (!cli_number(arguments, "strip-size", 4, UINT64_C(1) << FM_STRIP_SIZE_BITS_MAX, &size,
                    error) ||
        !cli_list(arguments, "strip-line", &lines, error))
        return false;
    for (uint32_t line = 1; !cli_text(arguments, "strip-line") && line <= strip.lines; line *= 2)
        if (strip.lines & line)
            lines.values[lines.count++] = line;
    strip = (fm_strip){(uint8_t)fm_log2(size), 0};
    for (size_t i = 0; i < lines.count; i++) {
        fm_geometry cache;
        if (lines.values[i] > UINT16_MAX)
            return fm_fail(error, "--strip-line: a line has at most 32K");
        if (!fm_geometry_make(&cache, size, lines.values[i], 1, error) ||
            !fm_geometry_check_sample(cache, sample, error))
            return fm_fail_at(error, "--strip");
        strip.lines |= (uint16_t)cache.line_size;
    }
    sample->strip = strip;
    return true;
}

cli_words cli_describe_sample(const fm_header *header)
{
    const fm_sample *sample = &header->sample;
    fm_bit_field field = fm_sample_field(sample);
    cli_words sets = {"all sets"};
    cli_words strip = {""};
    cli_words time = {""};
    if (fm_is_sampled(sample))
        fm_error_set(&sets, "%s of %s %sclasses (%.3g%%), by address bits %u:%u",
                     fm_count_text(fm_sample_kept_classes(sample)).text,
                     fm_count_text(1U << sample->class_bits).text,
                     sample->weighted ? "weighted " : "", 100 * fm_sample_fraction(sample),
                     field.high, field.low);
    if (fm_is_stripped(sample))
        fm_error_set(&strip, ", stripped for %s per way and more",
                     fm_size_text(UINT64_C(1) << sample->strip.size_bits).text);
    if (fm_is_time_sample(header))
        fm_error_set(
            &time, ", in intervals of %s",
            fm_count_text(header->interval ? header->interval : header->buffer_records).text);
    cli_words whole;
    fm_error_set(&whole, "%s%s%s", sets.message, strip.message, time.message);
    return whole;
}
