#include "capture/verify.h"

#include <assert.h>
#include <inttypes.h>

#include "common/size.h"
#include "driver/counter.h"

/* Where to write the next finding. Those past the limit share a scrap of memory. */
static fm_error *next_place(fm_findings *findings, fm_error *scrap)
{
    return findings->count < FM_FINDINGS_MAX ? &findings->places[findings->count++] : scrap;
}

static void take_value(fm_verifier *verifier, unsigned cpu, uint64_t buffer)
{
    fm_counter_track *track = &verifier->cpus[cpu];
    uint64_t value = track->partial;
    fm_error scrap;
    if (track->in_step && value != track->last + 1) {
        track->breaks++;
        fm_error_set(next_place(&verifier->breaks, &scrap),
                     "buffer %" PRIu64 ", CPU %u: the counter jumps from %" PRIu64 " to %" PRIu64,
                     buffer, cpu, track->last, value);
    }
    track->values++;
    track->last = value;
    track->in_step = true;
}

/* A capture may begin in the middle of a value, so digits count only from a highest one on. */
static void take_digit(fm_verifier *verifier, unsigned cpu, uint64_t offset, uint64_t buffer)
{
    fm_counter_track *track = &verifier->cpus[cpu];
    unsigned place = FERMATA_COUNTER_DIGITS - 1 - (unsigned)(offset / FERMATA_COUNTER_BASE);
    if (place != track->digits) {
        fm_error scrap;
        if (track->in_step)
            fm_error_set(next_place(&verifier->breaks, &scrap),
                         "buffer %" PRIu64 ", CPU %u: the counter breaks off after %" PRIu64,
                         buffer, cpu, track->last);
        track->breaks += track->in_step;
        track->in_step = false;
        track->digits = 0;
        if (place != 0)
            return;
    }
    track->partial =
        (place ? track->partial * FERMATA_COUNTER_BASE : 0) + offset % FERMATA_COUNTER_BASE;
    track->digits = (place + 1) % FERMATA_COUNTER_DIGITS;
    if (track->digits == 0)
        take_value(verifier, cpu, buffer);
}

static void take_records(fm_verifier *verifier, const fm_batch *batch, size_t first, size_t end,
                         uint64_t buffer)
{
    uint64_t window = verifier->header->counter_window;
    for (size_t i = first; window && i < end; i++)
        if (batch->kinds[i] == FM_UNCACHED_WRITE &&
            batch->addresses[i] - window < FERMATA_COUNTER_WINDOW)
            take_digit(verifier, batch->cpus[i], batch->addresses[i] - window, buffer);
}

static void take_gap(fm_verifier *verifier, const fm_event *gap, uint64_t buffer, uint64_t record)
{
    fm_error scrap;
    bool in_transit = fm_gap_is_in_transit(gap->cause);
    fm_error_set(next_place(&verifier->gaps, &scrap),
                 "buffer %" PRIu64 ", after record %" PRIu64 ": a gap of %s%s %s: %s", buffer,
                 record, in_transit ? "at least " : "", fm_count_text(gap->lost).text,
                 in_transit ? "records" : "references", fm_gap_cause_text(gap->cause));
}

static bool feed(void *state, const fm_batch *batch, size_t done, size_t end, fm_error *error)
{
    (void)error;
    assert(done == 0 && end == batch->count);
    fm_verifier *verifier = state;
    uint64_t buffer = verifier->summary.buffers + 1;
    for (size_t i = 0; i < batch->event_count; i++) {
        const fm_event *event = &batch->events[i];
        take_records(verifier, batch, done, event->position, buffer);
        done = event->position;
        if (event->type == FM_EVENT_GAP)
            take_gap(verifier, event, buffer, verifier->summary.records + done);
        buffer += event->type == FM_EVENT_BUFFER;
    }
    take_records(verifier, batch, done, end, buffer);
    fm_summary_add(&verifier->summary, batch);
    return true;
}

fm_analysis fm_verifier_analysis(fm_verifier *verifier)
{
    static const fm_analysis_type TYPE = {"a check", FM_TAKES_ANY_TRACE, .feed = feed};
    return (fm_analysis){&TYPE, .state = verifier};
}

bool fm_verifier_finish(fm_verifier *verifier)
{
    unsigned cpu_count = fm_summary_cpus(&verifier->summary, verifier->header);
    fm_error scrap;
    for (unsigned cpu = 0; verifier->header->counter_window && cpu < cpu_count; cpu++)
        if (verifier->cpus[cpu].values == 0)
            fm_error_set(next_place(&verifier->breaks, &scrap),
                         "CPU %u never counted, so nothing is proved of it; capture more buffers",
                         cpu);
    return verifier->gaps.count == 0 && verifier->breaks.count == 0;
}

uint64_t fm_find_counter_window(const fm_batch *batch)
{
    /* Boyer and Moore's vote: a majority outlasts all the others together. */
    uint64_t window = 0;
    size_t lead = 0;
    for (size_t i = 0; i < batch->count; i++) {
        uint64_t block = batch->addresses[i] - batch->addresses[i] % FERMATA_COUNTER_WINDOW;
        if (batch->kinds[i] != FM_UNCACHED_WRITE)
            continue;
        if (lead == 0)
            window = block;
        lead = block == window ? lead + 1 : lead - 1;
    }
    unsigned digits = 0;
    for (size_t i = 0; i < batch->count; i++)
        if (batch->kinds[i] == FM_UNCACHED_WRITE &&
            batch->addresses[i] - window < FERMATA_COUNTER_WINDOW)
            digits |= 1U << (batch->addresses[i] - window) / FERMATA_COUNTER_BASE;
    return digits == (1U << FERMATA_COUNTER_DIGITS) - 1 ? window : 0;
}
