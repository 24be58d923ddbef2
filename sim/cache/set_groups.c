#include "sim/cache/set_groups.h"

#include "filter/class_table.h"
#include "filter/sample.h"

enum {
    /* Enough for a steady interval and for many threads; few enough that sorting references
     * into set groups writes to no more cache lines than the first-level cache holds. */
    GROUPS_WANTED = 64,
    /* Neighbouring lines shorter than 64 bytes miss together, so they are one observation. */
    LOWEST_USEFUL_BIT = 6,
    /* Shards then differ little in size, and each has work for its threads. */
    GROUPS_IN_A_SHARD = 32,
    /* The table from values to set groups is read for each record. */
    FIELD_BITS_MAX = 20,
};

static unsigned lowest_bit(fm_geometry geometry)
{
    return FM_MIN(FM_MAX(fm_line_bits(geometry), LOWEST_USEFUL_BIT), fm_way_bits(geometry));
}

/* Downward first: offsets in a page differ more from each other than pages do. */
static fm_set_group_field widen(fm_set_group_field field, fm_geometry geometry,
                                const fm_sample *sample, unsigned wanted)
{
    while (fm_sample_kept_classes(sample) << (field.bits - sample->class_bits) < wanted &&
           field.bits < FIELD_BITS_MAX) {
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

fm_set_group_field fm_shard_field_for(fm_geometry geometry, const fm_sample *sample, fm_shard shard)
{
    return widen(fm_set_group_field_for(geometry, sample), geometry, sample,
                 shard.count * GROUPS_IN_A_SHARD);
}

bool fm_set_group_is_kept(fm_set_group_field field, const fm_sample *sample, uint32_t value)
{
    uint64_t address = (uint64_t)value << field.low_bit;
    return !fm_is_sampled(sample) ||
           fm_class_is_kept(sample->table,
                            fm_class_of(address, sample->low_bit, sample->class_bits));
}
