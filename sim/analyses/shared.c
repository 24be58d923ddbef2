#include "sim/analyses/shared.h"

#include <stdlib.h>

#include "common/memory.h"
#include "sim/cache/hierarchy/bus_trace.h"
#include "sim/cache/hierarchy/llc.h"
#include "sim/cache/plain.h"
#include "sim/sampling/time_sample.h"
#include "sim/sampling/warm_up.h"

/* More rows than anyone would plot, and a few hundred megabytes as JSON. */
enum { INTERVAL_RESULTS_MAX = 1 << 20 };

typedef struct {
    fm_llc *llc;               /* NULL if the cache is swept */
    fm_llc *plain;             /* with a prefetcher: the same cache without it */
    fm_cache_totals baseline;  /* of a swept cache: the warm-ups' share; see set_warming */
    uint64_t *group_baselines; /* the same of a sample's set groups */
    uint64_t dirty_at_end;     /* of an fm_llc */
    bool failed;
    fm_error error;
} shared_cache;

struct fm_shared {
    fm_shared_options options;
    const fm_pass *pass;
    const fm_summary *summary;
    size_t count, llc_count;
    shared_cache *caches;
    fm_sweep *sweep;   /* NULL if no cache can be swept */
    fm_bus_trace *bus; /* the private levels, if all the caches can share them */

    const fm_batch *batch; /* the records that the threads are working on */
    size_t first, end;

    fm_miss_counts *totals; /* of each cache, at the end of each interval */
    size_t total_count;
    fm_warm_up warm_up;
    fm_trace_evidence evidence;
    fm_time_sample time;
};

static bool is_swept(const fm_shared_options *options, size_t index)
{
    return fm_shared_can_sweep(options) &&
           (options->sweep.detail || fm_sweep_suits(fm_spec_at(&options->sweep, index)));
}

static bool add_llc(fm_shared *self, const fm_cache_setup *setup, fm_llc **place, fm_error *error)
{
    const fm_shared_options *options = &self->options;
    fm_llc *llc = *place = fm_allocate(1, sizeof *llc, error);
    if (!llc)
        return false;
    self->llc_count++;
    llc->cpus =
        (fm_cpus){.kinds = fm_kinds_chosen(options->sweep.kinds), .copies = self->count - 1};
    if (setup->inclusion)
        llc->cpus.setup = options->hierarchy.cpus;
    llc->isa = options->sweep.isa;
    llc->cache.shard = options->sweep.shard;
    llc->cache.by_cpu = options->hierarchy.breaks_down ? llc->by_cpu : NULL;
    return fm_llc_init(llc, setup, options->sweep.sample, error) &&
           fm_cache_start_plainly(&llc->cache, error);
}

static bool add_unswept(fm_shared *self, size_t index, fm_error *error)
{
    fm_cache_setup setup = fm_shared_setup(&self->options, index);
    fm_cache_setup plain = setup;
    plain.prefetcher = (fm_prefetcher_choice){0};
    return add_llc(self, &setup, &self->caches[index].llc, error) &&
           (!setup.prefetcher.plugin || add_llc(self, &plain, &self->caches[index].plain, error));
}

static bool add_caches(fm_shared *self, fm_error *error)
{
    fm_sweep_options sweep = self->options.sweep;
    sweep.leaves_unsuited = !sweep.detail;
    sweep.slices = self->options.hierarchy.shared.slices;
    for (size_t i = 0; i < self->count; i++) {
        fm_cache_setup setup = fm_shared_setup(&self->options, i);
        sweep.memory_besides += is_swept(&self->options, i)
                                    ? 0
                                    : fm_cache_memory(&setup) * (setup.prefetcher.plugin ? 2 : 1);
    }
    /* The sweep comes first, since it checks the memory of all the caches together. */
    bool ok = fm_shared_can_sweep(&self->options)
                  ? (self->sweep = fm_sweep_new(&sweep, self->pass->pool, error)) != NULL
                  : fm_memory_check(sweep.memory_besides, FM_FEWER_SETS, error);
    for (size_t i = 0; ok && i < self->count; i++)
        ok = is_swept(&self->options, i) || add_unswept(self, i, error);
    return ok;
}

static void feed_llc(void *context, size_t index)
{
    const fm_shared *self = context;
    shared_cache *cache = &self->caches[index];
    for (size_t i = 0; i < 2; i++) {
        fm_llc *llc = i ? cache->plain : cache->llc;
        cache->failed = cache->failed || (llc && !fm_llc_feed(llc, self->batch, self->first,
                                                              self->end, &cache->error));
    }
}

/* Takes records from behind the private levels. The pool's threads take an fm_llc each. */
static bool feed_caches(fm_shared *self, const fm_batch *batch, size_t first, size_t end,
                        fm_error *error)
{
    self->batch = batch;
    self->first = first;
    self->end = end;
    fm_job job;
    fm_pool_start(self->pass->pool, &job, feed_llc, self, self->llc_count ? self->count : 0);
    bool ok = !self->sweep || fm_sweep_feed(self->sweep, batch, first, end, error);
    fm_pool_finish(self->pass->pool, &job);
    for (size_t i = 0; ok && i < self->count; i++)
        if (self->caches[i].failed)
            return fm_fail(error, "%s", self->caches[i].error.message);
    return ok;
}

static bool feed_from_bus(void *self, const fm_batch *batch, fm_error *error)
{
    return feed_caches(self, batch, 0, batch->count, error);
}

static bool open_shared(void *state, fm_analysis *analysis, fm_pass *pass, fm_error *error)
{
    fm_shared *self = state;
    fm_shared_options *options = &self->options;
    const fm_hierarchy_options *hierarchy = &options->hierarchy;
    *options = *(const fm_shared_options *)analysis->options;
    fm_shared_fit(options, pass->header);
    pass->reads_context |= fm_shared_wants_pcs(options);
    options->sweep.sample = &pass->header->sample;
    options->sweep.detail |= fm_is_time_sample(pass->header) ? FM_DETAIL_COLD : 0U;
    self->pass = pass;
    self->summary = analysis->summary;
    self->count = fm_spec_count(&options->sweep);
    self->time =
        (fm_time_sample){pass->header, options->treatment, .confidence = options->confidence};
    if (!fm_shared_check(options, pass->header, error) ||
        !(self->caches = fm_allocate(self->count, sizeof *self->caches, error)) ||
        !add_caches(self, error))
        return false;
    pass->sweep = self->sweep;
    analysis->takes_colours = !self->llc_count && !fm_has_private_levels(&hierarchy->cpus) &&
                              !fm_is_time_sample(pass->header) &&
                              fm_sweep_colours(self->sweep, &analysis->colours.colours);
    analysis->colours.all_before = fm_is_sampled(options->sweep.sample) ? FM_WARM_UP_RECORDS : 0;
    if (fm_has_private_levels(&hierarchy->cpus))
        pass->bus_line_size = fm_outermost(&hierarchy->cpus)->geometry.line_size;
    if (fm_is_time_sample(pass->header))
        return fm_time_sample_init(&self->time, self->sweep, &options->sweep, error);
    if (!fm_has_private_levels(&hierarchy->cpus) || hierarchy->shared.inclusion)
        return true;
    if (!(self->bus = fm_allocate(1, sizeof *self->bus, error)) ||
        !fm_bus_trace_init(self->bus, &hierarchy->cpus, fm_kinds_chosen(options->sweep.kinds),
                           feed_from_bus, self, error))
        return false;
    self->bus->keeps_pcs = fm_shared_wants_pcs(options);
    return true;
}

static bool feed(void *state, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    fm_shared *self = state;
    if (fm_is_sampled(self->options.sweep.sample) && first == 0)
        fm_warm_up_add(&self->warm_up, batch);
    return self->time.intervals ? fm_time_sample_feed(&self->time, batch, first, end, error)
           : self->bus          ? fm_bus_trace_feed(self->bus, batch, first, end, error)
                                : feed_caches(self, batch, first, end, error);
}

static bool begin_colours(void *state, const fm_outline *outline, fm_error *error)
{
    fm_shared *self = state;
    fm_warm_up_begin_colours(&self->warm_up, outline);
    return fm_sweep_begin_colours(self->sweep, outline, error);
}

static bool feed_colour(void *state, unsigned worker, const fm_batch *batch, fm_error *error)
{
    fm_shared *self = state;
    if (fm_is_sampled(self->options.sweep.sample))
        fm_warm_up_add_colour(&self->warm_up, batch);
    return fm_sweep_feed_colour(self->sweep, worker, batch, error);
}

static void end_colour(void *state, unsigned worker)
{
    fm_sweep_end_colour(((fm_shared *)state)->sweep, worker);
}

static fm_cache_totals totals_of(const fm_shared *self, size_t index)
{
    const shared_cache *cache = &self->caches[index];
    if (cache->llc) {
        const fm_cache_counts *counts = &cache->llc->cache.counts;
        fm_use_counts uses = fm_cache_uses(counts);
        fm_cache_totals totals = {uses.reads + uses.writes, uses.read_misses + uses.write_misses,
                                  counts->writebacks, .dirty_at_end = cache->dirty_at_end};
        totals.demand_references = totals.references - counts->kinds[0][FM_WRITEBACK].references;
        totals.demand_misses = totals.misses - counts->kinds[0][FM_WRITEBACK].misses;
        return totals;
    }
    fm_cache_totals totals = fm_sweep_counts(self->sweep, fm_spec_at(&self->options.sweep, index));
    totals.references -= cache->baseline.references;
    totals.misses -= cache->baseline.misses;
    totals.writebacks -= cache->baseline.writebacks;
    totals.demand_references -= cache->baseline.demand_references;
    totals.demand_misses -= cache->baseline.demand_misses;
    return totals;
}

static size_t group_misses_of(const fm_shared *self, size_t index, uint64_t misses[FM_CLASSES_MAX])
{
    const shared_cache *cache = &self->caches[index];
    const fm_sweep_options *options = &self->options.sweep;
    size_t count = !fm_is_sampled(options->sample) ? 0
                   : cache->llc
                       ? fm_llc_group_misses(cache->llc, options->sample, misses)
                       : fm_sweep_group_misses(self->sweep, fm_spec_at(options, index), misses);
    for (size_t i = 0; cache->group_baselines && i < count; i++)
        misses[i] -= cache->group_baselines[i];
    return count;
}

/* A result is the counts less the baseline. So as a warm-up begins, this puts the result in the
 * baseline's place; and as it ends, the counts less that result, which is the new baseline. */
static bool set_warming(fm_shared *self, bool warming, fm_error *error)
{
    if (self->sweep && !fm_sweep_finish(self->sweep, error))
        return false;
    if (self->bus)
        fm_cpus_set_warming(&self->bus->llc.cpus, warming);
    for (size_t i = 0; i < self->count; i++) {
        shared_cache *cache = &self->caches[i];
        uint64_t misses[FM_CLASSES_MAX];
        size_t groups = group_misses_of(self, i, misses);
        if (!cache->group_baselines &&
            !(cache->group_baselines = fm_allocate(groups + 1, sizeof *misses, error)))
            return false;
        memcpy(cache->group_baselines, misses, groups * sizeof *misses);
        if (cache->plain)
            fm_llc_set_warming(cache->plain, warming);
        if (cache->llc)
            fm_llc_set_warming(cache->llc, warming);
        else
            cache->baseline = totals_of(self, i);
    }
    return true;
}

static bool begin_warmup(void *state, fm_error *error)
{
    return set_warming(state, true, error);
}

static bool end_warmup(void *state, fm_error *error)
{
    return set_warming(state, false, error);
}

static bool end_interval(void *state, fm_error *error)
{
    fm_shared *self = state;
    if (self->total_count + self->count > INTERVAL_RESULTS_MAX)
        return fm_fail(error, "--every gives more than %d results; raise it", INTERVAL_RESULTS_MAX);
    if (!self->totals)
        self->totals = fm_allocate(INTERVAL_RESULTS_MAX, sizeof *self->totals, error);
    if (!self->totals || (self->sweep && !fm_sweep_catch_up(self->sweep, error)))
        return false;
    for (size_t i = 0; i < self->count; i++)
        self->totals[self->total_count++] = fm_shared_so_far(self, i);
    return true;
}

static bool finish(void *state, fm_error *error)
{
    fm_shared *self = state;
    const fm_sweep_options *options = &self->options.sweep;
    if ((self->time.intervals && !fm_time_sample_end_interval(&self->time, error)) ||
        (self->sweep && !fm_sweep_finish(self->sweep, error)))
        return false;
    for (shared_cache *cache = self->caches; cache < self->caches + self->count; cache++)
        cache->dirty_at_end = cache->llc ? fm_cache_dirty_lines(&cache->llc->cache) : 0;
    bool warm =
        fm_is_sampled(options->sample) && fm_warm_up_passed(&self->warm_up, options->sample);
    fm_trace_evidence_gather(&self->evidence, options, self->summary, warm);
    self->evidence.instructions = fm_summary_instructions(self->summary, self->pass->header);
    return !fm_is_estimated(self->pass->header) || options->shard.count ||
           fm_check_sample_has(totals_of(self, 0).references, error);
}

static void close_shared(void *state)
{
    fm_shared *self = state;
    for (size_t i = 0; self->caches && i < self->count; i++) {
        if (self->caches[i].llc)
            fm_llc_release(self->caches[i].llc);
        if (self->caches[i].plain)
            fm_llc_release(self->caches[i].plain);
        free(self->caches[i].llc);
        free(self->caches[i].plain);
        free(self->caches[i].group_baselines);
    }
    if (self->bus)
        fm_bus_trace_release(self->bus);
    fm_time_sample_release(&self->time);
    fm_sweep_free(self->sweep);
    free(self->bus);
    free(self->caches);
    free(self->totals);
}

fm_analysis fm_shared_analysis(const fm_shared_options *options)
{
    static const fm_analysis_type TYPE = {.noun = "a simulation of shared caches",
                                          .takes = FM_TAKES_ANY_SAMPLE | FM_TAKES_SHARD,
                                          .state_size = sizeof(fm_shared),
                                          .open = open_shared,
                                          .feed = feed,
                                          .begin_colours = begin_colours,
                                          .feed_colour = feed_colour,
                                          .end_colour = end_colour,
                                          .begin_warmup = begin_warmup,
                                          .end_warmup = end_warmup,
                                          .end_interval = end_interval,
                                          .finish = finish,
                                          .close = close_shared};
    return (fm_analysis){&TYPE, options, options->warmup, options->every,
                         .sharded = options->sweep.shard.count};
}

const fm_trace_evidence *fm_shared_trace_evidence(const fm_shared *self)
{
    return &self->evidence;
}

void fm_shared_cache_evidence(const fm_shared *self, size_t index, fm_cache_evidence *cache)
{
    cache->cache = fm_spec_at(&self->options.sweep, index);
    cache->counts = totals_of(self, index);
    cache->group_count = group_misses_of(self, index, cache->group_misses);
}

fm_result fm_shared_result(const fm_shared *self, size_t index)
{
    fm_cache_evidence cache;
    fm_shared_cache_evidence(self, index, &cache);
    if (self->time.intervals)
        return fm_time_sample_result(&self->time, &self->pass->summary, &self->evidence, &cache,
                                     index);
    if (self->options.sweep.shard.count)
        return fm_result_of_counts(cache.cache, cache.counts);
    fm_result result = fm_result_of_evidence(&self->evidence, &cache, self->options.confidence);
    if (cache.cache.policy->plugin && self->evidence.sampled)
        result.doubt = FM_DOUBT_LEARNING;
    return result;
}

const fm_shared_options *fm_shared_fitted(const fm_shared *self)
{
    return &self->options;
}

fm_miss_counts fm_shared_so_far(const fm_shared *self, size_t index)
{
    fm_cache_totals totals = totals_of(self, index);
    return (fm_miss_counts){totals.references, totals.misses};
}

const fm_cache *fm_shared_plain_cache(const fm_shared *self, size_t index)
{
    return self->caches[index].plain ? &self->caches[index].plain->cache : NULL;
}

const fm_cache *fm_shared_cache(const fm_shared *self, size_t index)
{
    return self->caches[index].llc ? &self->caches[index].llc->cache : NULL;
}

const fm_cpus *fm_shared_cpus(const fm_shared *self, size_t index)
{
    const fm_cache_setup *setup = &self->options.hierarchy.shared;
    return setup->inclusion && !setup->on_bus ? &self->caches[index].llc->cpus
           : self->bus                        ? &self->bus->llc.cpus
                                              : NULL;
}

size_t fm_shared_interval_count(const fm_shared *self)
{
    return self->total_count / self->count;
}

fm_miss_counts fm_shared_interval(const fm_shared *self, size_t index, size_t interval)
{
    const fm_miss_counts *end = &self->totals[interval * self->count + index];
    fm_miss_counts start = interval ? *(end - self->count) : (fm_miss_counts){0};
    return (fm_miss_counts){end->references - start.references, end->misses - start.misses};
}
