/* The totals of a trace. */
#ifndef FM_TRACE_SUMMARY_H
#define FM_TRACE_SUMMARY_H

#include "trace/colours.h"
#include "trace/header.h"

/* Starts zeroed. */
typedef struct {
    uint64_t records;
    uint64_t kinds[FM_KIND_COUNT];
    unsigned highest_cpu;
    uint64_t buffers, gaps, regions;
    uint64_t lost_references;                              /* at the monitor */
    uint64_t skipped;                                      /* by a time sample */
    uint64_t lost_records;                                 /* on the way from it */
    uint64_t halts, halt_time, latency_total, latency_max; /* times in nanoseconds */
    fm_counts counts;
} fm_summary;

void fm_summary_add(fm_summary *summary, const fm_batch *batch);

/* Adds the events and counts alone, for a caller that goes through the records itself. */
void fm_summary_add_events(fm_summary *summary, const fm_batch *batch);

/* Adds some of the records alone, or all of those that are in colours. */
void fm_summary_add_records(fm_summary *summary, const fm_batch *batch, size_t first, size_t end);

/* The stored records that are references. */
uint64_t fm_summary_cacheable(const fm_summary *summary);

/* Cacheable references before any filter. */
uint64_t fm_summary_references(const fm_summary *summary, const fm_header *header);

/* The instructions before any filter, or 0 if the trace does not tell. */
uint64_t fm_summary_instructions(const fm_summary *summary, const fm_header *header);

unsigned fm_summary_cpus(const fm_summary *summary, const fm_header *header);

#endif
