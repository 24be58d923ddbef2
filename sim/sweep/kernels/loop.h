/* The inner loop, which each kernel's file includes and completes by defining `refer`.
 *
 * A block of keys takes several passes. Only one goes through the sets, key by key; whatever can
 * be done before or after it is done for many keys at a time. */
#ifndef FM_SIM_SWEEP_KERNELS_LOOP_H
#define FM_SIM_SWEEP_KERNELS_LOOP_H

#include <assert.h>

#include "sim/sweep/set.h"

/* A stack policy gives the line's place; any other gives 0 for a hit. A miss is the depth, and in a
 * packed set its dirty depth may be anything. */
typedef struct {
    unsigned found, dirty_depth;
} fm_outcome;

/* Reads or writes a line, and tells where it was and what dirty depth it had. */
static inline fm_outcome refer(fm_set set, fm_reference line);

typedef struct {
    _Alignas(64) uint16_t found[FM_BLOCK_KEYS];
    _Alignas(64) uint16_t written[FM_BLOCK_KEYS]; /* a write's dirty depth, or 0 */
} fm_outcomes;

/* Moves each key's first frame from the first bank to its own. Tags have 32 bits at most. */
static inline void add_banks(const fm_kernel_work *work, uint32_t *restrict firsts, unsigned depth)
{
    const fm_array *array = work->array;
    const fm_key *keys = work->block->keys;
    const size_t count = work->block->count;
    for (size_t i = 0; array->odd_factor > 1 && i < count; i++) {
        uint32_t tag = (uint32_t)(keys[i] >> FM_KEY_OPERATION_BITS >> array->set_bits);
        firsts[i] += (tag % array->odd_factor << array->set_bits) * depth;
    }
    for (size_t i = 0; array->slices && i < count; i++) {
        uint64_t line = keys[i] >> FM_KEY_OPERATION_BITS;
        firsts[i] += (uint32_t)fm_array_slice_start(array, work->set_group, line) * depth;
    }
}

static inline void tally_writes(const fm_kernel_work *work, const fm_outcomes *outcomes,
                                const uint32_t *if_reads)
{
    const size_t count = work->block->count;
    _Alignas(64) uint16_t found_by_writes[FM_BLOCK_KEYS];
    uint16_t writes = 0;
    for (size_t i = 0; i < count; i++) {
        found_by_writes[i] = outcomes->found[i] & (uint16_t)~if_reads[i];
        writes = (uint16_t)(writes + if_reads[i] + 1);
    }
    uint64_t *tally = fm_array_tally(work->array, work->set_group).found_by_writes;
    tally[0] += writes - fm_vector_tally(tally, found_by_writes, count, work->array->ways_served);
}

static inline void run_packed(const fm_kernel_work *work, fm_outcomes *restrict outcomes,
                              unsigned depth, fm_isa isa)
{
    const fm_array *array = work->array;
    const fm_key_block *block = work->block;
    const size_t count = block->count;
    const unsigned set_bits = array->set_bits;
    assert(count <= FM_BLOCK_KEYS && depth == array->depth && fm_is_power_of_two(depth));

    /* 1. Split each key into its set, its tag and its operation. This vectorizes. */
    _Alignas(64) uint32_t firsts[FM_BLOCK_KEYS + FM_BLOCK_LOOKAHEAD]; /* each set's first frame */
    _Alignas(64) uint32_t tags[FM_BLOCK_KEYS + FM_BLOCK_LOOKAHEAD];
    _Alignas(64) uint32_t if_reads[FM_BLOCK_KEYS + FM_BLOCK_LOOKAHEAD];
    _Alignas(64) uint32_t bounds[FM_BLOCK_KEYS + FM_BLOCK_LOOKAHEAD];
    for (size_t i = 0; i < (count + 15) / 16 * 16 + FM_BLOCK_LOOKAHEAD; i++) {
        uint64_t line = block->keys[i] >> FM_KEY_OPERATION_BITS;
        firsts[i] = (uint32_t)(line & fm_mask(set_bits)) * depth;
        tags[i] = ((uint32_t)(line >> set_bits) + 1) << fm_dirty_depth_bits(depth);
        if_reads[i] = ((uint32_t)block->keys[i] & FM_KEY_WRITE) - 1;
        bounds[i] = if_reads[i] & depth;
    }
    for (size_t i = 0; block->next && i < count; i += 8)
        __builtin_prefetch(block->next->keys + i);
    if (fm_array_banks(array) > 1)
        add_banks(work, firsts, depth);

    /* 2. Refer to the sets in order, and prefetch those of later keys. */
    uint32_t *const frames = array->packed + work->set_group * fm_array_group_frames(array);
    fm_set_words *const states = array->states;
    const size_t first_set = work->set_group * fm_array_group_sets(array);
    const unsigned ways = array->ways;
    for (size_t i = 0; i < FM_BLOCK_LOOKAHEAD; i++)
        __builtin_prefetch(frames + firsts[i]);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(frames + firsts[i + FM_BLOCK_LOOKAHEAD]);
        fm_set set = {.is_packed = true,
                      .isa = isa,
                      .ways = ways,
                      .depth = depth,
                      .packed = frames + firsts[i],
                      .state = states ? states + first_set + firsts[i] / depth : NULL};
        fm_outcome outcome = refer(set, (fm_reference){tags[i], if_reads[i], bounds[i]});
        outcomes->found[i] = (uint16_t)outcome.found;
        outcomes->written[i] = (uint16_t)outcome.dirty_depth;
    }

    /* 3. Keep the dirty depths of writes alone. */
    for (size_t i = 0; i < count; i++)
        outcomes->written[i] =
            (outcomes->found[i] == depth ? (uint16_t)depth : outcomes->written[i]) &
            (uint16_t)~if_reads[i];

    /* 4. If it is wanted, tally where the writes found their lines. */
    if (array->tallies_writes)
        tally_writes(work, outcomes, if_reads);
}

/* The plain form of the loop, which takes any depth and any tag, and cleans and invalidates too. */
static inline void run_unpacked(const fm_kernel_work *work, fm_outcomes *outcomes)
{
    fm_array *array = work->array;
    const unsigned depth = array->depth;
    fm_tally tally = fm_array_tally(array, work->set_group);
    for (size_t i = 0; i < work->block->count; i++) {
        unsigned operation = work->block->keys[i] & FM_KEY_OPERATION_MASK;
        uint64_t line = work->block->keys[i] >> FM_KEY_OPERATION_BITS;
        uint64_t tag = (line >> array->set_bits) + 1;
        size_t in_group = line & fm_mask(array->set_bits);
        if (array->odd_factor > 1)
            in_group += (tag - 1) % array->odd_factor << array->set_bits;
        if (array->slices)
            in_group += fm_array_slice_start(array, work->set_group, line);
        size_t number = work->set_group * fm_array_group_sets(array) + in_group;
        fm_set set = {.ways = array->ways,
                      .depth = depth,
                      .tags = array->tags + number * depth,
                      .dirty_depths = array->dirty_depths + number * depth,
                      .state = array->states ? array->states + number : NULL};
        fm_outcome outcome = {depth, 0}; /* so that a clean or an invalidate is never dropped */
        if (operation < FM_KEY_CLEAN) {
            outcome = refer(set, (fm_reference){tag, operation - FM_KEY_WRITE, 0});
            tally.found[outcome.found]++;
            tally.found_by_writes[outcome.found] += operation == FM_KEY_WRITE;
            tally.written[outcome.dirty_depth] += operation == FM_KEY_WRITE;
        } else if (fm_set_find(set, tag) < depth) {
            fm_array_control(array, work->set_group, in_group * depth + fm_set_find(set, tag),
                             operation);
        }
        outcomes->found[i] = (uint16_t)outcome.found;
        outcomes->written[i] = (uint16_t)fm_if(operation == FM_KEY_WRITE, outcome.dirty_depth);
    }
}

/* Runs the keys, tallies their outcomes for every associativity at once, and then drops the keys
 * that change nothing in the arrays with more sets, which run next. */
static inline void run_block(const fm_kernel_work *work, fm_isa isa)
{
    fm_array *array = work->array;
    fm_outcomes outcomes;
    if (array->detail.wanted)
        fm_detail_expect(&array->detail, work->set_group, work->block);
    if (!array->packed)
        run_unpacked(work, &outcomes);
    else
        FM_WITH_LENGTH(array->depth, depth, run_packed(work, &outcomes, depth, isa));
    if (array->packed) {
        fm_tally tally = fm_array_tally(array, work->set_group);
        fm_vector_tally(tally.found, outcomes.found, work->block->count, array->ways_served);
        fm_vector_tally(tally.written, outcomes.written, work->block->count, array->ways_served);
    }
    if (array->detail.wanted)
        fm_detail_add(&array->detail, work->set_group, work->block, outcomes.found, isa);
    else if (array->drops_keys)
        work->block->count = fm_vector_keep(work->block->keys, work->block->count, isa,
                                            outcomes.found, outcomes.written);
}

FM_DEFINE_VERSIONS(run_block, const fm_kernel_work *)

#define FM_KERNELS FM_VERSIONS(run_block)

#endif
