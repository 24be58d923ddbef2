#include "filter/sample.h"

#include <inttypes.h>
#include <string.h>

#include "common/bits.h"
#include "filter/class_table.h"

static bool start_sample(fm_sample *sample, fm_bit_field field, fm_error *error)
{
    if (field.high < field.low)
        return fm_fail(error, "bits %u:%u: the high bit comes first, as in %u:%u", field.high,
                       field.low, field.low, field.high);
    if (field.low < FM_CLASS_LOW_BIT_MIN || field.high > FM_CLASS_HIGH_BIT_MAX ||
        field.high - field.low >= FM_CLASS_BITS_MAX)
        return fm_fail(error, "bits %u:%u: a sample uses at most %d bits, from %d up to %d",
                       field.high, field.low, FM_CLASS_BITS_MAX, FM_CLASS_LOW_BIT_MIN,
                       FM_CLASS_HIGH_BIT_MAX);
    *sample = (fm_sample){.low_bit = (uint8_t)field.low,
                          .class_bits = (uint8_t)(field.high - field.low + 1)};
    return true;
}

void fm_sample_keep(fm_sample *sample, uint64_t number)
{
    sample->table[number / 8] |= (uint8_t)(1U << number % 8);
}

bool fm_sample_constant(fm_sample *sample, fm_bit_field field, uint64_t pattern, fm_error *error)
{
    if (!start_sample(sample, field, error))
        return false;
    if (pattern > fm_mask(sample->class_bits))
        return fm_fail(error,
                       "pattern %" PRIu64 " does not fit in bits %u:%u, which hold 0 to %" PRIu64,
                       pattern, field.high, field.low, fm_mask(sample->class_bits));
    fm_sample_keep(sample, pattern);
    return true;
}

static uint64_t reverse(uint64_t value, unsigned bits)
{
    uint64_t reversed = 0;
    for (unsigned bit = 0; bit < bits; bit++)
        reversed = reversed << 1 | (value >> bit & 1);
    return reversed;
}

static unsigned bits_in_page(const fm_sample *sample)
{
    unsigned above_low =
        sample->low_bit < FM_PAGE_BITS ? FM_PAGE_BITS - (unsigned)sample->low_bit : 0;
    return FM_MIN(above_low, sample->class_bits);
}

/* Puts all classes in an order in which any stretch is balanced. The order goes through the line
 * offsets of a page in rounds, bit-reversed so that a part of a round is spread over the page.
 * An offset takes another page colour in each round. The factor 5 makes offsets that are a power
 * of two apart start from different colours, so that no stride falls wholly in or out. */
static uint64_t class_at(const fm_sample *sample, uint64_t position)
{
    unsigned offset_bits = bits_in_page(sample);
    unsigned colour_bits = sample->class_bits - offset_bits;
    uint64_t offset = reverse(position, offset_bits);
    uint64_t round = reverse(position >> offset_bits, colour_bits);
    uint64_t colour = (round + offset + 5 * (offset >> colour_bits)) & fm_mask(colour_bits);
    return colour << offset_bits | offset;
}

bool fm_sample_balanced(fm_sample *sample, fm_bit_field field, double fraction, uint64_t pick,
                        fm_error *error)
{
    if (!start_sample(sample, field, error))
        return false;
    if (!(fraction > 0 && fraction <= 1))
        return fm_fail(error, "a sample is a fraction above 0 and at most 1, such as 1/16");
    unsigned classes = 1U << sample->class_bits;
    unsigned kept = (unsigned)(fraction * classes + 0.5);
    if (kept == 0)
        return fm_fail(error,
                       "bits %u:%u name %u classes, so the smallest sample is 1/%u; "
                       "use more bits with --classes",
                       field.high, field.low, classes, classes);
    if (pick >= classes / kept)
        return fm_fail(error,
                       "there is no pick %" PRIu64 ": samples of %u in %u classes are "
                       "numbered 0 to %u",
                       pick, kept, classes, classes / kept - 1);
    for (uint64_t position = pick * kept; position < (pick + 1) * kept; position++)
        fm_sample_keep(sample, class_at(sample, position));
    if (kept == classes)
        *sample = (fm_sample){0};
    return true;
}

fm_bit_field fm_sample_field(const fm_sample *sample)
{
    return (fm_bit_field){sample->low_bit + sample->class_bits - 1U, sample->low_bit};
}

unsigned fm_sample_kept_classes(const fm_sample *sample)
{
    if (!fm_is_sampled(sample))
        return 1;
    unsigned kept = 0;
    for (uint32_t number = 0; number < 1U << sample->class_bits; number++)
        kept += fm_class_is_kept(sample->table, number);
    return kept;
}

bool fm_sample_covers_page(const fm_sample *sample)
{
    uint32_t offsets = 1U << bits_in_page(sample);
    for (uint32_t offset = 0; fm_is_sampled(sample) && offset < offsets; offset++) {
        uint32_t number = offset;
        while (number < 1U << sample->class_bits && !fm_class_is_kept(sample->table, number))
            number += offsets;
        if (number >= 1U << sample->class_bits)
            return false;
    }
    return true;
}

double fm_sample_chance(const fm_sample *sample, uint32_t number)
{
    return sample->weighted ? sample->chances[number] / (double)FM_CHANCE_CERTAIN
                            : fm_sample_fraction(sample);
}

double fm_sample_fraction(const fm_sample *sample)
{
    return fm_sample_kept_classes(sample) / (double)(1U << sample->class_bits);
}

bool fm_sample_has_same_sets(const fm_sample *one, const fm_sample *other)
{
    return one->class_bits == other->class_bits &&
           (!fm_is_sampled(one) || (one->low_bit == other->low_bit &&
                                    memcmp(one->table, other->table, sizeof one->table) == 0));
}
