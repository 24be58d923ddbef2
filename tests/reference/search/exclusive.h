/*
 * A plain model of one exclusive two-level hierarchy, for tests to compare against.
 * It shares no code with the simulator, and prefers being obvious to being fast.
 *
 * L1 is LRU, and a full L2 set drops its earliest arrival. A block is in at most one level, and in
 * set number % sets there. Writes allocate and write back; only L2 writes to memory.
 */
#ifndef TESTS_REFERENCE_SEARCH_EXCLUSIVE_H
#define TESTS_REFERENCE_SEARCH_EXCLUSIVE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct ref_exclusive ref_exclusive;

typedef struct {
    uint64_t sets;
    uint32_t ways;
} ref_exclusive_shape;

typedef struct {
    uint64_t accesses[2]; /* by side: 0 data or unified, 1 instruction */
    uint64_t l1_misses[2];
    uint64_t l1_evictions;
    uint64_t l2_misses;
    uint64_t writebacks;   /* dirty blocks that left L2 for memory */
    uint64_t dirty_at_end; /* dirty now, in either level; not included in writebacks */
} ref_exclusive_counts;

/*
 * Makes an empty hierarchy. An instruction shape with no sets means that there is only side 0.
 * Nothing need be a power of two. Aborts on any other empty shape, or if memory runs out.
 */
ref_exclusive *ref_exclusive_new(ref_exclusive_shape data, ref_exclusive_shape instruction,
                                 ref_exclusive_shape l2);

/*
 * Accesses a block on a side, which must exist. Blocks of different sides never match, although
 * equal numbers compete for the same L2 set.
 *
 * An L1 miss first looks in L2, where a hit frees the way. Only then does the L1 victim enter L2.
 * A block keeps its dirty bit as it moves in either direction.
 */
void ref_exclusive_access(ref_exclusive *hierarchy, int side, uint64_t block, bool write);

ref_exclusive_counts ref_exclusive_read(const ref_exclusive *hierarchy);

/* Accepts NULL. */
void ref_exclusive_free(ref_exclusive *hierarchy);

#endif
