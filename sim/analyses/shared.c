#include "sim/analyses/shared.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "sim/cache/hierarchy/bus_trace.h"

/* A cache that the sweep does not take. An inclusive or exclusive one changes what the private
 * levels hold, so it has its own. */
typedef struct {
    fm_cache level;
    fm_cpus cpus;
    fm_use_counts by_cpu[FM_CPUS_MAX];
    uint64_t dirty_at_end;
    bool ok;
    fm_error error;
} own_cache;

struct fm_engine {
    const fm_sweep_options *options;
    const fm_hierarchy_options *hierarchy;
    fm_pool *pool;
    size_t count;
    fm_sweep *sweep;            /* NULL if it takes none */
    own_cache **own;            /* by index; NULL for the sweep's */
    fm_cache_totals *baselines; /* the sweep's, when the warm-up ended */
    fm_bus_trace *bus;          /* the private levels that all the caches share */
    const fm_batch *batch;
    size_t first, end;
    unsigned kinds;
};

static fm_cache_setup setup_of(const fm_sweep_options *sweep, const fm_hierarchy_options *hierarchy,
                               size_t index)
{
    fm_cache_setup setup = hierarchy->shared;
    setup.geometry = fm_spec_at(sweep, index).geometry;
    setup.policy = fm_spec_at(sweep, index).policy;
    setup.seed = sweep->seed;
    return setup;
}

static bool writes_plainly(const fm_cache_setup *setup)
{
    return !setup->write_through && !setup->allocation;
}

/* Refuses what a part of the sets, or a stripped trace, cannot serve. */
static bool check_part(const fm_sweep_options *options, const fm_sample *sample,
                       const fm_hierarchy_options *hierarchy, const fm_cache_setup *setup,
                       fm_error *error)
{
    if (!fm_is_filtered(sample) && !options->shard.count)
        return true;
    if (fm_has_private_levels(&hierarchy->cpus))
        return fm_fail(error, "private levels need every set; make a bus trace of the full one "
                              "with 'convert --l1', and sample or shard that");
    if (setup->finds_causes || setup->policy->sets_interact)
        return fm_fail(error,
                       "%s makes sets interact, so it needs them all, and no sample or shard",
                       setup->finds_causes ? "finding causes" : setup->policy->name);
    if (fm_is_stripped(sample) &&
        (!setup->policy->bears_stripping || !writes_plainly(setup) || hierarchy->breaks_down))
        return fm_fail(error, "a stripped trace is exact only for the totals of write-back, "
                              "write-allocate caches under lru, fifo or random");
    return !fm_is_filtered(sample) || (fm_geometry_check_sample(setup->geometry, sample, error) &&
                                       fm_check_kinds(options, error));
}

bool fm_hierarchy_check(const fm_sweep_options *sweep, const fm_hierarchy_options *hierarchy,
                        fm_error *error)
{
    static const fm_sample WHOLE;
    for (size_t i = 0; i < fm_spec_count(sweep); i++) {
        fm_cache_setup setup = setup_of(sweep, hierarchy, i);
        if (!fm_cache_check(&setup, error) || !fm_cpus_check(&hierarchy->cpus, &setup, error) ||
            !check_part(sweep, &WHOLE, hierarchy, &setup, error))
            return false;
    }
    return true;
}

static bool add_own_cache(fm_engine *engine, size_t index, fm_error *error)
{
    const fm_sweep_options *options = engine->options;
    fm_cache_setup setup = setup_of(options, engine->hierarchy, index);
    own_cache *own = engine->own[index] = fm_allocate(1, sizeof *own, error);
    if (!own || !fm_cache_init(&own->level, &setup, error))
        return false;
    fm_cache *level = &own->level;
    level->shard = options->shard;
    level->by_cpu = engine->hierarchy->breaks_down ? own->by_cpu : NULL;
    level->above = (fm_port){fm_cpus_drop, &own->cpus};
    own->cpus.setup = engine->hierarchy->cpus;
    own->cpus.kinds = engine->kinds;
    own->cpus.twins = engine->count - 1;
    own->cpus.below_is_exclusive = setup.inclusion == FM_EXCLUSIVE;
    if (!fm_is_sampled(options->sample))
        return true;
    level->field = fm_set_group_field_for(setup.geometry, options->sample);
    level->misses_by_value = fm_allocate((size_t)1 << level->field.bits, sizeof(uint64_t), error);
    return level->misses_by_value;
}

static bool has_sweep(const fm_engine *engine)
{
    const fm_cache_setup *shared = &engine->hierarchy->shared;
    return writes_plainly(shared) && !shared->inclusion && !shared->finds_causes &&
           !engine->hierarchy->breaks_down;
}

static bool is_swept(const fm_engine *engine, size_t index)
{
    return has_sweep(engine) &&
           (engine->options->detail || fm_sweep_suits(fm_spec_at(engine->options, index)));
}

static bool add_caches(fm_engine *engine, fm_error *error)
{
    double memory = 0;
    for (size_t i = 0; i < engine->count; i++) {
        fm_cache_setup setup = setup_of(engine->options, engine->hierarchy, i);
        if (!check_part(engine->options, engine->options->sample, engine->hierarchy, &setup, error))
            return false;
        memory += is_swept(engine, i) ? 0 : fm_cache_memory(&setup);
    }
    bool ok = fm_memory_check(memory, FM_FEWER_SETS, error);
    for (size_t i = 0; ok && i < engine->count; i++)
        ok = is_swept(engine, i) || add_own_cache(engine, i, error);
    fm_sweep_options options = *engine->options;
    options.leaves_unsuited = !options.detail;
    options.memory_besides = memory;
    return ok &&
           (!has_sweep(engine) || (engine->sweep = fm_sweep_new(&options, engine->pool, error)));
}

static unsigned take_cacheable(void *level, fm_access access)
{
    bool uncached = access.kind >= FM_UNCACHED_READ && access.kind <= FM_IO_WRITE;
    return uncached ? 0 : fm_cache_take(level, access);
}

static void feed_own_cache(void *context, size_t index)
{
    fm_engine *engine = context;
    own_cache *own = engine->own[index];
    if (!own)
        return;
    const fm_batch *batch = engine->batch;
    own->cpus.below = (fm_port){take_cacheable, &own->level};
    own->ok = !own->level.setup.inclusion ||
              fm_cpus_feed(&own->cpus, batch, engine->first, engine->end, &own->error);
    for (size_t i = engine->first; !own->level.setup.inclusion && i < engine->end; i++)
        if (engine->kinds >> batch->kinds[i] & 1 || fm_kind_is_control(batch->kinds[i]))
            fm_cache_take(&own->level, (fm_access){batch->addresses[i], batch->sizes[i],
                                                   batch->kinds[i], .cpu = batch->cpus[i]});
    own->ok = own->ok && fm_cache_is_sound(&own->level, &own->error);
}

static bool feed_shared(fm_engine *engine, const fm_batch *batch, size_t first, size_t end,
                        fm_error *error)
{
    engine->batch = batch;
    engine->first = first;
    engine->end = end;
    bool has_own = false;
    for (size_t i = 0; i < engine->count; i++)
        has_own |= engine->own[i] != NULL;
    fm_job job;
    fm_pool_start(engine->pool, &job, feed_own_cache, engine, has_own ? engine->count : 0);
    bool ok = !engine->sweep || fm_sweep_feed(engine->sweep, batch, first, end, error);
    fm_pool_finish(engine->pool, &job);
    for (size_t i = 0; ok && i < engine->count; i++)
        if (engine->own[i] && !engine->own[i]->ok)
            return fm_fail(error, "%s", engine->own[i]->error.message);
    return ok;
}

static bool feed_from_bus(void *engine, const fm_batch *batch, fm_error *error)
{
    return feed_shared(engine, batch, 0, batch->count, error);
}

fm_engine *fm_engine_new(const fm_sweep_options *sweep, const fm_hierarchy_options *hierarchy,
                         fm_pool *pool, fm_error *error)
{
    fm_engine *engine = fm_allocate(1, sizeof *engine, error);
    if (!engine)
        return NULL;
    *engine = (fm_engine){sweep, hierarchy, pool, fm_spec_count(sweep),
                          .kinds = fm_kinds_chosen(sweep->kinds)};
    engine->own = fm_allocate(engine->count, sizeof(own_cache *), error);
    engine->baselines = fm_allocate(engine->count, sizeof *engine->baselines, error);
    bool ok = engine->own && engine->baselines && add_caches(engine, error);
    if (ok && fm_has_private_levels(&hierarchy->cpus) && !hierarchy->shared.inclusion)
        ok = (engine->bus = fm_allocate(1, sizeof *engine->bus, error)) &&
             fm_bus_trace_init(engine->bus, &hierarchy->cpus, engine->kinds, feed_from_bus, engine,
                               error);
    if (ok)
        return engine;
    fm_engine_free(engine);
    return NULL;
}

void fm_engine_free(fm_engine *engine)
{
    if (!engine)
        return;
    for (size_t i = 0; engine->own && i < engine->count; i++) {
        if (!engine->own[i])
            continue;
        fm_cpus_release(&engine->own[i]->cpus);
        fm_cache_release(&engine->own[i]->level);
        free(engine->own[i]->level.misses_by_value);
        free(engine->own[i]);
    }
    if (engine->bus)
        fm_bus_trace_release(engine->bus);
    fm_sweep_free(engine->sweep);
    free(engine->bus);
    free(engine->own);
    free(engine->baselines);
    free(engine);
}

bool fm_engine_feed(fm_engine *engine, const fm_batch *batch, size_t first, size_t end,
                    fm_error *error)
{
    return engine->bus ? fm_bus_trace_feed(engine->bus, batch, first, end, error)
                       : feed_shared(engine, batch, first, end, error);
}

bool fm_engine_catch_up(fm_engine *engine, fm_error *error)
{
    return !engine->sweep || fm_sweep_catch_up(engine->sweep, error);
}

bool fm_engine_finish(fm_engine *engine, fm_error *error)
{
    for (size_t i = 0; i < engine->count; i++)
        if (engine->own[i])
            engine->own[i]->dirty_at_end = fm_cache_dirty_lines(&engine->own[i]->level);
    return !engine->sweep || fm_sweep_finish(engine->sweep, error);
}

bool fm_engine_forget_counts(fm_engine *engine, fm_error *error)
{
    if (!fm_engine_finish(engine, error))
        return false;
    if (engine->bus)
        fm_cpus_forget_counts(&engine->bus->cpus);
    for (size_t i = 0; i < engine->count; i++) {
        own_cache *own = engine->own[i];
        if (!own) {
            engine->baselines[i] = fm_sweep_counts(engine->sweep, fm_spec_at(engine->options, i));
            continue;
        }
        own->level.counts = (fm_cache_counts){0};
        memset(own->by_cpu, 0, sizeof own->by_cpu);
        fm_cpus_forget_counts(&own->cpus);
    }
    return true;
}

fm_cache_totals fm_engine_counts(const fm_engine *engine, size_t index)
{
    const own_cache *own = engine->own[index];
    if (own) {
        fm_use_counts uses = fm_cache_uses(&own->level.counts);
        return (fm_cache_totals){uses.reads + uses.writes, uses.read_misses + uses.write_misses,
                                 own->level.counts.writebacks, own->dirty_at_end};
    }
    fm_cache_totals counts = fm_sweep_counts(engine->sweep, fm_spec_at(engine->options, index));
    counts.references -= engine->baselines[index].references;
    counts.misses -= engine->baselines[index].misses;
    counts.writebacks -= engine->baselines[index].writebacks;
    return counts;
}

size_t fm_engine_group_misses(const fm_engine *engine, size_t index,
                              uint64_t misses[FM_CLASSES_MAX])
{
    const fm_cache *level = fm_engine_level(engine, index);
    if (!level)
        return fm_sweep_group_misses(engine->sweep, fm_spec_at(engine->options, index), misses);
    size_t count = 0;
    for (uint32_t value = 0; value < 1U << level->field.bits; value++)
        if (fm_set_group_is_kept(level->field, engine->options->sample, value))
            misses[count++] = level->misses_by_value[value];
    return count;
}

const fm_cache *fm_engine_level(const fm_engine *engine, size_t index)
{
    return engine->own[index] ? &engine->own[index]->level : NULL;
}

const fm_cpus *fm_engine_cpus(const fm_engine *engine, size_t index)
{
    return engine->hierarchy->shared.inclusion ? &engine->own[index]->cpus
           : engine->bus                       ? &engine->bus->cpus
                                               : NULL;
}

fm_sweep *fm_engine_sweep(const fm_engine *engine)
{
    return engine->sweep;
}
