/* A tag array: the lines held by caches with one line size, number of sets and policy.
 *
 * Under a stack policy, such as LRU, one array serves any number of ways up to its depth: the cache
 * with A ways holds the top A lines of each set. A line also has a dirty depth: it is dirty in the
 * caches with more ways than both that dirty depth and its place. Under any other policy, there is
 * one cache, the frames past its ways do not count, and a line's dirty depth is 0 or the depth.
 *
 * The sets are in banks, each of a power of two. A plain cache is one bank. With 3 times 2^k sets,
 * the tag modulo 3 chooses among three, and each slice has banks of its own.
 *
 * A stack can drop the keys that it answers for every stack with more sets: a read of a set's top
 * line, or a write to it if it is dirty already, changes nothing in those. So stacks are run from
 * fewest sets to most, and only misses and newly dirtied lines are counted. */
#ifndef FM_SIM_SWEEP_ARRAY_H
#define FM_SIM_SWEEP_ARRAY_H

#include "sim/cache/slices.h"
#include "sim/policies/policy.h"
#include "sim/sweep/detail.h"

/* What one set group has seen. The arrays have an entry for each depth, and one for "not there".
 * Only sums that start or end at the ways of one of the caches are meaningful. */
typedef struct {
    uint64_t *found;           /* references by the depth at which they found their line */
    uint64_t *written;         /* writes by the dirty depth that they found */
    uint64_t *discarded;       /* invalidations by the dirty depth that they found */
    uint64_t *dirty;           /* lines by dirty depth, at the end */
    uint64_t *dropped;         /* invalidations by the depth at which they found their line */
    uint64_t *found_by_writes; /* as `found`; of packed sets, only with `tallies_writes` */
} fm_tally;

enum { FM_TALLIES = sizeof(fm_tally) / sizeof(uint64_t *) };

/* Frames are packed in 32 bits, which suits vectors, until a line needs more. */
enum { FM_PACKED_DEPTH_MAX = 32 };

/* What a policy's kernel keeps for one set. */
typedef struct {
    uint32_t words[2];
} fm_set_words;

typedef struct fm_array fm_array;

typedef struct {
    fm_array *array;
    size_t set_group;
    fm_key_block *block;
} fm_kernel_work;

/* A policy's inner loop, compiled for each ISA. See kernels/loop.h. */
typedef struct {
    const fm_policy *policy;
    void (*run[FM_ISA_COUNT])(const fm_kernel_work *work);
    bool has_state; /* it uses the set's words */
} fm_kernels;

struct fm_array {
    /* The caller's, before fm_array_init. */
    const fm_kernels *kernels;
    fm_isa isa;
    unsigned way_bits;       /* the address bits below the tag */
    uint32_t odd_factor;     /* of a slice's number of sets */
    const fm_slices *slices; /* NULL if the cache is in one piece */
    bool drops_keys, tallies_writes;
    fm_array_detail detail; /* of LRU, if wanted; no key is dropped then */

    const fm_queues *queues;
    unsigned ways, depth; /* the most that a cache has, and the frames that a set is given */
    uint64_t ways_served; /* bit A: there is a cache with A ways, of those that can be packed */
    unsigned set_bits;    /* of one bank, in one set group */
    size_t group_count;
    /* Either packed or the two others. A tag is stored plus 1, so that 0 is an empty frame. */
    uint32_t *packed;
    uint64_t *tags;
    uint16_t *dirty_depths;
    fm_set_words *states; /* of each set, if the policy has any */
    uint64_t *tallies;
};

typedef struct {
    uint64_t misses, writebacks, dirty_at_end;
    uint64_t dirtied, write_misses, dropped;
} fm_array_counts;

/* Adds a cache to those that the array serves. All are added before fm_array_init. */
void fm_array_serve(fm_array *array, unsigned ways);

/* The most memory that the array can come to need. */
double fm_array_memory(const fm_array *array, const fm_queues *queues);

/* The array is to be released even if this fails. */
bool fm_array_init(fm_array *array, const fm_queues *queues, uint32_t seed, fm_error *error);
void fm_array_release(fm_array *array);

/* Makes the array fit for whatever has been queued so far. Comes before each round of runs. */
bool fm_array_prepare(fm_array *array, const fm_queues *queues, fm_error *error);

/* These three may work on different set groups at the same time. */
void fm_array_run(fm_array *array, size_t set_group, fm_key_block *blocks);
void fm_array_flush(fm_array *array, size_t set_group, unsigned operation);
void fm_array_finish(fm_array *array, size_t set_group);

/* The counts of the cache with so many ways, in one finished set group. */
fm_array_counts fm_array_group_counts(const fm_array *array, size_t set_group, unsigned ways);

/* For the kernels: cleans or invalidates an unpacked frame, counted from the start of its set
 * group. */
void fm_array_control(fm_array *array, size_t set_group, size_t frame, unsigned operation);

static inline size_t fm_array_banks(const fm_array *array)
{
    return (size_t)array->odd_factor * (array->slices ? array->slices->count : 1);
}

static inline size_t fm_array_group_sets(const fm_array *array)
{
    return fm_array_banks(array) << array->set_bits;
}

static inline size_t fm_array_group_frames(const fm_array *array)
{
    return fm_array_group_sets(array) * array->depth;
}

/* Where the slice of a key's line begins, among the sets of its set group. */
static inline size_t fm_array_slice_start(const fm_array *array, size_t set_group, uint64_t line)
{
    uint64_t address = fm_queues_restore(array->queues, set_group, line)
                       << array->queues->line_bits;
    return (size_t)fm_slice_of(array->slices, address) * array->odd_factor << array->set_bits;
}

static inline fm_tally fm_array_tally(const fm_array *array, size_t set_group)
{
    size_t length = array->depth + 1;
    uint64_t *start = array->tallies + FM_TALLIES * length * set_group;
    return (fm_tally){start,
                      start + length,
                      start + 2 * length,
                      start + 3 * length,
                      start + 4 * length,
                      start + 5 * length};
}

/* A packed frame is a tag above a dirty depth of this many bits. */
static inline unsigned fm_dirty_depth_bits(unsigned depth)
{
    return depth <= 8 ? 4 : 6;
}

#endif
