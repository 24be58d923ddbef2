#include "sim/cache/set_groups.h"

#include "filter/class_table.h"
#include "filter/sample.h"

enum {
    /* Enough for a steady interval and for many threads; few enough that sorting references
     * into set groups writes to no more cache lines than the first-level cache holds. */
    GROUPS_WANTED = 64,
    /* Neighbouring lines shorter than 64 bytes miss together, so they are one observation. */
    LOWEST_USEFUL_BIT = 6,
    /* Shards then differ little in size, unless each can have whole colours. */
    GROUPS_IN_A_SHARD = 32,
    /* The table from values to set groups is read for each record. */
    FIELD_BITS_MAX = 20,
};

static unsigned lowest_bit(fm_geometry geometry)
{
    return FM_MIN(FM_MAX(fm_line_bits(geometry), LOWEST_USEFUL_BIT), fm_way_bits(geometry));
}

static uint64_t kept_groups(fm_set_group_field field, const fm_sample *sample)
{
    return (uint64_t)fm_sample_kept_classes(sample) << (field.bits - sample->class_bits);
}

/* Downward first: offsets in a page differ more from each other than pages do. */
static fm_set_group_field widen(fm_set_group_field field, fm_geometry geometry,
                                const fm_sample *sample, unsigned wanted)
{
    while (kept_groups(field, sample) < wanted && field.bits < FIELD_BITS_MAX) {
        if (field.low_bit > lowest_bit(geometry))
            field.low_bit--;
        else if (field.low_bit + field.bits == fm_way_bits(geometry))
            break;
        field.bits++;
    }
    return field;
}

fm_set_group_field fm_set_group_field_for(fm_geometry geometry, const fm_sample *sample)
{
    fm_set_group_field field = {fm_is_sampled(sample) ? sample->low_bit : lowest_bit(geometry),
                                sample->class_bits};
    return sample->weighted ? field : widen(field, geometry, sample, GROUPS_WANTED);
}

/* The least field that has the colour and a sample's observations. */
static fm_set_group_field with_colour(fm_set_group_field observed, const fm_sample *sample)
{
    fm_set_group_field colour = {FM_COLOUR_LOW_BIT, FM_COLOUR_BITS};
    if (!fm_is_sampled(sample))
        return colour;
    unsigned low_bit = FM_MIN(observed.low_bit, colour.low_bit);
    unsigned end = FM_MAX(observed.low_bit + observed.bits, colour.low_bit + colour.bits);
    return (fm_set_group_field){low_bit, end - low_bit};
}

fm_set_group_field fm_work_field_for(fm_geometry geometry, const fm_sample *sample, fm_shard shard)
{
    fm_set_group_field observed = fm_set_group_field_for(geometry, sample);
    fm_set_group_field field = with_colour(observed, sample);
    if (field.low_bit < fm_line_bits(geometry) ||
        field.low_bit + field.bits > fm_way_bits(geometry) || field.bits > FIELD_BITS_MAX ||
        kept_groups(field, sample) > FM_CLASSES_MAX)
        field = observed;
    else if (!shard.count || FM_COLOURS % shard.count == 0)
        return field;
    return widen(field, geometry, sample, shard.count * GROUPS_IN_A_SHARD);
}

bool fm_set_group_is_kept(fm_set_group_field field, const fm_sample *sample, uint32_t value)
{
    uint64_t address = (uint64_t)value << field.low_bit;
    return !fm_is_sampled(sample) ||
           fm_class_is_kept(sample->table,
                            fm_class_of(address, sample->low_bit, sample->class_bits));
}

size_t fm_list_set_groups(fm_set_group_field field, const fm_sample *sample, fm_shard shard,
                          uint32_t *values)
{
    const unsigned colour_bits = fm_field_has_colour(field) ? FM_COLOUR_BITS : 0;
    const unsigned other_bits = field.bits - colour_bits;
    const unsigned below = colour_bits ? FM_COLOUR_LOW_BIT - field.low_bit : 0;
    const uint64_t total = kept_groups(field, sample);
    size_t count = 0;
    for (uint64_t place = 0, kept = 0; place >> field.bits == 0; place++) {
        uint32_t value = (uint32_t)fm_insert_bits(place & fm_mask(other_bits), below, colour_bits,
                                                  place >> other_bits);
        if (fm_set_group_is_kept(field, sample, value) &&
            kept++ * shard.count / total == shard.index)
            values[count++] = value;
    }
    return count;
}
