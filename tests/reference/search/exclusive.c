#include "tests/reference/search/exclusive.h"

#include <assert.h>
#include <stdlib.h>

#include "tests/reference/allocate.h"

typedef struct {
    bool valid;
    bool dirty;
    int side;
    uint64_t block;
    uint64_t time; /* of the last use in L1, of arrival in L2 */
} cache_frame;

typedef struct {
    ref_exclusive_shape shape;
    cache_frame *frames; /* indexed by set, then way */
} cache_level;

struct ref_exclusive {
    cache_level l1[2]; /* by side */
    cache_level l2;
    uint64_t now;
    ref_exclusive_counts counts;
};

static cache_level new_level(ref_exclusive_shape shape)
{
    if (shape.sets == 0 || shape.ways == 0)
        abort();
    return (cache_level){shape, ref_allocate(shape.sets, shape.ways * sizeof(cache_frame))};
}

ref_exclusive *ref_exclusive_new(ref_exclusive_shape data, ref_exclusive_shape instruction,
                                 ref_exclusive_shape l2)
{
    ref_exclusive *hierarchy = ref_allocate(1, sizeof *hierarchy);
    hierarchy->l1[0] = new_level(data);
    if (instruction.sets > 0)
        hierarchy->l1[1] = new_level(instruction);
    hierarchy->l2 = new_level(l2);
    return hierarchy;
}

static cache_frame *set_of(const cache_level *level, uint64_t block)
{
    return &level->frames[block % level->shape.sets * level->shape.ways];
}

static cache_frame *find_block(const cache_level *level, int side, uint64_t block)
{
    cache_frame *set = set_of(level, block);
    for (uint32_t way = 0; way < level->shape.ways; way++) {
        if (set[way].valid && set[way].side == side && set[way].block == block)
            return &set[way];
    }
    return NULL;
}

/* An empty frame of the block's set, or else the one with the earliest time. */
static cache_frame *choose_victim(const cache_level *level, uint64_t block)
{
    cache_frame *set = set_of(level, block);
    cache_frame *oldest = &set[0];
    for (uint32_t way = 0; way < level->shape.ways; way++) {
        if (!set[way].valid)
            return &set[way];
        if (set[way].time < oldest->time)
            oldest = &set[way];
    }
    return oldest;
}

/* Takes the block out of L2, or else reads it from memory. */
static cache_frame fetch(ref_exclusive *hierarchy, int side, uint64_t block)
{
    cache_frame *frame = find_block(&hierarchy->l2, side, block);
    if (!frame) {
        hierarchy->counts.l2_misses++;
        return (cache_frame){.valid = true, .side = side, .block = block};
    }
    cache_frame fetched = *frame;
    frame->valid = false;
    return fetched;
}

static void evict_to_l2(ref_exclusive *hierarchy, const cache_frame *victim)
{
    hierarchy->counts.l1_evictions++;
    cache_frame *frame = choose_victim(&hierarchy->l2, victim->block);
    if (frame->valid && frame->dirty)
        hierarchy->counts.writebacks++;
    *frame = *victim;
    frame->time = hierarchy->now;
}

void ref_exclusive_access(ref_exclusive *hierarchy, int side, uint64_t block, bool write)
{
    assert(side == 0 || (side == 1 && hierarchy->l1[1].frames));
    hierarchy->now++;
    hierarchy->counts.accesses[side]++;

    cache_frame *frame = find_block(&hierarchy->l1[side], side, block);
    if (!frame) {
        hierarchy->counts.l1_misses[side]++;
        cache_frame fetched = fetch(hierarchy, side, block);
        frame = choose_victim(&hierarchy->l1[side], block);
        if (frame->valid)
            evict_to_l2(hierarchy, frame);
        *frame = fetched;
    }
    frame->time = hierarchy->now;
    if (write)
        frame->dirty = true;
}

static uint64_t count_dirty(const cache_level *level)
{
    uint64_t dirty = 0;
    for (uint64_t i = 0; i < level->shape.sets * level->shape.ways; i++) {
        if (level->frames[i].valid && level->frames[i].dirty)
            dirty++;
    }
    return dirty;
}

ref_exclusive_counts ref_exclusive_read(const ref_exclusive *hierarchy)
{
    ref_exclusive_counts counts = hierarchy->counts;
    counts.dirty_at_end = count_dirty(&hierarchy->l1[0]) + count_dirty(&hierarchy->l1[1]) +
                          count_dirty(&hierarchy->l2);
    return counts;
}

void ref_exclusive_free(ref_exclusive *hierarchy)
{
    if (!hierarchy)
        return;
    free(hierarchy->l1[0].frames);
    free(hierarchy->l1[1].frames);
    free(hierarchy->l2.frames);
    free(hierarchy);
}
