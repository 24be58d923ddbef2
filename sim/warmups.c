#include "sim/warmups.h"

#include "common/bits.h"
#include "common/size.h"
#include "filter/sample.h"

static uint64_t references_in(const fm_batch *batch)
{
    uint64_t left = UINT64_MAX;
    fm_after_references(batch, 0, batch->count, &left);
    return UINT64_MAX - left;
}

/* A filtered trace counts what it left out only now and then. In between, the references that it
 * stored are taken to be spread evenly among the others. */
static void find_cut(fm_warmups *self, const fm_batch *batch)
{
    const fm_sample *sample = &self->header->sample;
    uint64_t stored = references_in(batch);
    uint64_t counted = fm_is_filtered(sample) ? fm_counts_total(&batch->counts).references : 0;
    self->start = self->end;
    self->counted_to += counted;
    self->end = counted ? FM_MAX(self->counted_to, self->start)
                        : self->start + fm_whole((double)stored / fm_sample_fraction(sample));
    if (self->end < self->length)
        return;
    uint64_t wanted = self->length - self->start;
    if (fm_is_filtered(sample))
        wanted = fm_whole((double)wanted * (double)stored / (double)(self->end - self->start));
    self->cut = fm_after_references(batch, 0, batch->count, &wanted);
}

void fm_warmups_take(fm_warmups *self, const fm_batch *batch)
{
    self->next_event = 0;
    self->cut = SIZE_MAX;
    if (self->length && self->warming)
        find_cut(self, batch);
}

size_t fm_warmups_next_change(fm_warmups *self, const fm_batch *batch)
{
    if (self->length)
        return self->cut;
    for (; self->next_event < batch->event_count; self->next_event++) {
        const fm_event *event = &batch->events[self->next_event];
        if (fm_is_warming_after(event, self->warming) != self->warming)
            return event->position;
    }
    return SIZE_MAX;
}

void fm_warmups_change(fm_warmups *self)
{
    self->warming = !self->warming;
    self->cut = SIZE_MAX;
}

void fm_warmups_pass(fm_warmups *self, const fm_batch *batch, size_t first, size_t end)
{
    uint64_t references = 0;
    uint64_t fetches = 0;
    for (size_t i = first; self->length && i < end; i++) {
        references += fm_kind_is_cacheable(batch->kinds[i]);
        fetches += batch->kinds[i] == FM_FETCH;
    }
    if (batch->coloured) {
        const uint32_t *kinds = batch->coloured->outline.kinds;
        for (unsigned kind = 0; fm_kind_is_cacheable(kind); kind++)
            references += kinds[kind];
        fetches = kinds[FM_FETCH];
    }
    self->stored += references;
    self->stored_fetches += fetches;
    if (self->warming)
        return;
    self->beyond += references;
    self->fetches_beyond += fetches;
    fm_summary_add_records(&self->summary, batch, first, end);
}

/* The counts of a trace with warm-ups of its own leave those out already. Others are shared out as
 * the records are; in front of all caches that is exact for instructions, which are the fetches. */
void fm_warmups_leave(fm_warmups *self, const fm_batch *batch)
{
    fm_counts before = self->summary.counts;
    self->summary.counts = (fm_counts){0};
    fm_summary_add_events(&self->summary, batch);
    bool by_fetches =
        fm_is_full(self->header) && !self->header->private_cache.size && self->stored_fetches > 0;
    if (by_fetches)
        fm_counts_scale(&self->summary.counts, self->fetches_beyond, self->stored_fetches);
    else if (self->stored)
        fm_counts_scale(&self->summary.counts, self->beyond, self->stored);
    else if (self->length && self->warming)
        self->summary.counts = (fm_counts){0};
    fm_counts_add(&self->summary.counts, &before);
    if (batch->counts.cpu_count)
        self->stored = self->beyond = self->stored_fetches = self->fetches_beyond = 0;
}

bool fm_warmups_check(const fm_warmups *self, fm_error *error)
{
    if (fm_summary_cacheable(&self->summary) > 0)
        return true;
    if (!self->length)
        return fm_fail(error, "the trace has nothing but its warm-up");
    return self->warming
               ? fm_fail(error, "the trace ends during the warm-up, after %s",
                         fm_count_of(self->end, "reference").text)
               : fm_fail(error, "the trace ends with the warm-up, so there is nothing to count");
}
