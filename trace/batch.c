#include "trace/batch.h"

#include <stdlib.h>
#include <string.h>

#include "common/bits.h"
#include "common/memory.h"
#include "common/pages.h"

static const size_t RECORD_BYTES = 2 * sizeof(uint64_t) + sizeof(uint16_t) + 2 * sizeof(uint8_t);

fm_batch *fm_batch_with_room(size_t room, fm_error *error)
{
    fm_batch *batch = calloc(1, sizeof *batch);
    uint64_t *columns = batch ? fm_pages_new(room * RECORD_BYTES) : NULL;
    if (!columns) {
        free(batch);
        fm_error_set_memory(error, "a batch of records");
        return NULL;
    }
    batch->room = room;
    batch->addresses = columns;
    batch->times = batch->addresses + room;
    batch->sizes = (uint16_t *)(batch->times + room);
    batch->kinds = (uint8_t *)(batch->sizes + room);
    batch->cpus = batch->kinds + room;
    return batch;
}

fm_batch *fm_batch_new(fm_error *error)
{
    return fm_batch_with_room(FM_BATCH_RECORDS, error);
}

static size_t context_bytes(const fm_batch *batch)
{
    return batch->room * (2 * sizeof(uint64_t) + sizeof(uint32_t)) + FM_BATCH_NOTE_BYTES;
}

bool fm_batch_add_context(fm_batch *batch, fm_error *error)
{
    if (!batch->pcs && !(batch->pcs = fm_pages_new(context_bytes(batch))))
        return fm_fail_memory(error, "the context of a batch of records");
    batch->virtuals = batch->pcs + batch->room;
    batch->tasks = (uint32_t *)(batch->virtuals + batch->room);
    batch->notes = (uint8_t *)(batch->tasks + batch->room);
    return true;
}

void fm_batch_free(fm_batch *batch)
{
    if (batch)
        fm_pages_free(batch->pcs, context_bytes(batch));
    if (batch)
        fm_pages_free(batch->addresses, batch->room * RECORD_BYTES);
    free(batch);
}

void fm_batch_clear(fm_batch *batch)
{
    batch->count = 0;
    batch->event_count = 0;
    batch->note_bytes = 0;
    batch->coloured = NULL;
    memset(&batch->counts, 0, sizeof batch->counts);
}

bool fm_batch_is_empty(const fm_batch *batch)
{
    return batch->count == 0 && batch->event_count == 0 && batch->counts.cpu_count == 0 &&
           batch->counts.class_count == 0 && batch->note_bytes == 0;
}

size_t fm_after_references(const fm_batch *batch, size_t first, size_t end, uint64_t *wanted)
{
    while (*wanted && first < end) {
        size_t stop = first + (size_t)FM_MIN(*wanted, end - first);
        uint32_t found = 0;
        for (; first < stop; first++)
            found += fm_kind_is_cacheable(batch->kinds[first]);
        *wanted -= found;
    }
    return first;
}

void fm_batch_add_event(fm_batch *batch, fm_event event)
{
    event.position = (uint32_t)batch->count;
    batch->events[batch->event_count++] = event;
}

void fm_batch_append_notes(fm_batch *batch, const fm_batch *more)
{
    if (!batch->pcs || !more->pcs)
        return;
    memcpy(batch->notes + batch->note_bytes, more->notes, more->note_bytes);
    batch->note_bytes += more->note_bytes;
}

void fm_batch_append_records(fm_batch *batch, const fm_batch *more, size_t first, size_t end)
{
    size_t at = batch->count;
    size_t count = end - first;
    memcpy(batch->addresses + at, more->addresses + first, count * sizeof *more->addresses);
    memcpy(batch->sizes + at, more->sizes + first, count * sizeof *more->sizes);
    memcpy(batch->kinds + at, more->kinds + first, count);
    memcpy(batch->cpus + at, more->cpus + first, count);
    if (batch->pcs && more->pcs) {
        memcpy(batch->pcs + at, more->pcs + first, count * sizeof *more->pcs);
        memcpy(batch->virtuals + at, more->virtuals + first, count * sizeof *more->virtuals);
        memcpy(batch->tasks + at, more->tasks + first, count * sizeof *more->tasks);
    }
    batch->count += count;
}

void fm_batch_append(fm_batch *batch, const fm_batch *more, bool with_times)
{
    size_t at = batch->count;
    fm_batch_append_records(batch, more, 0, more->count);
    if (with_times)
        memcpy(batch->times + at, more->times, more->count * sizeof *more->times);
    fm_batch_append_notes(batch, more);
    for (size_t i = 0; i < more->event_count; i++) {
        fm_event event = more->events[i];
        event.position += (uint32_t)at;
        batch->events[batch->event_count++] = event;
    }
    fm_counts_add(&batch->counts, &more->counts);
}

void fm_cpu_counts_add(fm_cpu_counts *total, const fm_cpu_counts *more)
{
    total->references += more->references;
    total->fetches += more->fetches;
    total->instructions += more->instructions;
}

uint64_t fm_references_chosen(const fm_cpu_counts *counts, fm_kind_choice kinds)
{
    return kinds == FM_KINDS_FETCH
               ? counts->fetches
               : counts->references - (kinds == FM_KINDS_DATA ? counts->fetches : 0);
}

void fm_counts_add(fm_counts *total, const fm_counts *more)
{
    total->cpu_count = FM_MAX(total->cpu_count, more->cpu_count);
    total->class_count = FM_MAX(total->class_count, more->class_count);
    for (unsigned cpu = 0; cpu < more->cpu_count; cpu++)
        fm_cpu_counts_add(&total->cpus[cpu], &more->cpus[cpu]);
    for (unsigned i = 0; i < more->class_count; i++)
        total->classes[i] += more->classes[i];
}

static void scale(uint64_t *count, double factor)
{
    *count = fm_whole((double)*count * factor + 0.5);
}

void fm_counts_scale(fm_counts *counts, uint64_t part, uint64_t whole)
{
    if (part == whole)
        return;
    double factor = (double)part / (double)whole;
    for (fm_cpu_counts *cpu = counts->cpus; cpu < counts->cpus + counts->cpu_count; cpu++) {
        scale(&cpu->references, factor);
        scale(&cpu->fetches, factor);
        scale(&cpu->instructions, factor);
    }
    for (unsigned i = 0; i < counts->class_count; i++)
        scale(&counts->classes[i], factor);
}

fm_cpu_counts fm_counts_total(const fm_counts *counts)
{
    fm_cpu_counts total = {0};
    for (unsigned cpu = 0; cpu < counts->cpu_count; cpu++)
        fm_cpu_counts_add(&total, &counts->cpus[cpu]);
    return total;
}

const char *fm_kind_name(fm_kind kind)
{
    static const char *const NAMES[FM_KIND_COUNT] = {
        [FM_FETCH] = "fetch",
        [FM_READ] = "read",
        [FM_READ_OWN] = "read for ownership",
        [FM_WRITE] = "write",
        [FM_WRITEBACK] = "write-back",
        [FM_OTHER_READ] = "other read",
        [FM_UNCACHED_READ] = "uncached read",
        [FM_UNCACHED_WRITE] = "uncached write",
        [FM_IO_READ] = "I/O read",
        [FM_IO_WRITE] = "I/O write",
        [FM_CLEAN] = "clean",
        [FM_INVALIDATE] = "invalidate",
        [FM_CLEAN_VICTIM] = "clean victim",
    };
    return NAMES[kind];
}

const char *fm_column_name(unsigned bit)
{
    static const char *const NAMES[] = {"CPU numbers",
                                        "sizes",
                                        "times",
                                        "instruction counts",
                                        [9] = "instruction addresses",
                                        "virtual addresses",
                                        "processes",
                                        "regions",
                                        "warm-ups",
                                        "clean victims",
                                        "instructions' registers"};
    return NAMES[bit];
}

const char *fm_gap_cause_text(fm_gap_cause cause)
{
    static const char *const TEXTS[FM_GAP_CAUSE_COUNT] = {
        [FM_GAP_UNHALTED] = "the system ran on during the download",
        [FM_GAP_OVERFLOW] = "the buffer filled before the system halted",
        [FM_GAP_DEAD_MAN] = "the driver let go before the download ended",
        [FM_GAP_STRAY] = "something used the bus during the halt",
        [FM_GAP_LINK] = "frames were lost on the link",
        [FM_GAP_MONITOR] = "the monitor went away",
        [FM_GAP_SKIPPED] = "the time sample left them out",
    };
    return TEXTS[cause];
}
