/*
 * A plain model of one cache whose ways are partitioned with partial sharing (CaPPS), for tests to
 * compare against. It shares no code with the simulator, and prefers being obvious to being fast.
 */
#ifndef TESTS_REFERENCE_SEARCH_PARTITIONED_H
#define TESTS_REFERENCE_SEARCH_PARTITIONED_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { REF_PARTITION_CORES = 16 };

/* The cache has as many ways as the cores' private ways and their groups' pools together. */
typedef struct {
    unsigned cores;
    unsigned private_ways[REF_PARTITION_CORES];
    unsigned group[REF_PARTITION_CORES];       /* any label below 16; equal labels share a pool */
    unsigned shared_ways[REF_PARTITION_CORES]; /* by group label; 0 for a lone core */
} ref_partition;

/*
 * REF_MODIFIED_LRU: a miss takes an empty way unless that way is owed to another core. Otherwise it
 * evicts the group's least recent block that is not among its owner's private_ways most recent.
 * The incoming block already counts as the missing core's most recent.
 *
 * REF_COLUMN: a core's chain is the list positions that its vector selects. An access moves the
 * block to the chain's head and shifts the entries between down. A miss replaces the chain's tail
 * even if other positions are empty, so an empty entry can be shifted into a pool.
 */
typedef enum { REF_MODIFIED_LRU, REF_COLUMN } ref_scheme;

typedef struct ref_partitioned ref_partitioned;

/* Makes an empty cache. Aborts if it has no sets, if a core has no ways, or if memory runs out. */
ref_partitioned *ref_partitioned_new(const ref_partition *partition, ref_scheme scheme,
                                     uint64_t sets);

/* Returns true on a hit. The set is block % sets, and each core has its own address space. */
bool ref_partitioned_access(ref_partitioned *cache, unsigned core, uint64_t block);

/* Accepts NULL. */
void ref_partitioned_free(ref_partitioned *cache);

/*
 * Writes the core's column-caching vector: a '0' or '1' for each way, head first, then a NUL.
 * Groups come in order of label: each has its cores' private positions in order, then its pool.
 */
void ref_partition_vector(const ref_partition *partition, unsigned core, char *bits);

/*
 * Counts the configurations in which all the ways are allocated, a lone core has a private way and
 * no pool, and a larger group has a pool. Stores them too, unless `out` is NULL. Groups are
 * labelled from 0 in order of their lowest core, and unused entries are 0.
 */
size_t ref_partitions_all(unsigned cores, unsigned ways, ref_partition *out);

#endif
