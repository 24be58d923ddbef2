#include "sim/units.h"

#include "filter/class_table.h"
#include "filter/sample.h"

enum {
    /* Enough for a steady interval and for many threads; few enough that sorting references
     * into units writes to no more cache lines than the first-level cache holds. */
    UNITS_WANTED = 64,
    /* Neighbouring lines shorter than 64 bytes miss together, so they are one observation. */
    LOWEST_USEFUL_BIT = 6,
};

fm_unit_field fm_unit_field_for(fm_geometry geometry, const fm_sample *sample)
{
    unsigned end = fm_way_bits(geometry);
    unsigned lowest = FM_MIN(FM_MAX(fm_line_bits(geometry), LOWEST_USEFUL_BIT), end);
    fm_unit_field field = {lowest, 0};
    if (fm_is_sampled(sample))
        field = (fm_unit_field){sample->low_bit, sample->class_bits};
    /* Downward first: offsets in a page differ more from each other than pages do. */
    for (unsigned units = fm_sample_kept_classes(sample); !sample->weighted && units < UNITS_WANTED;
         units *= 2) {
        if (field.low_bit > lowest)
            field.low_bit--;
        else if (field.low_bit + field.bits == end)
            break;
        field.bits++;
    }
    return field;
}

bool fm_unit_is_kept(fm_unit_field field, const fm_sample *sample, uint32_t value)
{
    uint64_t address = (uint64_t)value << field.low_bit;
    return !fm_is_sampled(sample) ||
           fm_class_is_kept(sample->table,
                            fm_class_of(address, sample->low_bit, sample->class_bits));
}
