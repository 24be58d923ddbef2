/* Runs a mix on one configuration, reference by reference.
 *
 * The core with the earliest clock goes next, and the lowest of those. It waits for the bus, holds
 * it for a request and a reply, and goes on after its gap and any miss. A program that ends starts
 * again in a new address space until all have ended once; only the first run counts. */
#ifndef FM_SIM_ANALYSES_PARTITION_DIRECT_H
#define FM_SIM_ANALYSES_PARTITION_DIRECT_H

#include "sim/analyses/partition/mix.h"

/* The results of a direct simulation, counted in each core's steps. */
typedef struct {
    double misses[FM_CORES_MAX], cycles[FM_CORES_MAX];
} fm_co_run;

/* Fails if the fast programs would start again endlessly before the slowest has ended. */
bool fm_run_directly(const fm_mix *mix, const fm_sharing *sharing, fm_co_run *run, fm_error *error);

#endif
