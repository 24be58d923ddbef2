#include "sim/analyses/profile/evictions.h"

#include <stdlib.h>

#include "common/memory.h"

bool fm_evictions_suit(const fm_cache_setup *setup)
{
    return setup->policy != &fm_policy_opt && setup->inclusion != FM_EXCLUSIVE;
}

bool fm_evictions_init(fm_evictions *self, const fm_cache *cache, fm_error *error)
{
    self->cache = cache;
    self->frames = fm_allocate(fm_frame_count(cache->setup.geometry), sizeof *self->frames, error);
    return self->frames;
}

void fm_evictions_release(fm_evictions *self)
{
    free(self->frames);
    fm_map_release(&self->evicted);
}

static fm_evictor replace(fm_evictions *self, struct fm_frame_owner *frame, uint64_t line,
                          fm_runner runner)
{
    if (frame->process && (runner.in_kernel || runner.process != frame->process))
        *fm_map_at(&self->evicted, frame->tag - 1) =
            (uint64_t)frame->process * FM_EVICTOR_COUNT +
            (runner.in_kernel ? FM_EVICTOR_KERNEL : FM_EVICTOR_OTHER);
    uint64_t past = fm_map_get(&self->evicted, line);
    if (past)
        fm_map_remove(&self->evicted, line);
    *frame = (struct fm_frame_owner){line + 1, (uint32_t)(past / FM_EVICTOR_COUNT)};
    return frame->process == runner.process ? past % FM_EVICTOR_COUNT : FM_NO_EVICTOR;
}

fm_evictor fm_evictions_follow(fm_evictions *self, fm_access access, fm_runner runner)
{
    const fm_tag_store *store = &self->cache->tag_store;
    uint64_t line = access.address >> self->cache->line_bits;
    size_t place = fm_tag_store_find(store, fm_tag_store_set(store, line), line);
    if (place == FM_NO_FRAME)
        return FM_NO_EVICTOR;
    struct fm_frame_owner *frame = &self->frames[place];
    fm_evictor evictor =
        frame->tag == line + 1 ? FM_NO_EVICTOR : replace(self, frame, line, runner);
    if (runner.in_kernel || access.kind == FM_WRITEBACK)
        return FM_NO_EVICTOR;
    frame->process = runner.process;
    return evictor;
}
