#include "sim/sampling/pilot.h"

enum { LOWEST_CLASS_BIT = 6 };

bool fm_pilot_serves(const fm_pilot *pilot, fm_geometry geometry)
{
    fm_sample sample = {.low_bit = (uint8_t)pilot->field.low_bit,
                        .class_bits = (uint8_t)pilot->field.bits,
                        .strip = pilot->strip};
    return fm_geometry_check_sample(geometry, &sample, &(fm_error){""});
}

static bool open_pilot(void *state, fm_analysis *analysis, fm_pass *pass, fm_error *error)
{
    fm_pilot *pilot = state;
    const fm_pilot_options *options = analysis->options;
    analysis->every = options->length;
    pilot->strip = fm_standard_strip(pass->header);
    pilot->field = (fm_set_group_field){FM_MAX(fm_log2(pilot->strip.lines), LOWEST_CLASS_BIT),
                                        options->class_bits};
    fm_standard_geometries(pilot->geometries);
    fm_sweep_options caches = {pilot->geometries, FM_STANDARD_CACHES, &pass->header->sample,
                               .isa = fm_fastest_isa(), .detail = FM_DETAIL_SETS};
    return (pilot->stripper = fm_stripper_new(pilot->strip, error)) &&
           (pilot->sweep = fm_sweep_new(&caches, pass->pool, error));
}

/* A reference that spans classes costs a record in each. */
static bool feed(void *state, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    fm_pilot *pilot = state;
    if (!pilot->sweep)
        return true;
    unsigned low_bit = pilot->field.low_bit;
    uint64_t mask = fm_mask(pilot->field.bits);
    if (first == 0)
        fm_stripper_choose(pilot->stripper, batch, pilot->keep);
    for (size_t i = first; i < end; i++) {
        if (!fm_kind_is_cacheable(batch->kinds[i]))
            continue;
        pilot->references++;
        uint64_t last = fm_last_byte(batch->addresses[i], batch->sizes[i]) >> low_bit;
        for (uint64_t piece = batch->addresses[i] >> low_bit; piece <= last; piece++) {
            pilot->whole[piece & mask]++;
            pilot->stripped[piece & mask] += pilot->keep[i];
        }
    }
    return fm_sweep_feed(pilot->sweep, batch, first, end, error);
}

static void close_pilot(void *state)
{
    fm_pilot *pilot = state;
    fm_stripper_free(pilot->stripper);
    fm_sweep_free(pilot->sweep);
    pilot->stripper = NULL;
    pilot->sweep = NULL;
}

/* The pilot ends after its length or with the trace, whichever comes first. */
static bool end_pilot(void *state, fm_error *error)
{
    fm_pilot *pilot = state;
    bool ok = !pilot->sweep || fm_sweep_catch_up(pilot->sweep, error);
    for (size_t i = 0; ok && pilot->sweep && i < FM_STANDARD_CACHES; i++)
        if (fm_pilot_serves(pilot, pilot->geometries[i]))
            ok = fm_sweep_group_sets(pilot->sweep, pilot->geometries[i], pilot->field, false,
                                     pilot->caches[pilot->cache_count++], error);
    close_pilot(pilot);
    return ok;
}

fm_analysis fm_pilot_analysis(const fm_pilot_options *options)
{
    static const fm_analysis_type TYPE = {.noun = "a budget",
                                          .state_size = sizeof(fm_pilot),
                                          .open = open_pilot,
                                          .feed = feed,
                                          .end_interval = end_pilot,
                                          .finish = end_pilot,
                                          .close = close_pilot};
    return (fm_analysis){&TYPE, .options = options};
}
