/* Each CPU's private levels, and the snooping bus that keeps them coherent. */
#ifndef FM_SIM_CACHE_HIERARCHY_CPUS_H
#define FM_SIM_CACHE_HIERARCHY_CPUS_H

#include "sim/cache/cache.h"

/* From the top down. A unified L1 is FM_L1D without FM_L1I. */
enum { FM_L1I, FM_L1D, FM_L2, FM_PRIVATE_LEVELS };

typedef enum { FM_MESI, FM_MSI, FM_MOESI, FM_DRAGON, FM_NO_COHERENCE } fm_protocol;

typedef struct {
    fm_cache_setup levels[FM_PRIVATE_LEVELS];
    fm_protocol protocol;
    bool are_tlbs; /* cleans and invalidates are not for them */
} fm_cpus_setup;

typedef struct {
    uint64_t invalidations, upgrades, updates, transfers;
} fm_bus_counts;

typedef struct {
    fm_mru_filter mru_filters[FM_KIND_COUNT]; /* with no level for a kind that is no reference, or
                                                 not wanted */
    fm_cache levels[FM_PRIVATE_LEVELS];
    fm_bus_counts counts;
} fm_cpu;

typedef struct {
    fm_cpus_setup setup;
    unsigned kinds;           /* bit k: take records of kind k */
    fm_port below;            /* the owner's to set */
    bool below_is_exclusive;  /* and this */
    size_t copies;            /* and this: how many others like it there are, for the memory */
    unsigned count;           /* 1 more than the highest CPU so far */
    fm_cpu *all[FM_CPUS_MAX]; /* made when they are first seen */
} fm_cpus;

static inline bool fm_has_private_levels(const fm_cpus_setup *setup)
{
    return setup->levels[FM_L1D].geometry.size != 0;
}

/* The level that faces the bus; of split L1s, that with the longer lines. */
const fm_cache_setup *fm_outermost(const fm_cpus_setup *setup);
const char *fm_level_name(const fm_cpus_setup *setup, unsigned level);

/* Names what is contradictory in the levels, or between them and `shared` if that is not NULL. */
bool fm_cpus_check(const fm_cpus_setup *setup, const fm_cache_setup *shared, fm_error *error);

/* Takes CPUs that are zeroed but for the first four fields. Uncached records go straight below. */
bool fm_cpus_feed(fm_cpus *cpus, const fm_batch *batch, size_t first, size_t end, fm_error *error);
void fm_cpus_release(fm_cpus *cpus);

/* The port above an inclusive shared level. */
unsigned fm_cpus_drop(void *cpus, fm_access bytes);

void fm_cpus_forget_counts(fm_cpus *cpus);

#endif
