/* A sweep of private caches: under each shape and policy, every CPU has one, and they are kept
 * coherent. Plain LRU caches take one pass together; each of the others takes its own. */
#ifndef FM_SIM_ANALYSES_PER_CPU_H
#define FM_SIM_ANALYSES_PER_CPU_H

#include "sim/analysis.h"
#include "sim/sweep/private.h"

typedef struct {
    fm_sweep_options caches;
    fm_cache_setup like; /* how they write */
    fm_protocol protocol;
    bool counts_bus; /* upgrades, updates and transfers are wanted, which the one pass lacks */
    uint64_t warmup;
    bool are_tlbs;
} fm_per_cpu_options;

typedef struct fm_per_cpu fm_per_cpu;

/* Its state is an fm_per_cpu. */
fm_analysis fm_per_cpu_analysis(const fm_per_cpu_options *options);

unsigned fm_per_cpu_count(const fm_per_cpu *sweep);

/* Those of all CPUs, outside any warm-up; 0 if the trace does not tell. */
uint64_t fm_per_cpu_instructions(const fm_per_cpu *sweep);

/* The index is that of fm_spec_at. */
fm_cpu_result fm_per_cpu_result(const fm_per_cpu *sweep, size_t index, unsigned cpu);

#endif
