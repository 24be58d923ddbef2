#include "sim/cache/hierarchy/bus_trace.h"

#include "common/memory.h"

static bool hand_on(fm_bus_trace *trace)
{
    trace->failed = trace->failed || !trace->take(trace->context, trace->batch, trace->error);
    fm_batch_clear(trace->batch);
    return !trace->failed;
}

/* A request has the context of the record that missed, and a write-back only its CPU's task. */
static void add_context(fm_bus_trace *trace, fm_access access)
{
    const fm_batch *source = trace->source;
    fm_batch *batch = trace->batch;
    size_t cause = trace->llc.cpus.record;
    uint64_t skipped = FM_MAX(access.address, source->addresses[cause]) - source->addresses[cause];
    bool is_request = !fm_kind_is_victim(access.kind);
    trace->tasks[source->cpus[cause]] = source->tasks[cause];
    batch->tasks[batch->count] = trace->tasks[access.cpu];
    batch->pcs[batch->count] = is_request ? source->pcs[cause] : 0;
    batch->virtuals[batch->count] = is_request ? trace->virtuals[cause] + skipped : 0;
}

static unsigned record(void *context, fm_access access)
{
    fm_bus_trace *trace = context;
    if (trace->batch->count == FM_BATCH_RECORDS)
        hand_on(trace);
    if (trace->source)
        add_context(trace, access);
    if (trace->times)
        trace->batch->times[trace->batch->count] = trace->times[trace->llc.cpus.record];
    if (access.kind == FM_UPGRADE)
        access = (fm_access){access.address, 1, FM_READ_OWN, .cpu = access.cpu};
    fm_batch_add(trace->batch,
                 (fm_record){access.address, (uint16_t)access.size, access.kind, access.cpu});
    return 0;
}

/* A record's size has 16 bits. */
static bool check_line(fm_geometry geometry, fm_error *error)
{
    enum { LINE_SIZE_MAX = 1 << 15 };
    return geometry.line_size <= LINE_SIZE_MAX ||
           fm_fail(error, "a private level's lines have at most %d bytes, as do those of --llc",
                   LINE_SIZE_MAX);
}

bool fm_bus_trace_init(fm_bus_trace *trace, const fm_cpus_setup *setup, unsigned kinds,
                       fm_batch_taker *take, void *context, fm_error *error)
{
    trace->llc.cpus = (fm_cpus){*setup, kinds, .below = {record, trace}};
    trace->take = take;
    trace->context = context;
    return (trace->batch = fm_batch_new(error)) && check_line(fm_outermost(setup)->geometry, error);
}

bool fm_bus_trace_add_llc(fm_bus_trace *trace, const fm_cache_setup *setup, fm_error *error)
{
    static const fm_sample ALL_SETS;
    trace->llc.cache.below = (fm_port){record, trace};
    return check_line(setup->geometry, error) &&
           fm_memory_check(fm_cache_memory(setup), FM_SMALLER_CACHES, error) &&
           fm_llc_init(&trace->llc, setup, &ALL_SETS, error);
}

void fm_bus_trace_release(fm_bus_trace *trace)
{
    fm_llc_release(&trace->llc);
    fm_batch_free(trace->batch);
}

static bool simulate(fm_bus_trace *trace, const fm_batch *batch, size_t first, size_t end,
                     fm_error *error)
{
    return trace->llc.cache.lines ? fm_llc_feed(&trace->llc, batch, first, end, error)
                                  : fm_cpus_feed(&trace->llc.cpus, batch, first, end, error);
}

bool fm_bus_trace_feed(fm_bus_trace *trace, const fm_batch *batch, size_t first, size_t end,
                       fm_error *error)
{
    trace->error = error;
    if (trace->keeps_pcs && batch->pcs) {
        if (!fm_batch_add_context(trace->batch, error))
            return false;
        trace->source = batch;
        trace->virtuals = batch->addresses;
    }
    return simulate(trace, batch, first, end, error) && hand_on(trace);
}

static void count_instructions(fm_counts *counts, const fm_header *header, const fm_batch *batch)
{
    bool counted = header->contents & FM_HAS_INSTRUCTIONS;
    counts->cpu_count = counted ? batch->counts.cpu_count : 0;
    for (unsigned cpu = 0; cpu < counts->cpu_count; cpu++)
        counts->cpus[cpu].instructions = batch->counts.cpus[cpu].instructions;
    for (size_t i = 0, end = fm_fetches_are_instructions(header) ? batch->count : 0; i < end; i++) {
        counts->cpu_count = FM_MAX(counts->cpu_count, batch->cpus[i] + 1U);
        counts->cpus[batch->cpus[i]].instructions += batch->kinds[i] == FM_FETCH;
    }
}

bool fm_bus_trace_convert(fm_bus_trace *trace, const fm_header *header, const fm_batch *batch,
                          fm_error *error)
{
    trace->error = error;
    if (header->contents & FM_HAS_CONTEXT) {
        if (!fm_batch_add_context(trace->batch, error))
            return false;
        trace->source = batch;
        trace->virtuals = fm_virtual_addresses(header, batch);
        fm_batch_append_notes(trace->batch, batch);
    }
    size_t done = 0;
    for (size_t i = 0; i < batch->event_count; done = batch->events[i++].position) {
        if (!simulate(trace, batch, done, batch->events[i].position, error))
            return false;
        fm_batch_add_event(trace->batch, batch->events[i]);
    }
    count_instructions(&trace->batch->counts, header, batch);
    return fm_bus_trace_feed(trace, batch, done, batch->count, error);
}

bool fm_bus_trace_describe(const fm_bus_trace *trace, fm_header *header, fm_error *error)
{
    const fm_llc *llc = &trace->llc;
    if (!fm_is_full(header))
        return fm_fail(error, "this is a sample, and %s every reference",
                       llc->cache.lines ? "what leaves a cache needs" : "private levels need");
    bool counts = header->contents & FM_HAS_INSTRUCTIONS || fm_fetches_are_instructions(header);
    header->contents = (header->contents & ~(unsigned)(FM_HAS_TIMES | FM_HAS_VICTIMS)) |
                       FM_HAS_CPUS | FM_HAS_SIZES | (counts ? FM_HAS_INSTRUCTIONS : 0U) |
                       (header->contents & FM_HAS_PCS ? FM_HAS_VIRTUALS : 0U) |
                       (llc->cpus.below_is_exclusive && !llc->cache.lines ? FM_HAS_VICTIMS : 0U);
    header->private_cache =
        llc->cache.lines ? llc->cache.setup.geometry : fm_outermost(&llc->cpus.setup)->geometry;
    header->time_unit = 0;
    fm_recipe_note_change(&header->recipe, "put through private caches");
    return true;
}
