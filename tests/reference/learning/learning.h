/* A plain model of one write-back, write-allocate cache, with the policies and the prefetchers of
 * docs/reference/policies.md. */
#ifndef TESTS_REFERENCE_LEARNING_LEARNING_H
#define TESTS_REFERENCE_LEARNING_LEARNING_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { LEARNING_LRU, LEARNING_SHIP, LEARNING_HAWKEYE, LEARNING_MOCKINGJAY } learning_policy;

typedef enum {
    LEARNING_NO_PREFETCHER,
    LEARNING_NEXT_LINE,
    LEARNING_STRIDE,
    LEARNING_STREAM
} learning_prefetcher;

/* Only a victim cache heeds a clean victim. */
typedef enum { LEARNING_READ, LEARNING_WRITEBACK, LEARNING_CLEAN_VICTIM } learning_kind;

typedef struct {
    uint64_t sets; /* the total over all slices */
    unsigned ways, line_size, cpus;
    learning_policy policy;
    learning_prefetcher prefetcher;
    bool victim_cache; /* never with a prefetcher */
    unsigned slices;
    uint64_t (*slice_of)(uint64_t address); /* called only with two slices or more */
} learning_setup;

typedef struct {
    uint64_t references, misses; /* reads, and write-backs unless this is a victim cache */
    uint64_t demand_misses;      /* reads alone */
    uint64_t writebacks;         /* dirty lines that were evicted, or that bypassed the cache */
    uint64_t bypasses;           /* those of prefetches too */
    uint64_t prefetches, useful_prefetches;
} learning_counts;

typedef struct learning_cache learning_cache;

/* Makes an empty cache. Aborts if memory runs out. */
learning_cache *learning_new(learning_setup setup);

/* Refers to the one line that holds the address. */
void learning_refer(learning_cache *cache, uint64_t address, uint64_t pc, unsigned cpu,
                    learning_kind kind);

learning_counts learning_result(const learning_cache *cache);
void learning_free(learning_cache *cache);

#endif
