/* All LRU caches with one line size and one number of sets, in one pass. Each set is a stack of
 * lines, most recent first, and the cache with A ways holds the top A. A line also has a dirty
 * level: it is dirty in the caches with more ways than both that level and its depth.
 *
 * A pass drops the keys that it can answer for every cache with more sets: a read of a set's
 * most recent line, or a write to it if it is dirty already, changes nothing in those. So stacks
 * are run from fewest sets to most, and only misses and newly dirtied lines are counted. */
#ifndef FM_SIM_LRU_STACK_H
#define FM_SIM_LRU_STACK_H

#include "sim/lru/detail.h"

/* The instructions to simulate with. Every path gives the same counts. */
typedef enum { FM_PATH_PORTABLE, FM_PATH_AVX2, FM_PATH_COUNT } fm_path;

/* What one unit has seen. The arrays have an entry for each depth, and one for "not there". */
typedef struct {
    uint64_t *found;     /* references by the depth at which they found their line */
    uint64_t *written;   /* writes by the dirty level that they found */
    uint64_t *discarded; /* invalidations by the dirty level that they found */
    uint64_t *dirty;     /* lines by dirty level, at the end */
} fm_lru_tally;

/* Lines are held packed in 32 bits, which suits vectors, until one needs more. */
enum { FM_PACKED_DEPTH_MAX = 8, FM_PACKED_LEVEL_BITS = 4, FM_PACKED_LEVEL_MASK = 15 };

typedef struct {
    unsigned way_bits; /* the address bits below the tag */
    unsigned depth;
    unsigned set_bits; /* of one unit */
    size_t unit_count;
    /* Either packed or the two others. A tag is stored plus 1, so that 0 is an empty frame. */
    uint32_t *packed;
    uint64_t *tags;
    uint16_t *levels;
    uint64_t *tallies;
    fm_lru_detail detail; /* if wanted; no key is dropped then */
} fm_lru_stack;

typedef struct {
    uint64_t misses, writebacks, dirty_at_end;
} fm_lru_counts;

const char *fm_path_name(fm_path path);
bool fm_path_is_available(fm_path path);
fm_path fm_fastest_path(void);

/* Takes a zeroed stack with way_bits, depth and detail.wanted set. It is to be released even if
 * this fails. */
bool fm_lru_init(fm_lru_stack *stack, const fm_queues *queues, fm_path path, fm_error *error);
void fm_lru_release(fm_lru_stack *stack);

/* The most memory that the stack can come to need. */
double fm_lru_memory(const fm_lru_stack *stack, const fm_queues *queues);

/* Makes the stack fit for whatever has been queued so far. Comes before each round of runs. */
bool fm_lru_prepare(fm_lru_stack *stack, const fm_queues *queues, fm_error *error);

/* These three may work on different units at the same time. */
void fm_lru_run(fm_lru_stack *stack, size_t unit, fm_key_block *blocks);
void fm_lru_flush(fm_lru_stack *stack, size_t unit, unsigned operation);
void fm_lru_finish(fm_lru_stack *stack, size_t unit);

/* Of one finished unit, for any number of ways up to the depth. */
fm_lru_counts fm_lru_unit_counts(const fm_lru_stack *stack, size_t unit, unsigned ways);

#endif
