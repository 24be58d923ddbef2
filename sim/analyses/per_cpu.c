#include "sim/analyses/per_cpu.h"

#include <stdlib.h>

#include "common/memory.h"
#include "sim/analyses/virtual_trace.h"

/* The work of one thread: a pass, or one shape's levels. */
typedef struct {
    uint32_t line_size;
    fm_private_sweep *swept; /* or NULL, if `cpus` simulates one shape */
    fm_cpus cpus;
    const uint64_t *pcs; /* of the records in hand, if modes are told apart */
    uint64_t kernel_misses[FM_CPUS_MAX];
    bool ok;
    fm_error error;
} worker;

struct fm_per_cpu {
    const fm_per_cpu_options *options;
    const fm_summary *summary;
    const fm_header *header;
    fm_pool *pool;
    size_t count, worker_count;
    worker *workers;
    worker **worker_of;       /* by index */
    fm_cpu_result *baselines; /* by CPU and index: the warm-ups' share; see change_warming */
    unsigned cpu_count;
    double cpu_memory;
    fm_virtual_trace virtual; /* its header is NULL unless it is what the TLBs take */
    const fm_batch *batch;
    size_t first, end;
};

static unsigned count_kernel_miss(void *context, fm_access access)
{
    worker *own = context;
    own->kernel_misses[access.cpu] += fm_kind_is_cacheable(access.kind) &&
                                      access.kind != FM_WRITEBACK &&
                                      fm_is_kernel_address(own->pcs[own->cpus.record]);
    return 0;
}

static bool add_cache(fm_per_cpu *sweep, size_t index, fm_error *error)
{
    const fm_per_cpu_options *options = sweep->options;
    fm_cache_spec cache = fm_spec_at(&options->caches, index);
    if (cache.policy->plugin)
        return fm_fail(error, "only a shared cache can have %s", cache.policy->name);
    bool is_swept = fm_private_sweep_suits(cache) && !options->counts_bus &&
                    options->protocol == FM_MESI && !options->like.allocation &&
                    !sweep->virtual.header;
    for (worker *each = sweep->workers; is_swept && each < sweep->workers + sweep->worker_count;
         each++)
        if (each->line_size == cache.geometry.line_size)
            return (sweep->worker_of[index] = each);
    worker *own = sweep->worker_of[index] = &sweep->workers[sweep->worker_count++];
    if (is_swept) {
        own->line_size = cache.geometry.line_size;
        own->swept = fm_private_sweep_new(&options->caches, own->line_size, error);
        sweep->cpu_memory += own->swept ? fm_private_sweep_memory(own->swept) : 0;
        return own->swept;
    }
    fm_cache_setup *setup = &own->cpus.setup.levels[FM_L1D];
    *setup = options->like;
    setup->geometry = cache.geometry;
    setup->policy = cache.policy;
    setup->seed = options->caches.seed;
    own->cpus.setup.protocol = options->protocol;
    own->cpus.setup.are_tlbs = options->are_tlbs;
    own->cpus.below = (fm_port){sweep->virtual.header ? count_kernel_miss : NULL, own};
    own->cpus.kinds = fm_kinds_chosen(options->caches.kinds);
    sweep->cpu_memory += fm_cache_memory(setup);
    return fm_cache_check(setup, error);
}

static void feed_worker(void *context, size_t index)
{
    fm_per_cpu *sweep = context;
    worker *own = &sweep->workers[index];
    own->ok =
        own->swept
            ? fm_private_sweep_feed(own->swept, sweep->batch, sweep->first, sweep->end, &own->error)
            : fm_cpus_feed(&own->cpus, sweep->batch, sweep->first, sweep->end, &own->error);
}

static bool feed(void *context, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    fm_per_cpu *sweep = context;
    uint8_t highest = 0;
    for (size_t i = first; i < end; i++)
        highest = FM_MAX(highest, batch->cpus[i]);
    if (highest >= sweep->cpu_count &&
        !fm_memory_check(sweep->cpu_memory * (highest + 1), FM_SMALLER_CACHES, error))
        return false;
    sweep->cpu_count = FM_MAX(sweep->cpu_count, highest + 1U);
    if (sweep->virtual.header && !fm_virtual_trace_feed(&sweep->virtual, batch, first, end, error))
        return false;
    for (size_t i = 0; i < sweep->worker_count; i++)
        sweep->workers[i].pcs = batch->pcs;
    sweep->batch = sweep->virtual.header ? sweep->virtual.batch : batch;
    sweep->first = first;
    sweep->end = end;
    fm_pool_run(sweep->pool, feed_worker, sweep, sweep->worker_count);
    for (size_t i = 0; i < sweep->worker_count; i++)
        if (!sweep->workers[i].ok)
            return fm_fail(error, "%s", sweep->workers[i].error.message);
    return true;
}

static void finish_worker(void *sweep, size_t index)
{
    fm_private_sweep *swept = ((fm_per_cpu *)sweep)->workers[index].swept;
    if (swept)
        fm_private_sweep_finish(swept);
}

static bool finish(void *context, fm_error *error)
{
    (void)error;
    fm_per_cpu *sweep = context;
    fm_pool_run(sweep->pool, finish_worker, sweep, sweep->worker_count);
    return true;
}

/* A result is the counts less the baseline. So as a warm-up begins, this puts the result in the
 * baseline's place; and as it ends, the counts less that result, which is the new baseline. */
static bool change_warming(void *context, fm_error *error)
{
    fm_per_cpu *sweep = context;
    finish(sweep, error);
    if (!sweep->baselines &&
        !(sweep->baselines = fm_allocate(sweep->count * FM_CPUS_MAX, sizeof(fm_cpu_result), error)))
        return false;
    for (size_t i = 0; i < sweep->count * sweep->cpu_count; i++)
        sweep->baselines[i] =
            fm_per_cpu_result(sweep, i % sweep->count, (unsigned)(i / sweep->count));
    return true;
}

static bool open_sweep(void *context, fm_analysis *analysis, fm_pass *pass, fm_error *error)
{
    fm_per_cpu *sweep = context;
    sweep->options = analysis->options;
    sweep->summary = analysis->summary;
    sweep->header = pass->header;
    sweep->pool = pass->pool;
    if (sweep->options->are_tlbs && fm_has_virtual_trace(pass->header)) {
        sweep->virtual.header = pass->header;
        pass->reads_context = true;
    }
    sweep->count = fm_spec_count(&sweep->options->caches);
    sweep->cpu_count = FM_MAX(pass->header->cpu_count, 1);
    sweep->workers = fm_allocate(sweep->count, sizeof *sweep->workers, error);
    sweep->worker_of = fm_allocate(sweep->count, sizeof(worker *), error);
    bool ok = sweep->workers && sweep->worker_of;
    for (size_t i = 0; ok && i < sweep->count; i++)
        ok = add_cache(sweep, i, error);
    return ok && fm_memory_check(sweep->cpu_memory * sweep->cpu_count, FM_SMALLER_CACHES, error);
}

static void close_sweep(void *context)
{
    fm_per_cpu *sweep = context;
    for (size_t i = 0; i < sweep->worker_count; i++) {
        fm_private_sweep_free(sweep->workers[i].swept);
        fm_cpus_release(&sweep->workers[i].cpus);
    }
    fm_virtual_trace_release(&sweep->virtual);
    free(sweep->workers);
    free(sweep->worker_of);
    free(sweep->baselines);
}

fm_analysis fm_per_cpu_analysis(const fm_per_cpu_options *options)
{
    static const fm_analysis_type TYPE = {.noun = "a sweep of private caches or TLBs",
                                          .state_size = sizeof(fm_per_cpu),
                                          .open = open_sweep,
                                          .feed = feed,
                                          .begin_warmup = change_warming,
                                          .end_warmup = change_warming,
                                          .finish = finish,
                                          .close = close_sweep};
    return (fm_analysis){&TYPE, options, .warmup = options->warmup};
}

unsigned fm_per_cpu_count(const fm_per_cpu *sweep)
{
    return sweep->cpu_count;
}

uint64_t fm_per_cpu_instructions(const fm_per_cpu *sweep)
{
    return fm_summary_instructions(sweep->summary, sweep->header);
}

static fm_cpu_result level_result(const fm_cpu *cpu)
{
    if (!cpu)
        return (fm_cpu_result){0};
    const fm_cache *level = &cpu->levels[FM_L1D];
    fm_use_counts uses = fm_cache_uses(&level->counts);
    uint64_t not_kept = level->setup.allocation ? uses.write_misses : 0;
    return (fm_cpu_result){uses,
                           level->counts.writebacks,
                           fm_cache_dirty_lines(level),
                           uses.writes - not_kept - level->counts.dirtied,
                           level->counts.dropped,
                           .bus = cpu->counts};
}

static fm_cpu_result since(fm_cpu_result now, const fm_cpu_result *then)
{
    now.uses.reads -= then->uses.reads;
    now.uses.writes -= then->uses.writes;
    now.uses.read_misses -= then->uses.read_misses;
    now.uses.write_misses -= then->uses.write_misses;
    now.kernel_misses -= then->kernel_misses;
    now.writebacks -= then->writebacks;
    now.writes_avoided -= then->writes_avoided;
    now.invalidations -= then->invalidations;
    now.bus.upgrades -= then->bus.upgrades;
    now.bus.updates -= then->bus.updates;
    now.bus.transfers -= then->bus.transfers;
    return now;
}

fm_cpu_result fm_per_cpu_result(const fm_per_cpu *sweep, size_t index, unsigned cpu)
{
    const worker *own = sweep->worker_of[index];
    fm_geometry geometry = fm_spec_at(&sweep->options->caches, index).geometry;
    fm_cpu_result result = own->swept ? fm_private_sweep_result(own->swept, geometry, cpu)
                                      : level_result(own->cpus.all[cpu]);
    result.kernel_misses = own->kernel_misses[cpu];
    /* Writing through changes no hit. */
    if (sweep->options->like.write_through)
        result.writebacks = result.dirty_at_end = result.writes_avoided = 0;
    return sweep->baselines ? since(result, &sweep->baselines[cpu * sweep->count + index]) : result;
}
