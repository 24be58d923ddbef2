/* The programs that share a cache, each in its own address space.
 *
 * However the ways are divided, a core keeps the lines of a set that it used last. So all that
 * matters of a reference is its set and its stack distance when the program runs alone. */
#ifndef FM_SIM_ANALYSES_PARTITION_MIX_H
#define FM_SIM_ANALYSES_PARTITION_MIX_H

#include "sim/analyses/partition/sharing.h"
#include "sim/analysis.h"
#include "sim/sweep/sweep.h"

/* A step is a set, among those of the sample, above a distance. A miss's distance is the ways. */
enum { FM_DISTANCE_BITS = 6, FM_DISTANCE_MASK = 63 };

typedef struct {
    uint32_t *steps;
    size_t count, capacity;
    uint64_t records; /* that the steps came from */
    uint64_t at_distance[FM_SHARED_WAYS_MAX + 1];
    fm_cpu_counts counts; /* before any filter */
    uint64_t *stacks;     /* while it is read: each set's lines plus 1, newest first */
    unsigned cpu;         /* in its trace, if that has all the cores */
    /* Once the mix is finished: */
    double references; /* what the steps stand for in their sets: the divisor of a miss rate */
    uint64_t gap;      /* cycles from one step to the next, if it hits and the bus is free */
} fm_corunner;

/* A hit and a miss are in the cores' cycles; a request and a reply are in the bus's. */
typedef struct {
    uint64_t hit, miss;
    uint64_t request, reply, clock_ratio;
} fm_timing;

typedef enum { FM_COLUMN_CACHING, FM_MODIFIED_LRU } fm_scheme;

typedef struct {
    /* The caller's; the rest starts zeroed. */
    fm_geometry geometry;
    fm_timing timing;
    fm_scheme scheme;
    fm_kind_choice kinds;
    fm_isa isa;
    bool by_cpu; /* one trace has all the cores */

    fm_sample sample;
    const fm_pass *pass;   /* over the present trace */
    uint32_t *set_numbers; /* among those of the sample, plus 1 */
    size_t sets;
    double memory;
    unsigned cores;
    fm_corunner corunners[FM_CPUS_MAX];

    /* With `by_cpu`: one LRU cache that takes the trace as it is, so that CPUs share lines. It
     * shows how far they are from being separate programs. */
    uint64_t *common_stacks;
    fm_miss_counts common;
    uint64_t borrowed; /* hits there that would have been misses with the whole cache alone */
} fm_mix;

/* Adds one trace's programs to the mix, which is the analysis's state. All the traces must have the
 * same sets, and some references. */
fm_analysis fm_mix_analysis(fm_mix *mix);

void fm_mix_release(fm_mix *mix);

/* The share of the CPUs' misses, each alone in the cache, on lines that another has brought in. */
double fm_mix_shared_share(const fm_mix *mix);

/* The program's misses when it has so many ways to itself. */
uint64_t fm_corunner_misses(const fm_corunner *corunner, unsigned ways);

#endif
