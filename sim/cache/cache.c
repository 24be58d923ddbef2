/* A cache's life, and what is done to its lines other than by references. */
#include "sim/cache/cache.h"

#include <stdlib.h>

#include "common/memory.h"
#include "common/pages.h"
#include "sim/cache/lines.h"
#include "sim/policies/ring.h"

bool fm_cache_check(const fm_cache_setup *setup, fm_error *error)
{
    if (setup->policy->needs_power_of_two && !fm_is_power_of_two(setup->geometry.ways))
        return fm_fail(error, "%s needs a power of two of ways, and not %u", setup->policy->name,
                       setup->geometry.ways);
    if (setup->policy == &fm_policy_opt && (setup->allocation || setup->inclusion))
        return fm_fail(error, "opt chooses no victims, so it must allocate, and be neither "
                              "inclusive nor exclusive");
    if (setup->inclusion == FM_EXCLUSIVE && (setup->write_through || setup->allocation))
        return fm_fail(error, "an exclusive level holds victims, so it must be write-back and "
                              "allocate");
    if (setup->prefetcher.plugin && (setup->policy == &fm_policy_opt || setup->finds_causes))
        return fm_fail(error, "a prefetcher does not go with %s",
                       setup->finds_causes ? "--show causes" : "opt, which keeps no lines");
    return fm_slices_check(&setup->slices, setup->geometry, error);
}

double fm_cache_memory(const fm_cache_setup *setup)
{
    fm_geometry geometry = setup->geometry;
    size_t frame_bytes =
        sizeof(fm_line_state) +
        (setup->policy == &fm_policy_opt || setup->policy->plugin ? sizeof(uint64_t) : 0);
    size_t set_bytes = geometry.ways * frame_bytes + sizeof(uint64_t);
    return fm_tag_store_memory(geometry, setup->policy) +
           (double)fm_set_count(geometry) * (double)set_bytes +
           (setup->finds_causes ? fm_causes_memory(geometry) : 0);
}

static size_t frame_count(const fm_cache *cache)
{
    return cache->tag_store.sets * cache->tag_store.ways;
}

static bool add_plugins(fm_cache *cache, fm_error *error)
{
    const fm_cache_setup *setup = &cache->setup;
    fm_cache_shape shape = {cache->tag_store.sets,
                            setup->geometry.ways,
                            setup->geometry.line_size,
                            FM_MAX(setup->slices.count, 1),
                            FM_MAX(setup->cpu_count, 1),
                            setup->seed,
                            setup->inclusion != FM_INCLUSIVE,
                            setup->inclusion == FM_EXCLUSIVE};
    return (cache->plugins = fm_allocate(1, sizeof *cache->plugins, error)) &&
           fm_plugins_init(cache->plugins, shape, setup->policy, &setup->prefetcher, error);
}

bool fm_cache_init(fm_cache *cache, const fm_cache_setup *setup, fm_error *error)
{
    cache->setup = *setup;
    cache->setup.finds_causes &= setup->inclusion != FM_EXCLUSIVE;
    cache->line_bits = fm_line_bits(setup->geometry);
    cache->block_bits = setup->block_size ? fm_log2(setup->block_size) : cache->line_bits;
    cache->always_prefetches = setup->prefetch && setup->prefetch != FM_PREFETCH_ON_MISS &&
                               setup->prefetch != FM_PREFETCH_TAGGED;
    cache->random = setup->seed;
    if (!fm_tag_store_init(&cache->tag_store, setup->geometry, setup->policy, setup->seed, error))
        return false;
    if (setup->slices.count) {
        cache->tag_store.slices = &cache->setup.slices;
        cache->tag_store.slice_sets /= setup->slices.count;
    }
    cache->lends = setup->inclusion == FM_EXCLUSIVE && (setup->on_bus || fm_has_plugins(setup));
    if (fm_has_plugins(setup) && !add_plugins(cache, error))
        return false;
    cache->lines = fm_pages_new(frame_count(cache) * sizeof *cache->lines);
    cache->recent = fm_pages_new(cache->tag_store.sets * sizeof *cache->recent);
    if (!cache->lines || !cache->recent)
        return fm_fail_memory(error, "a cache's lines");
    return (setup->policy != &fm_policy_opt ||
            fm_optimum_init(&cache->optimum, setup->geometry, error)) &&
           (!cache->setup.finds_causes ||
            fm_causes_init(&cache->causes, setup->geometry,
                           setup->as_dinero ? setup->policy : &fm_policy_lru, setup->seed, error));
}

void fm_cache_release(fm_cache *cache)
{
    fm_pages_free(cache->lines, frame_count(cache) * sizeof *cache->lines);
    fm_pages_free(cache->recent, cache->tag_store.sets * sizeof *cache->recent);
    free(cache->dirty_ways);
    fm_tag_store_release(&cache->tag_store);
    fm_optimum_release(&cache->optimum);
    fm_causes_release(&cache->causes);
    fm_map_release(&cache->lent);
    if (cache->plugins)
        fm_plugins_release(cache->plugins);
    free(cache->plugins);
}

bool fm_cache_is_sound(const fm_cache *cache, fm_error *error)
{
    if (cache->refused_control)
        return fm_fail(error, "the trace cleans or invalidates lines, which opt cannot follow");
    if (cache->plugins && cache->plugins->failure.message[0])
        return fm_fail(error, "%s", cache->plugins->failure.message);
    return fm_map_check(&cache->tag_store.index, error) && fm_map_check(&cache->lent, error) &&
           fm_map_check(&cache->optimum.lines, error) && fm_causes_check(&cache->causes, error);
}

static unsigned act_on_frame(fm_cache *cache, size_t set, size_t frame, unsigned actions)
{
    fm_line_state *state = &cache->lines[frame];
    unsigned was = FM_IS_HELD | (state->dirty ? FM_IS_DIRTY : 0);
    cache->recent[set] = 0;
    if (state->dirty && actions & FM_COUNT_WRITEBACK) {
        cache->counts.writebacks++;
        cache->counts.bytes_out += cache->setup.geometry.line_size;
    }
    state->shared = (state->shared || actions & FM_MARK_SHARED) && !(actions & FM_UNMARK);
    state->dirty = actions & (FM_MAKE_CLEAN | FM_DROP) ? 0
                   : actions & FM_MAKE_DIRTY           ? state->valid
                                                       : state->dirty;
    if (actions & FM_DROP_ABOVE)
        fm_port_take(cache->above,
                     (fm_access){(cache->tag_store.tags[frame] - 1) << cache->line_bits,
                                 cache->setup.geometry.line_size, .kind = FM_INVALIDATE});
    if (actions & FM_DROP) {
        fm_tag_store_drop(&cache->tag_store, frame);
        cache->counts.dropped++;
    }
    return was;
}

unsigned fm_cache_act(fm_cache *cache, uint64_t address, uint32_t size, unsigned actions)
{
    unsigned were = 0;
    uint64_t first = address >> cache->line_bits;
    uint64_t count = (fm_last_byte(address, size) >> cache->line_bits) - first + 1;
    for (uint64_t line = first; line - first < count; line++) {
        size_t set = fm_tag_store_set(&cache->tag_store, line);
        size_t frame = fm_tag_store_find(&cache->tag_store, set, line);
        if (frame != FM_NO_FRAME)
            were |= act_on_frame(cache, set, frame, actions);
        if (actions & FM_DROP && cache->setup.finds_causes)
            fm_causes_drop(&cache->causes, line,
                           frame != FM_NO_FRAME && actions & FM_FOR_ANOTHER_CPU);
    }
    return were;
}

/* Runs of dirty sub-blocks go from the last to the first. */
void fm_cache_send_victim(fm_cache *cache, fm_victim victim, uint8_t cpu)
{
    uint64_t address = (victim.tag - 1) << cache->line_bits;
    fm_access access = {address, cache->setup.geometry.line_size, FM_CLEAN_VICTIM, cpu,
                        .shared = victim.state.shared};
    if (!victim.state.dirty && cache->below_is_exclusive)
        fm_port_take(cache->below, access);
    cache->counts.writebacks += victim.state.dirty != 0;
    access.kind = FM_WRITEBACK;
    for (uint64_t dirty = victim.state.dirty; dirty;) {
        unsigned end = fm_log2(dirty) + 1;
        uint64_t clean = ~dirty & fm_mask(end);
        unsigned start = clean ? fm_log2(clean) + 1 : 0;
        dirty &= fm_mask(start);
        access.address = address + ((uint64_t)start << cache->block_bits);
        access.size = (end - start) << cache->block_bits;
        cache->counts.bytes_out += access.size;
        fm_port_take(cache->below, access);
    }
}

static void clean_frame(fm_cache *cache, size_t frame, uint8_t cpu)
{
    if (frame == FM_NO_FRAME || !cache->lines[frame].dirty)
        return;
    fm_victim line = {cache->tag_store.tags[frame], cache->lines[frame]};
    cache->lines[frame].dirty = 0;
    cache->recent[frame / cache->tag_store.ways] = 0;
    fm_cache_send_victim(cache, line, cpu);
}

/* Dinero IV goes from the last set to the first, and in each from the oldest line to the newest. */
static void clean_all(fm_cache *cache, uint8_t cpu)
{
    fm_tag_store *tag_store = &cache->tag_store;
    bool backwards = cache->setup.as_dinero && tag_store->policy != &fm_policy_random;
    for (size_t turn = 0; turn < tag_store->sets; turn++) {
        size_t set = backwards ? tag_store->sets - 1 - turn : turn;
        fm_set_state state = fm_tag_store_state(tag_store, set);
        for (unsigned i = 0, way = backwards ? state.words[0] : 0; i < tag_store->ways; i++) {
            way = backwards ? *fm_ring_newer(&state, way) : i;
            clean_frame(cache, set * tag_store->ways + way, cpu);
        }
    }
}

static void invalidate(fm_cache *cache, fm_access access)
{
    unsigned actions = FM_DROP | (cache->setup.inclusion == FM_INCLUSIVE ? FM_DROP_ABOVE : 0);
    if (access.size)
        fm_cache_act(cache, access.address, access.size, actions);
    for (size_t frame = 0; !access.size && frame < frame_count(cache); frame++)
        if (cache->tag_store.tags[frame])
            act_on_frame(cache, frame / cache->tag_store.ways, frame, actions);
    if (cache->setup.finds_causes && !access.size)
        fm_causes_drop_all(&cache->causes);
    if (!cache->setup.finds_causes || !cache->setup.as_dinero)
        return;
    /* Of one line, Dinero IV forgets only as many sub-blocks as their count has bits. */
    if (access.size)
        fm_causes_forget(&cache->causes, access.address >> cache->line_bits,
                         (uint32_t)fm_mask(cache->line_bits - cache->block_bits));
    else
        fm_map_release(&cache->causes.seen);
}

void fm_cache_control(fm_cache *cache, fm_access access)
{
    cache->refused_control |= cache->optimum.times != NULL;
    uint64_t first = access.address >> cache->line_bits;
    uint64_t count = (fm_last_byte(access.address, access.size) >> cache->line_bits) - first + 1;
    if (access.kind == FM_INVALIDATE)
        invalidate(cache, access);
    else if (!access.size)
        clean_all(cache, access.cpu);
    else
        for (uint64_t line = first; line - first < count; line++)
            clean_frame(cache,
                        fm_tag_store_find(&cache->tag_store,
                                          fm_tag_store_set(&cache->tag_store, line), line),
                        access.cpu);
}

uint64_t fm_cache_dirty_lines(const fm_cache *cache)
{
    uint64_t dirty = 0;
    for (size_t set = 0; cache->dirty_ways && set < cache->tag_store.sets; set++)
        dirty += (uint64_t)__builtin_popcount(cache->dirty_ways[set]);
    for (size_t frame = 0; !cache->dirty_ways && frame < frame_count(cache); frame++)
        dirty += cache->lines[frame].dirty != 0;
    return dirty;
}

fm_use_counts fm_cache_uses(const fm_cache_counts *counts)
{
    fm_use_counts uses = {0};
    for (unsigned kind = 0; kind < FM_REFERENCE_KINDS; kind++) {
        *(fm_kind_writes(kind) ? &uses.writes : &uses.reads) += counts->kinds[0][kind].references;
        *(fm_kind_writes(kind) ? &uses.write_misses : &uses.read_misses) +=
            counts->kinds[0][kind].misses;
    }
    return uses;
}
