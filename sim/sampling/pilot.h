/* A pilot: what a full trace shows of each class of sets, in records and in the misses of the
 * standard caches. A budget is planned from it. */
#ifndef FM_SIM_SAMPLING_PILOT_H
#define FM_SIM_SAMPLING_PILOT_H

#include "filter/strip.h"
#include "sim/analysis.h"
#include "sim/sweep/sweep.h"

typedef struct {
    unsigned class_bits; /* from bit 6 up, or from the bus's line size if that is larger */
    uint64_t length;     /* the references to look at; 0 for all */
} fm_pilot_options;

typedef struct {
    fm_set_group_field field;
    fm_strip strip;
    uint64_t references;
    uint64_t whole[FM_CLASSES_MAX], stripped[FM_CLASSES_MAX]; /* the records that a class costs */
    size_t cache_count; /* the standard caches that the plans serve */
    fm_miss_counts caches[FM_STANDARD_CACHES][FM_CLASSES_MAX];

    /* These are needed only until the pilot's end. */
    fm_geometry geometries[FM_STANDARD_CACHES];
    fm_sweep *sweep;
    fm_stripper *stripper;
    bool keep[FM_BATCH_RECORDS];
} fm_pilot;

/* Its state is an fm_pilot. The options are needed only until it is added to a pass. */
fm_analysis fm_pilot_analysis(const fm_pilot_options *options);

/* Whether a sample that is planned from the pilot would serve this cache. */
bool fm_pilot_serves(const fm_pilot *pilot, fm_geometry geometry);

#endif
