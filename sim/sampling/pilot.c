#include <stdlib.h>

#include "sim/sampling/budget.h"

enum { LOWEST_CLASS_BIT = 6 };

bool fm_pilot_serves(const fm_pilot *pilot, fm_geometry geometry)
{
    fm_sample sample = {.low_bit = (uint8_t)pilot->field.low_bit,
                        .class_bits = (uint8_t)pilot->field.bits,
                        .strip = pilot->strip};
    fm_error ignored;
    return fm_geometry_check_sample(geometry, &sample, &ignored);
}

fm_pilot *fm_pilot_new(const fm_header *header, unsigned class_bits, fm_error *error)
{
    fm_pilot *pilot = fm_allocate(1, sizeof *pilot, error);
    if (!pilot)
        return NULL;
    pilot->strip = fm_standard_strip(header);
    pilot->field =
        (fm_set_group_field){FM_MAX(fm_log2(pilot->strip.lines), LOWEST_CLASS_BIT), class_bits};
    pilot->stripper = fm_stripper_new(pilot->strip, error);
    pilot->keep = fm_allocate(FM_BATCH_RECORDS, sizeof *pilot->keep, error);
    if (pilot->stripper && pilot->keep)
        return pilot;
    fm_pilot_free(pilot);
    return NULL;
}

void fm_pilot_free(fm_pilot *pilot)
{
    if (!pilot)
        return;
    fm_stripper_free(pilot->stripper);
    free(pilot->keep);
    free(pilot->caches);
    free(pilot);
}

/* A reference that spans classes costs a record in each. */
void fm_pilot_feed(fm_pilot *pilot, const fm_batch *batch)
{
    unsigned low_bit = pilot->field.low_bit;
    uint64_t mask = fm_mask(pilot->field.bits);
    fm_stripper_choose(pilot->stripper, batch, pilot->keep);
    for (size_t i = 0; i < batch->count; i++) {
        if (!fm_kind_is_cacheable(batch->kinds[i]))
            continue;
        pilot->references++;
        uint64_t last = fm_last_byte(batch->addresses[i], batch->sizes[i]) >> low_bit;
        for (uint64_t piece = batch->addresses[i] >> low_bit; piece <= last; piece++) {
            pilot->whole[piece & mask]++;
            pilot->stripped[piece & mask] += pilot->keep[i];
        }
    }
}

bool fm_pilot_finish(fm_pilot *pilot, const fm_sweep *sweep, const fm_sweep_options *options,
                     fm_error *error)
{
    pilot->caches = fm_allocate(options->geometry_count, sizeof *pilot->caches, error);
    bool ok = pilot->caches != NULL;
    for (size_t i = 0; ok && i < options->geometry_count; i++)
        if (fm_pilot_serves(pilot, options->geometries[i]))
            ok = fm_sweep_group_sets(sweep, options->geometries[i], pilot->field, false,
                                     pilot->caches[pilot->cache_count++], error);
    return ok;
}
