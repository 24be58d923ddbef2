/* One set of a tag array, as a policy sees it. In a kernel, the form, the ISA and a packed set's
 * depth are constants, so each of these functions comes down to a few instructions. */
#ifndef FM_SIM_SWEEP_SET_H
#define FM_SIM_SWEEP_SET_H

#include "sim/sweep/vectors.h"

typedef struct {
    bool is_packed;
    fm_isa isa;
    unsigned ways, depth;
    uint32_t *packed;
    uint64_t *tags;
    uint16_t *dirty_depths;
    fm_set_words *state;
} fm_set;

typedef struct {
    uint64_t tag;     /* as a frame of the set's form holds it */
    unsigned if_read; /* all ones, or 0 for a write: a mask for the line's new dirty depth */
    unsigned dirty_depth_max; /* the same as a bound: the depth, or 0 for a write */
} fm_reference;

/* The first frame with the tag, or the depth. Tag 0 finds an empty frame. */
static inline unsigned fm_set_find(fm_set set, uint64_t tag)
{
    unsigned found = 0;
    if (!set.is_packed) {
        while (found < set.depth && set.tags[found] != tag)
            found++;
        return found;
    }
    uint32_t dirty_mask = (uint32_t)fm_mask(fm_dirty_depth_bits(set.depth));
    return fm_vector_find(set.packed, set.depth, set.isa, (uint32_t)tag, dirty_mask);
}

/* The dirty depth of the line that was found. If none was, it is anything up to the depth. */
static inline unsigned fm_set_dirty_depth(fm_set set, unsigned found)
{
    if (!set.is_packed)
        return found < set.depth ? set.dirty_depths[found] : 0;
    return set.packed[found % set.depth] & (unsigned)fm_mask(fm_dirty_depth_bits(set.depth));
}

/* Empties frame `vacated`, or the last if that is the depth, and moves the lines above the first
 * empty frame down by one. Then puts a line in frame `way`. One of the two frames is 0. */
static inline void fm_set_place(fm_set set, unsigned vacated, unsigned way, uint64_t tag,
                                unsigned dirty_depth)
{
    if (set.is_packed) {
        fm_vector_place(set.packed, set.depth, set.isa, vacated, way, (uint32_t)tag | dirty_depth);
        return;
    }
    if (vacated > 0 && vacated < set.depth)
        set.tags[vacated] = 0;
    for (unsigned i = way; i < set.depth && tag && (i == way || vacated > 0); i++) {
        uint64_t next_tag = set.tags[i];
        unsigned next_dirty_depth = set.dirty_depths[i];
        set.tags[i] = tag;
        set.dirty_depths[i] = (uint16_t)dirty_depth;
        tag = next_tag;
        dirty_depth = next_dirty_depth;
    }
}

#endif
