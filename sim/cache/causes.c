#include "sim/cache/causes.h"

#include "common/memory.h"
#include "common/pages.h"

#define TAKEN (UINT64_C(1) << 32)

static fm_geometry shadow_of(fm_geometry geometry)
{
    geometry.ways = (uint32_t)fm_frame_count(geometry);
    return geometry;
}

double fm_causes_memory(fm_geometry geometry)
{
    fm_geometry shadow = shadow_of(geometry);
    return fm_tag_store_memory(shadow, &fm_policy_lru) + (double)shadow.ways * sizeof(uint32_t);
}

bool fm_causes_init(fm_causes *causes, fm_geometry geometry, const fm_policy *policy, uint32_t seed,
                    fm_error *error)
{
    if (fm_frame_count(geometry) > FM_LINES_IN_A_SET_MAX)
        return fm_fail(error, "the cache has too many lines to find the causes of its misses");
    if (!fm_tag_store_init(&causes->shadow, shadow_of(geometry), policy, seed, error))
        return false;
    causes->valid = fm_pages_new(causes->shadow.ways * sizeof *causes->valid);
    return causes->valid || fm_fail_memory(error, "the causes of misses");
}

void fm_causes_release(fm_causes *causes)
{
    fm_pages_free(causes->valid, causes->shadow.ways * sizeof *causes->valid);
    fm_tag_store_release(&causes->shadow);
    fm_map_release(&causes->seen);
}

bool fm_causes_check(const fm_causes *causes, fm_error *error)
{
    return fm_map_check(&causes->shadow.index, error) && fm_map_check(&causes->seen, error);
}

fm_miss_causes fm_causes_refer(fm_causes *causes, uint64_t line, uint32_t blocks, bool allocates,
                               bool missed)
{
    size_t frame = fm_tag_store_find(&causes->shadow, 0, line);
    bool has_line = frame != FM_NO_FRAME;
    bool has_blocks = has_line && !(blocks & ~causes->valid[frame]);
    uint64_t victim;
    if (has_line) {
        fm_tag_store_hit(&causes->shadow, 0, frame);
        causes->valid[frame] |= blocks;
    } else if (allocates) {
        causes->valid[fm_tag_store_fill(&causes->shadow, 0, line, &victim)] = blocks;
    }
    if (!missed || has_blocks)
        return (fm_miss_causes){FM_CONFLICT, FM_CONFLICT};
    uint64_t *seen = fm_map_at(&causes->seen, line);
    fm_cause otherwise = *seen & TAKEN ? FM_COHERENCE : FM_CAPACITY;
    fm_miss_causes cause = {blocks & ~*seen ? FM_COMPULSORY : otherwise, has_line ? FM_CONFLICT
                                                                         : *seen  ? otherwise
                                                                                  : FM_COMPULSORY};
    *seen = (*seen | blocks) & ~TAKEN;
    return cause;
}

void fm_causes_drop(fm_causes *causes, uint64_t line, bool taken)
{
    size_t frame = fm_tag_store_find(&causes->shadow, 0, line);
    if (frame != FM_NO_FRAME)
        fm_tag_store_drop(&causes->shadow, frame);
    if (taken)
        *fm_map_at(&causes->seen, line) |= TAKEN;
}

void fm_causes_drop_all(fm_causes *causes)
{
    for (size_t frame = 0; frame < causes->shadow.ways; frame++)
        if (causes->shadow.tags[frame])
            fm_tag_store_drop(&causes->shadow, frame);
}

void fm_causes_forget(fm_causes *causes, uint64_t line, uint32_t blocks)
{
    *fm_map_at(&causes->seen, line) &= ~(uint64_t)blocks;
}
