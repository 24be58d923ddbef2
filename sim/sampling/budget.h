/* Chooses a sample that keeps at most a share of the references, from what a pilot trace shows:
 * stripping, classes with unequal chances, or both. See docs/reference/sampling.md. */
#ifndef FM_SIM_SAMPLING_BUDGET_H
#define FM_SIM_SAMPLING_BUDGET_H

#include "filter/strip.h"
#include "sim/sweep/sweep.h"

/* What a pilot shows of each class. */
typedef struct {
    fm_set_group_field field;
    fm_strip strip;
    fm_stripper *stripper;
    bool *keep;
    uint64_t references;
    uint64_t whole[FM_CLASSES_MAX], stripped[FM_CLASSES_MAX]; /* the records that it would cost */
    size_t cache_count;
    fm_miss_counts (*caches)[FM_CLASSES_MAX];
} fm_pilot;

/* Whether the plans would serve this cache. */
bool fm_pilot_serves(const fm_pilot *pilot, fm_geometry geometry);

/* Classes are named by `class_bits` bits from bit 6 up, or from the bus's line size if larger. */
fm_pilot *fm_pilot_new(const fm_header *header, unsigned class_bits, fm_error *error);
void fm_pilot_free(fm_pilot *pilot);

void fm_pilot_feed(fm_pilot *pilot, const fm_batch *batch);

/* Takes the misses of each cache that it serves from a sweep of the same trace, with
 * FM_DETAIL_SETS. They go in the order of the options. */
bool fm_pilot_finish(fm_pilot *pilot, const fm_sweep *sweep, const fm_sweep_options *options,
                     fm_error *error);

/* Different picks give independent samples. */
bool fm_plan_budget(const fm_pilot *pilot, double budget, uint64_t pick, fm_sample *sample,
                    fm_error *error);

#endif
