/* Each CPU's private levels, as data that cpus.c and snoop.c both work on. */
#ifndef FM_SIM_CACHE_HIERARCHY_PRIVATE_LEVELS_H
#define FM_SIM_CACHE_HIERARCHY_PRIVATE_LEVELS_H

#include "sim/cache/hierarchy/protocols.h"

/* From the top down. A unified L1 is FM_L1D without FM_L1I. */
enum { FM_L1I, FM_L1D, FM_L2, FM_PRIVATE_LEVELS };

typedef struct {
    fm_cache_setup levels[FM_PRIVATE_LEVELS];
    fm_protocol protocol;
    bool are_tlbs; /* cleans and invalidates are not for them */
} fm_cpus_setup;

typedef struct {
    uint64_t invalidations, upgrades, updates, transfers;
} fm_bus_counts;

typedef struct {
    /* The filter of a kind that is no reference, or is not wanted, has no cache behind it. */
    fm_mru_filter mru_filters[FM_KIND_COUNT];
    fm_cache levels[FM_PRIVATE_LEVELS];
    fm_bus_counts counts;
    /* During a warm-up: the counts as they were at its start. */
    fm_bus_counts kept;
    fm_cache_counts kept_levels[FM_PRIVATE_LEVELS];
} fm_cpu;

typedef struct {
    fm_cpus_setup setup;
    unsigned kinds;           /* bit k: take records of kind k */
    fm_port below;            /* the owner's to set */
    bool below_is_exclusive;  /* and this */
    size_t copies;            /* and this: how many others like it there are, for the memory */
    size_t record;            /* while a port is called: which of the batch's caused that */
    unsigned count;           /* 1 more than the highest CPU so far */
    fm_cpu *all[FM_CPUS_MAX]; /* made when they are first seen */
} fm_cpus;

static inline bool fm_has_private_levels(const fm_cpus_setup *setup)
{
    return setup->levels[FM_L1D].geometry.size != 0;
}

/* The level that faces the bus; of split L1s, that with the longer lines. */
static inline const fm_cache_setup *fm_outermost(const fm_cpus_setup *setup)
{
    const fm_cache_setup *levels = setup->levels;
    if (levels[FM_L2].geometry.size)
        return &levels[FM_L2];
    bool longer = levels[FM_L1I].geometry.line_size > levels[FM_L1D].geometry.line_size;
    return &levels[longer ? FM_L1I : FM_L1D];
}

#endif
