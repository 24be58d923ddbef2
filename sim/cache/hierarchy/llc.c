#include "sim/cache/hierarchy/llc.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "sim/cache/plain.h"

static unsigned take_cacheable(void *context, fm_access access)
{
    fm_llc *llc = context;
    bool uncached = access.kind >= FM_UNCACHED_READ && access.kind <= FM_IO_WRITE;
    fm_llc_note_pc(llc);
    return uncached ? 0 : fm_cache_take(&llc->cache, access);
}

bool fm_llc_init(fm_llc *llc, const fm_cache_setup *setup, const fm_sample *sample, fm_error *error)
{
    fm_cache *cache = &llc->cache;
    if (!fm_cache_init(cache, setup, error))
        return false;
    cache->above = (fm_port){fm_cpus_drop, &llc->cpus};
    llc->cpus.below = (fm_port){take_cacheable, llc};
    llc->cpus.below_is_exclusive = setup->inclusion == FM_EXCLUSIVE;
    if (!fm_is_sampled(sample))
        return true;
    cache->field = fm_set_group_field_for(fm_one_slice(&setup->slices, setup->geometry), sample);
    cache->misses_by_value = fm_allocate((size_t)1 << cache->field.bits, sizeof(uint64_t), error);
    return cache->misses_by_value;
}

void fm_llc_release(fm_llc *llc)
{
    fm_cpus_release(&llc->cpus);
    fm_cache_release(&llc->cache);
    free(llc->cache.misses_by_value);
}

static void take_records(fm_llc *llc, const fm_batch *batch, size_t first, size_t end)
{
    const bool is_exclusive = llc->cpus.below_is_exclusive;
    const unsigned wanted =
        llc->cpus.kinds | FM_CONTROL_KINDS | (is_exclusive ? 1U << FM_CLEAN_VICTIM : 0);
    for (size_t i = first; i < end; i++) {
        fm_access access = {batch->addresses[i], batch->sizes[i], batch->kinds[i],
                            .cpu = batch->cpus[i]};
        fm_cache_expect(&llc->cache, batch->addresses[FM_MIN(i + FM_EXPECTED_AHEAD, end - 1)]);
        llc->cpus.record = i;
        if (!(wanted >> access.kind & 1))
            continue;
        if (is_exclusive && access.kind == FM_READ_OWN && access.size == 1)
            access.kind = FM_UPGRADE;
        fm_port_take(llc->cpus.below, access);
    }
}

bool fm_llc_feed(fm_llc *llc, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    llc->pcs = llc->cache.plugins ? batch->pcs : NULL;
    if (fm_has_private_levels(&llc->cpus.setup))
        return fm_cpus_feed(&llc->cpus, batch, first, end, error) &&
               fm_cache_is_sound(&llc->cache, error);
    if (llc->cache.dirty_ways)
        first = fm_cache_take_plainly(&llc->cache, batch, first, end, llc->cpus.kinds, llc->isa);
    take_records(llc, batch, first, end);
    return fm_cache_is_sound(&llc->cache, error);
}

void fm_llc_set_warming(fm_llc *llc, bool warming)
{
    llc->kept = llc->cache.counts = warming ? llc->cache.counts : llc->kept;
    memcpy(warming ? llc->kept_by_cpu : llc->by_cpu, warming ? llc->by_cpu : llc->kept_by_cpu,
           sizeof llc->by_cpu);
    fm_cpus_set_warming(&llc->cpus, warming);
}

size_t fm_llc_group_misses(const fm_llc *llc, const fm_sample *sample,
                           uint64_t misses[FM_CLASSES_MAX])
{
    size_t count = 0;
    for (uint32_t value = 0; value < 1U << llc->cache.field.bits; value++)
        if (fm_set_group_is_kept(llc->cache.field, sample, value))
            misses[count++] = llc->cache.misses_by_value[value];
    return count;
}
