#include "sim/cache/hierarchy/bus_trace.h"

/* A record's size has 16 bits. */
enum { LINE_SIZE_MAX = 1 << 15 };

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
    size_t cause = trace->cpus.record;
    uint64_t skipped = FM_MAX(access.address, source->addresses[cause]) - source->addresses[cause];
    bool is_request = access.kind != FM_WRITEBACK;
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
    fm_batch_add(trace->batch,
                 (fm_record){access.address, (uint16_t)access.size, access.kind, access.cpu});
    return 0;
}

bool fm_bus_trace_init(fm_bus_trace *trace, const fm_cpus_setup *setup, unsigned kinds,
                       fm_batch_taker *take, void *context, fm_error *error)
{
    *trace = (fm_bus_trace){.cpus = {*setup, kinds, .below = {record, trace}},
                            .batch = fm_batch_new(error),
                            .take = take,
                            .context = context};
    return trace->batch &&
           (fm_outermost(setup)->geometry.line_size <= LINE_SIZE_MAX ||
            fm_fail(error, "a private level's lines have at most %d bytes", LINE_SIZE_MAX));
}

void fm_bus_trace_release(fm_bus_trace *trace)
{
    fm_cpus_release(&trace->cpus);
    fm_batch_free(trace->batch);
}

bool fm_bus_trace_feed(fm_bus_trace *trace, const fm_batch *batch, size_t first, size_t end,
                       fm_error *error)
{
    trace->error = error;
    return fm_cpus_feed(&trace->cpus, batch, first, end, error) && hand_on(trace);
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
        if (!fm_cpus_feed(&trace->cpus, batch, done, batch->events[i].position, error))
            return false;
        fm_batch_add_event(trace->batch, batch->events[i]);
    }
    count_instructions(&trace->batch->counts, header, batch);
    return fm_bus_trace_feed(trace, batch, done, batch->count, error);
}

bool fm_bus_trace_describe(const fm_cpus_setup *setup, fm_header *header, fm_error *error)
{
    if (!fm_is_full(header))
        return fm_fail(error, "this is a sample, and private levels need every reference");
    bool counts = header->contents & FM_HAS_INSTRUCTIONS || fm_fetches_are_instructions(header);
    header->contents = (header->contents & ~(unsigned)FM_HAS_TIMES) | FM_HAS_CPUS | FM_HAS_SIZES |
                       (counts ? FM_HAS_INSTRUCTIONS : 0U) |
                       (header->contents & FM_HAS_PCS ? FM_HAS_VIRTUALS : 0U);
    header->private_cache = fm_outermost(setup)->geometry;
    header->time_unit = 0;
    fm_recipe_note_change(&header->recipe, "put through private caches");
    return true;
}
