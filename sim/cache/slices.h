/* A cache in slices. A hash of the whole address chooses the slice, and the usual bits a set in it.
 */
#ifndef FM_SIM_CACHE_SLICES_H
#define FM_SIM_CACHE_SLICES_H

#include "sim/cache/geometry.h"

enum { FM_SLICE_MASKS_MAX = 8, FM_SLICES_MAX = 1024 };

/* Zeroed, the cache is in one piece. */
typedef struct {
    uint32_t count;
    /* Bit i of the slice is the parity of the address under mask i. With none, a multiplication
     * stands in for a hash that is not known. */
    uint32_t mask_count;
    uint64_t masks[FM_SLICE_MASKS_MAX];
} fm_slices;

/* Intel's masks where they are published, for 2, 4, 8 or 16 slices. */
fm_slices fm_usual_slices(uint32_t count);

bool fm_slices_check(const fm_slices *slices, fm_geometry geometry, fm_error *error);

static inline fm_geometry fm_one_slice(const fm_slices *slices, fm_geometry geometry)
{
    geometry.size /= FM_MAX(slices->count, 1);
    return geometry;
}

static inline uint32_t fm_slice_of(const fm_slices *slices, uint64_t address)
{
    uint32_t slice = 0;
    if (!slices->mask_count)
        return (uint32_t)(fm_hash(address ^ fm_hash(address, 32), 32) * slices->count >> 32);
    for (uint32_t bit = 0; bit < slices->mask_count; bit++)
        slice |= (uint32_t)__builtin_parityll(address & slices->masks[bit]) << bit;
    return slice;
}

#endif
