#include "capture/protocol/recorder.h"

#include "capture/verify.h"
#include "common/clock.h"

/* Frames of a download beside its records, with room to spare. */
enum { OTHER_FRAMES = 64 };

void fm_recorder_meet(fm_recorder *recorder, const fm_heartbeat *monitor)
{
    fm_header *header = &recorder->status->header;
    header->cpu_count = monitor->cpu_count;
    /* Instructions outside a region could not be told from the others. */
    bool counts = monitor->counts_instructions &&
                  (recorder->channel.link->is_probe || !(header->contents & FM_HAS_REGIONS));
    header->contents |= FM_HAS_CPUS | FM_HAS_SIZES | (counts ? FM_HAS_INSTRUCTIONS : 0U);
    if (!monitor->knows_context)
        header->contents &= ~(unsigned)(FM_HAS_PCS | FM_HAS_VIRTUALS);
}

static bool complete_header(fm_recorder *recorder, fm_error *error)
{
    fm_link *link = recorder->channel.link;
    fm_header *header = &recorder->status->header;
    const fm_batch *batch = recorder->decoder.batch;
    if (link->operations->describe)
        link->operations->describe(link, header);
    if (!recorder->options->counter || header->counter_window || batch->count == 0)
        return true;
    header->counter_window = fm_find_counter_window(batch);
    return header->counter_window ||
           fm_fail(error,
                   "%s: the first buffer has no writes of the counter program; start that "
                   "first, and check that the tap shows uncached writes",
                   link->name);
}

/* An earlier file stays until there is something worth having in its place. */
static bool release_if_started(fm_recorder *recorder, fm_error *error)
{
    fm_link *link = recorder->channel.link;
    return (link->operations->start && link->operations->start(link) != FM_STARTED) ||
           fm_awaits_region(recorder->status) || fm_store_release(recorder->store, error);
}

static bool store(void *context, fm_batch *batch, fm_error *error)
{
    fm_recorder *recorder = context;
    fm_capture_status *status = recorder->status;
    if (recorder->stripper)
        fm_stripper_apply(recorder->stripper, batch);
    fm_summary_add(&status->summary, batch);
    uint64_t before = fm_now();
    bool ok = release_if_started(recorder, error) &&
              fm_store_append(recorder->store, &status->header, batch, error);
    status->store_time += fm_now() - before;
    return ok;
}

static bool begin_storing(fm_recorder *recorder, fm_error *error)
{
    const fm_header *header = &recorder->status->header;
    fm_annotator_setup setup = {header, recorder->channel.link, recorder->options->regions,
                                recorder->options->date, .draft = {NULL, store, recorder}};
    return complete_header(recorder, error) &&
           (!(header->contents & (FM_HAS_CONTEXT | FM_HAS_REGIONS | FM_HAS_CODE)) ||
            (recorder->annotator = fm_annotator_new(&setup, error)));
}

static bool store_batch(fm_recorder *recorder, fm_error *error)
{
    fm_batch *batch = recorder->decoder.batch;
    bool ok = recorder->storing || begin_storing(recorder, error);
    recorder->storing = true;
    recorder->buffer_ended = false;
    ok = ok && (recorder->annotator ? fm_annotator_feed(recorder->annotator, batch, error)
                                    : store(recorder, batch, error));
    fm_batch_clear(batch);
    recorder->store_failed = !ok;
    return ok;
}

bool fm_recorder_finish(fm_recorder *recorder, fm_error *error)
{
    if (!recorder->annotator)
        return true;
    recorder->status->heard_messages = fm_annotator_has_heard(recorder->annotator);
    return fm_annotator_finish(recorder->annotator, error);
}

static bool take_in_order(void *context, const fm_wire_frame *frame, fm_error *error)
{
    fm_recorder *recorder = context;
    if (recorder->complete)
        return true;
    if (!frame) {
        recorder->decoder.frames_missing = true;
        return true;
    }
    if (((recorder->buffer_ended || fm_decoder_is_full(&recorder->decoder)) &&
         !store_batch(recorder, error)) ||
        !fm_decoder_add(&recorder->decoder, frame, error))
        return false;
    if (frame->type == FM_FRAME_BUFFER_END) {
        recorder->buffer_ended = true;
        recorder->download_start = frame->sequence + 1;
        recorder->complete = ++recorder->buffers == recorder->options->buffers ||
                             recorder->stopping || frame->words[1] >= FM_END_STOPPED;
    }
    return true;
}

bool fm_recorder_begin_run(fm_recorder *recorder, uint32_t run, fm_error *error)
{
    fm_capture_status *status = recorder->status;
    uint32_t frames = (uint32_t)status->header.buffer_records /
                      fm_wire_records_per_frame(status->header.contents & FM_HAS_PCS);
    recorder->run = run;
    recorder->download_start = 0;
    recorder->decoder = (fm_decoder){.batch = recorder->decoder.batch, .header = &status->header};
    status->monitor = (fm_heartbeat){0};
    fm_sequencer_release(&recorder->sequencer);
    return fm_sequencer_init(&recorder->sequencer, frames + OTHER_FRAMES, take_in_order, recorder,
                             error);
}

bool fm_recorder_add(fm_recorder *recorder, const fm_wire_frame *frame, fm_error *error)
{
    fm_heartbeat monitor;
    if (frame->type == FM_FRAME_TEST)
        return true;
    if (frame->type != FM_FRAME_HEARTBEAT)
        return fm_sequencer_add(&recorder->sequencer, frame, error);
    if (!fm_wire_get_heartbeat(frame, &monitor))
        return fm_fail(error, "the monitor is faulty: its heartbeat has a value out of range");
    recorder->status->monitor = monitor;
    /* What the monitor has released cannot be had again. */
    return fm_sequencer_skip_to(&recorder->sequencer, monitor.first_sequence, error);
}

/* The records in the monitor's buffer, or 0 if its latest heartbeat is of an earlier buffer. */
static uint32_t buffered_records(const fm_recorder *recorder)
{
    const fm_heartbeat *monitor = &recorder->status->monitor;
    return monitor->first_sequence == recorder->download_start ? monitor->fill : 0;
}

bool fm_recorder_catch_up(fm_recorder *recorder, fm_error *error)
{
    const fm_capture_options *options = recorder->options;
    fm_capture_status *status = recorder->status;
    /* Storing an empty batch lets earlier ones reach the file. */
    bool idle = recorder->storing && recorder->channel.waited > 0 &&
                fm_batch_is_empty(recorder->decoder.batch);
    if ((recorder->buffer_ended || idle) && !store_batch(recorder, error))
        return false;
    status->buffered = buffered_records(recorder);
    status->bytes = recorder->channel.bytes;
    status->damaged_bytes = recorder->channel.framer.skipped;
    status->dropped_packets = recorder->channel.link->dropped;
    status->lost_frames += recorder->sequencer.given_up;
    recorder->sequencer.given_up = 0;
    if (options->keep_going && !options->keep_going(options->context, status))
        recorder->stopping = true;
    return true;
}

bool fm_recorder_break_off(fm_recorder *recorder, fm_error *error)
{
    if (!fm_sequencer_drain(&recorder->sequencer, error) ||
        (fm_decoder_is_full(&recorder->decoder) && !store_batch(recorder, error)))
        return false;
    if (!recorder->complete)
        fm_decoder_break_off(&recorder->decoder, buffered_records(recorder));
    return store_batch(recorder, error);
}
