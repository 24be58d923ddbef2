/* The public simulation. Its caches are made at the first records, once their source is known. */
#include "trace/public.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "sim/analyses/shared.h"

struct fm_simulation {
    fm_shared_options options;
    fm_geometry *caches;
    fm_cache_result *results;
    fm_header header;
    fm_pass pass;
    const fm_shared *shared;
    fm_batch *given; /* if it is fed records, and not a trace */
    bool finished;
    fm_error failure;
};

static bool choose_caches(fm_simulation *self, const fm_geometry *caches, size_t count,
                          const fm_policy *policy, fm_error *error)
{
    if (count == 0)
        return fm_fail(error, "a simulation needs a cache");
    if (!(self->caches = fm_allocate(count, sizeof *self->caches, error)) ||
        !(self->results = fm_allocate(count, sizeof *self->results, error)))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!fm_geometry_make_any(&self->caches[i], caches[i].size, caches[i].line_size,
                                  caches[i].ways, error))
            return fm_fail_at(error, "caches[%zu]", i);
    self->options = (fm_shared_options){
        .sweep = {self->caches, count, .isa = fm_fastest_isa(), .policy_count = 1, {policy}},
        .confidence = FM_USUAL_CONFIDENCE,
        .treatment = FM_INITMR};
    return fm_shared_check(&self->options, NULL, error);
}

fm_simulation *fm_simulation_new(const fm_geometry *caches, size_t count, const char *policy,
                                 unsigned threads, fm_error *error)
{
    const fm_policy *named =
        policy ? fm_policy_named(policy, strlen(policy), error) : &fm_policy_lru;
    fm_simulation *self = named ? fm_allocate(1, sizeof *self, error) : NULL;
    if (self && choose_caches(self, caches, count, named, error) &&
        (self->pass.pool = fm_pool_new(threads, error)))
        return self;
    fm_simulation_free(self);
    return NULL;
}

void fm_simulation_free(fm_simulation *simulation)
{
    if (!simulation)
        return;
    fm_pass_close(&simulation->pass);
    fm_batch_free(simulation->given);
    fm_pool_free(simulation->pass.pool);
    free(simulation->caches);
    free(simulation->results);
    free(simulation);
}

static bool begin(fm_simulation *self, fm_error *error)
{
    self->pass.header = &self->header;
    if (!self->shared)
        self->shared = fm_pass_add(&self->pass, fm_shared_analysis(&self->options), error);
    return self->shared != NULL;
}

bool fm_simulation_feed(fm_simulation *simulation, const fm_records *records, fm_error *error)
{
    if (!fm_handle_is_usable(&simulation->failure, simulation->finished, error) ||
        !fm_records_check(records, error))
        return false;
    if (simulation->shared && !simulation->given)
        return fm_fail(error, "the simulation has had a trace, and takes nothing after it");
    return fm_handle_note(
        begin(simulation, error) &&
            (simulation->given || (simulation->given = fm_batch_new(error))) &&
            fm_records_gather(records, simulation->given, fm_pass_feed, &simulation->pass, error),
        &simulation->failure, error);
}

static bool feed_all(fm_simulation *self, fm_trace_reader *reader, fm_error *error)
{
    self->header = *fm_reader_header(reader->reader);
    self->pass.name = fm_input_name(fm_reader_input(reader->reader));
    bool ok = begin(self, error);
    if (ok) {
        reader->begun = true;
        ok = fm_handle_note(fm_pass_read(&self->pass, reader->reader, error), &reader->failure,
                            error);
    }
    if (ok)
        fm_trace_reader_end(reader, self->pass.summary.gaps);
    self->pass.name = NULL; /* the reader may be closed before the finish */
    return ok;
}

bool fm_simulation_feed_trace(fm_simulation *simulation, fm_trace_reader *reader, fm_error *error)
{
    if (!fm_handle_is_usable(&simulation->failure, simulation->finished, error))
        return false;
    if (simulation->shared || reader->begun)
        return fm_fail(error, "a trace is simulated whole and alone, but %s",
                       reader->begun ? "this one has been read from" : "the simulation has begun");
    return fm_handle_note(feed_all(simulation, reader, error), &simulation->failure, error);
}

static fm_cache_result result_of(const fm_simulation *self, size_t index)
{
    fm_result result = fm_shared_result(self->shared, index);
    bool estimated = fm_is_estimated(&self->header);
    return (fm_cache_result){.geometry = result.cache.geometry,
                             .references = result.counts.references,
                             .misses = result.counts.misses,
                             .writebacks = result.counts.writebacks,
                             .dirty_at_end = result.counts.dirty_at_end,
                             .miss_rate = result.miss_rate,
                             .low = estimated ? result.low : result.miss_rate,
                             .high = estimated ? result.high : result.miss_rate,
                             .doubt =
                                 estimated && result.doubt ? fm_doubt_text(result.doubt) : NULL};
}

bool fm_simulation_finish(fm_simulation *simulation, fm_error *error)
{
    if (!fm_handle_is_usable(&simulation->failure, simulation->finished, error))
        return false;
    simulation->finished =
        begin(simulation, error) &&
        (!simulation->given || fm_pass_feed(&simulation->pass, simulation->given, error)) &&
        fm_pass_finish(&simulation->pass, error);
    for (size_t i = 0; simulation->finished && i < simulation->options.sweep.geometry_count; i++)
        simulation->results[i] = result_of(simulation, i);
    return fm_handle_note(simulation->finished, &simulation->failure, error);
}

const fm_cache_result *fm_simulation_result(const fm_simulation *simulation, size_t index)
{
    return simulation->finished && index < simulation->options.sweep.geometry_count
               ? &simulation->results[index]
               : NULL;
}
