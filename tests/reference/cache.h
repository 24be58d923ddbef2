/*
 * A plain model of one write-back, write-allocate cache, for tests to compare against.
 * It shares no code with the simulator, and prefers being obvious to being fast.
 */
#ifndef TESTS_REFERENCE_CACHE_H
#define TESTS_REFERENCE_CACHE_H

#include <stdint.h>

typedef struct ref_cache ref_cache;

typedef enum { REF_READ, REF_WRITE, REF_CLEAN, REF_INVALIDATE } ref_operation;

typedef enum { REF_LRU, REF_FIFO, REF_RANDOM, REF_NMRU, REF_SRRIP, REF_PLRU } ref_policy;

typedef struct {
    uint64_t references; /* one for each line that a read or write touches */
    uint64_t misses;
    uint64_t writebacks;   /* dirty lines evicted or cleaned */
    uint64_t dirty_at_end; /* lines dirty now; not included in writebacks */
} ref_counts;

/*
 * Makes an empty cache of `size` bytes, which must be a positive multiple of line_size * ways.
 * Nothing need be a power of two. Aborts on any other geometry, or if memory runs out.
 */
ref_cache *ref_cache_new(uint64_t size, uint32_t line_size, uint32_t ways);

/*
 * Chooses the policy, which is otherwise LRU. Call it before any access.
 *
 * A miss fills the lowest-numbered empty way if there is one. Otherwise REF_LRU evicts the line
 * used longest ago, and REF_FIFO the line brought in longest ago.
 *
 * For REF_RANDOM, set s has a 32-bit state: at first the low half of SplitMix64's first output from
 * seed * 2^32 + s. Every miss in the set makes it state * 1664525 + 1013904223, and then, if the
 * set is full, evicts way state * ways / 2^32. REF_NMRU draws likewise, among the ways other than
 * the one used last.
 *
 * REF_SRRIP gives a line age 2 when it arrives and 0 when it hits, and ages a full set until a line
 * is 3. REF_PLRU halves the ways again and again, each time leaving the half that was used last.
 */
void ref_cache_set_policy(ref_cache *cache, ref_policy policy, uint64_t seed);

/* Divides the sets into equal slices, of which the function names a line's by its address. */
void ref_cache_set_slices(ref_cache *cache, uint32_t count, uint32_t (*slice_of)(uint64_t));

/*
 * Applies the operation to every line that the bytes cover. The range stops at the top of the
 * address space and does not wrap.
 *
 * REF_READ and REF_WRITE reference the lines in ascending order; size 0 counts as 1.
 *
 * REF_CLEAN writes back the dirty lines and keeps them. REF_INVALIDATE drops the lines with no
 * write-back. Neither is a reference or changes recency, and size 0 means the whole cache.
 */
void ref_cache_access(ref_cache *cache, ref_operation operation, uint64_t address, uint32_t size);

ref_counts ref_cache_counts(const ref_cache *cache);

/* The misses in one set, which must exist. An address is in set address / line_size % set_count. */
uint64_t ref_cache_set_misses(const ref_cache *cache, uint64_t set);

/* Accepts NULL. */
void ref_cache_free(ref_cache *cache);

#endif
