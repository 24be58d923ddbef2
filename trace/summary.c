#include "trace/summary.h"

#include "common/bits.h"

void fm_summary_add_events(fm_summary *summary, const fm_batch *batch)
{
    for (size_t i = 0; i < batch->event_count; i++) {
        const fm_event *event = &batch->events[i];
        if (event->type == FM_EVENT_BUFFER) {
            summary->buffers++;
        } else if (event->type == FM_EVENT_HALT) {
            summary->halts++;
            summary->halt_time += event->duration;
            summary->latency_total += event->latency;
            summary->latency_max = FM_MAX(summary->latency_max, event->latency);
        } else if (event->type == FM_EVENT_REGION) {
            summary->regions++;
        } else if (event->type == FM_EVENT_GAP) {
            summary->gaps++;
            if (event->cause == FM_GAP_SKIPPED)
                summary->skipped += event->lost;
            else if (fm_gap_is_in_transit(event->cause))
                summary->lost_records += event->lost;
            else
                summary->lost_references += event->lost;
        }
    }
    fm_counts_add(&summary->counts, &batch->counts);
}

/* A pass for each kind is faster than a histogram, since the compiler makes vectors of it. */
static void count_kinds(uint64_t totals[FM_KIND_COUNT], const uint8_t *kinds, size_t count)
{
    enum { RUN = 224 }; /* whole vectors, whose count fits in a byte */
    for (size_t start = 0; start < count; start += RUN) {
        size_t length = FM_MIN(count - start, RUN);
        for (size_t kind = 0, left = length; left > 0; kind++) {
            uint8_t found = 0;
            for (size_t i = 0; i < length; i++)
                found = (uint8_t)(found + (kinds[start + i] == (uint8_t)kind));
            totals[kind] += found;
            left -= found;
        }
    }
}

void fm_summary_add_records(fm_summary *summary, const fm_batch *batch, size_t first, size_t end)
{
    uint8_t highest_cpu = 0;
    if (batch->coloured) {
        const fm_outline *outline = &batch->coloured->outline;
        for (size_t kind = 0; kind < FM_KIND_COUNT; kind++)
            summary->kinds[kind] += outline->kinds[kind];
        summary->records += outline->digest.records;
        highest_cpu = outline->highest_cpu;
    }
    for (size_t i = first; i < end; i++)
        highest_cpu = FM_MAX(highest_cpu, batch->cpus[i]);
    count_kinds(summary->kinds, batch->kinds + first, end - first);
    summary->records += end - first;
    summary->highest_cpu = FM_MAX(summary->highest_cpu, highest_cpu);
}

void fm_summary_add(fm_summary *summary, const fm_batch *batch)
{
    fm_summary_add_records(summary, batch, 0, batch->count);
    fm_summary_add_events(summary, batch);
}

uint64_t fm_summary_cacheable(const fm_summary *summary)
{
    uint64_t records = 0;
    for (unsigned kind = 0; fm_kind_is_cacheable(kind); kind++)
        records += summary->kinds[kind];
    return records;
}

uint64_t fm_summary_references(const fm_summary *summary, const fm_header *header)
{
    return fm_is_filtered(&header->sample) ? fm_counts_total(&summary->counts).references
                                           : fm_summary_cacheable(summary) + summary->skipped;
}

uint64_t fm_summary_instructions(const fm_summary *summary, const fm_header *header)
{
    fm_cpu_counts counts = fm_counts_total(&summary->counts);
    if (!fm_is_filtered(&header->sample))
        counts.fetches = summary->kinds[FM_FETCH];
    /* Only a bus has write-backs, and its fetches are those that missed. */
    if (summary->kinds[FM_WRITEBACK])
        counts.fetches = 0;
    return fm_instructions(header, counts);
}

unsigned fm_summary_cpus(const fm_summary *summary, const fm_header *header)
{
    unsigned seen = FM_MAX(summary->highest_cpu + 1, summary->counts.cpu_count);
    return FM_MAX(seen, header->cpu_count);
}
