/* Which shared caches to simulate, behind which private levels, and what those choices rule out. */
#ifndef FM_SIM_ANALYSES_SHARED_OPTIONS_H
#define FM_SIM_ANALYSES_SHARED_OPTIONS_H

#include "sim/cache/hierarchy/cpus.h"
#include "sim/sampling/treatments.h"

/* Zeroed, it asks for nothing that the sweep cannot do. */
typedef struct {
    fm_cpus_setup cpus;
    fm_cache_setup shared; /* the sweep's options give its geometry, policy and seed */
    bool breaks_down;      /* counts by CPU and by kind, and traffic, are wanted */
    /* The levels and the inclusion are a whole machine's, so a bus trace leaves out the first, and
     * gets what it can of the second. */
    bool of_machine;
} fm_hierarchy_options;

typedef struct {
    fm_sweep_options sweep; /* its sample is not set here, since it is the trace's */
    double confidence;
    fm_treatment treatment;
    fm_hierarchy_options hierarchy;
    uint64_t warmup, every; /* as in fm_analysis */
    char machine[64];       /* its name, or "" */
} fm_shared_options;

/* The index is that of fm_spec_at. */
fm_cache_setup fm_shared_setup(const fm_shared_options *options, size_t index);

/* Whether the caches are plain enough for a sweep, as far as their shapes and policies allow. */
bool fm_shared_can_sweep(const fm_shared_options *options);

/* The same, and the caches have no slices. */
bool fm_shared_is_simple(const fm_shared_options *options);

/* Fits the options to a trace. Returns NULL, or how the cache falls short of its machine's. */
const char *fm_shared_fit(fm_shared_options *options, const fm_header *header);

/* Whether some cache has a plug-in, which is to be shown any instruction addresses. */
bool fm_shared_wants_pcs(const fm_shared_options *options);

/* Refuses options that contradict each other, or that a trace with this header cannot serve.
 * Before there is a trace, the header is NULL. */
bool fm_shared_check(const fm_shared_options *options, const fm_header *header, fm_error *error);

#endif
