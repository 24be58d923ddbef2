/* Makes the trace that a monitor would record behind the CPUs' private levels, or behind a shared
 * cache too. */
#ifndef FM_SIM_CACHE_HIERARCHY_BUS_TRACE_H
#define FM_SIM_CACHE_HIERARCHY_BUS_TRACE_H

#include "sim/cache/hierarchy/llc.h"

typedef struct {
    fm_llc llc; /* its cache is there only after fm_bus_trace_add_llc */
    fm_batch *batch;
    fm_batch_taker *take;
    void *context;
    /* The owner's to set: whether fm_bus_trace_feed keeps instruction addresses, and a time for
     * each record of the batch in hand, which its requests and victims then get. */
    bool keeps_pcs;
    const uint64_t *times;
    bool failed;
    fm_error *error;
    /* In a conversion that keeps the context: the batch in hand, and each CPU's latest task. */
    const fm_batch *source;
    const uint64_t *virtuals;
    uint32_t tasks[FM_CPUS_MAX];
} fm_bus_trace;

/* Takes a zeroed trace, which is to be released even if this fails. `kinds` is as for the CPUs. */
bool fm_bus_trace_init(fm_bus_trace *trace, const fm_cpus_setup *setup, unsigned kinds,
                       fm_batch_taker *take, void *context, fm_error *error);

/* The records are then what this cache reads from memory, and writes to it. */
bool fm_bus_trace_add_llc(fm_bus_trace *trace, const fm_cache_setup *setup, fm_error *error);
void fm_bus_trace_release(fm_bus_trace *trace);

/* Hands on the bus's records for these before it returns. */
bool fm_bus_trace_feed(fm_bus_trace *trace, const fm_batch *batch, size_t first, size_t end,
                       fm_error *error);

/* The same for a whole batch, with its events and instructions too. `header` is the input's. */
bool fm_bus_trace_convert(fm_bus_trace *trace, const fm_header *header, const fm_batch *batch,
                          fm_error *error);

/* Makes a trace's header that of its bus trace. */
bool fm_bus_trace_describe(const fm_bus_trace *trace, fm_header *header, fm_error *error);

#endif
