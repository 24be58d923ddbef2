/* Each CPU's private levels, and the snooping bus that keeps them coherent. */
#ifndef FM_SIM_CACHE_HIERARCHY_CPUS_H
#define FM_SIM_CACHE_HIERARCHY_CPUS_H

#include "sim/cache/hierarchy/private_levels.h"

const char *fm_level_name(const fm_cpus_setup *setup, unsigned level);

/* Names what is contradictory in the levels, or between them and `shared` if that is not NULL. */
bool fm_cpus_check(const fm_cpus_setup *setup, const fm_cache_setup *shared, fm_error *error);

/* Takes CPUs that are zeroed but for the first four fields. Uncached records go straight below. */
bool fm_cpus_feed(fm_cpus *cpus, const fm_batch *batch, size_t first, size_t end, fm_error *error);
void fm_cpus_release(fm_cpus *cpus);

/* The port above an inclusive shared level. */
unsigned fm_cpus_drop(void *cpus, fm_access bytes);

/* At the end of a warm-up the caches keep their lines, but the counts go back to its start. */
void fm_cpus_set_warming(fm_cpus *cpus, bool warming);

#endif
