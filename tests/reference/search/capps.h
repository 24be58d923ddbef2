/*
 * The published CaPPS model of a partially shared cache, written straight from its formulas, for
 * tests to compare against. It estimates each core's misses and cycles from profiles of the cores
 * run alone. It shares no code with the simulator, and prefers being obvious to being fast.
 *
 * A competitor's accesses are Poisson with a fifth of their expected number as the mean. Terms of
 * 0.01 or less are dropped, and the rest are not renormalised.
 */
#ifndef TESTS_REFERENCE_SEARCH_CAPPS_H
#define TESTS_REFERENCE_SEARCH_CAPPS_H

#include <stddef.h>
#include <stdint.h>

#include "tests/reference/search/partitioned.h"

enum { REF_CAPPS_WAYS = 64 };

/*
 * One set's accesses by stack distance, 0 to ways. The last count takes larger distances and first
 * touches too. Those always miss, so their mean_reuse is left 0, as is that of a count of 0.
 */
typedef struct {
    uint64_t count[REF_CAPPS_WAYS + 1];
    double mean_reuse[REF_CAPPS_WAYS + 1]; /* in accesses to the set; 1 for an immediate repeat */
} ref_capps_set;

typedef struct {
    unsigned cores;
    unsigned ways;
    uint64_t sets;
    const ref_capps_set *profiles[REF_PARTITION_CORES]; /* by core, then set */
    double base_cycles[REF_PARTITION_CORES];            /* without miss penalties; positive */
    double miss_cycles;                                 /* processor cycles */
    double request_cycles;                              /* bus cycles */
    double reply_cycles;                                /* bus cycles */
    double clock_ratio;                                 /* processor clock / bus clock */
} ref_capps_input;

/* Fills out[0] to out[sets - 1]. A block is in set block % sets. Aborts if memory runs out. */
void ref_capps_profile(const uint64_t *blocks, size_t count, uint64_t sets, unsigned ways,
                       ref_capps_set *out);

/*
 * The expected number of a core's own accesses while a block waits in the pool (n1), given the
 * distances of its next use. Needs private_ways <= distance < ways and reuse > distance. If the
 * profile gives such an interval no chance, the block is taken to enter the pool at the earliest.
 */
double ref_capps_exposed(const ref_capps_set *set, unsigned ways, unsigned private_ways,
                         unsigned distance, uint64_t reuse);

/*
 * A core's misses over all sets when the cores take `cycles` to run together. Access rates are
 * those of each set, and every mean reuse distance is rounded to the nearest integer, halves up.
 */
double ref_capps_misses(const ref_capps_input *input, const ref_partition *partition, unsigned core,
                        const double cycles[]);

/* The processor cycles that a core waits for the bus. Utilisations above 1 are not clamped. */
double ref_capps_delay(const ref_capps_input *input, unsigned core, const double cycles[]);

/*
 * Starts from each core's misses with its whole quota private, and cycles with no bus delay. Each
 * round finds the misses and delays at the old cycles, and new cycles from them. Stops after the
 * first round that moves no core's misses by more than 0.001%, or after 100 rounds.
 */
void ref_capps_solve(const ref_capps_input *input, const ref_partition *partition, double misses[],
                     double cycles[]);

#endif
