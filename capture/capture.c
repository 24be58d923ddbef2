#include "capture/capture.h"

#include "capture/protocol/recorder.h"

/* However the run ended, what has come is kept. */
static bool run_and_finish(fm_recorder *recorder, fm_error *error)
{
    fm_link *link = recorder->channel.link;
    bool live = link->operations->send;
    bool ok = live ? fm_run_host_protocol(recorder, error) : fm_play_back(recorder, error);
    bool has_data = recorder->storing || recorder->decoder.batch->count > 0 ||
                    recorder->sequencer.held_count > 0;
    /* A monitor that is lost after its last buffer has cost nothing. */
    bool whole = ok || recorder->complete;
    fm_error later;
    fm_error *next_error = whole ? error : &later;
    if (!ok && !recorder->store_failed && (has_data || whole))
        fm_recorder_break_off(recorder, next_error);
    fm_ending ending = {0};
    if (link->operations->conclude)
        link->operations->conclude(link, &ending);
    if (recorder->stopping && link->operations->start && !recorder->options->counter &&
        !ending.has_exit_status)
        ending.flaws |= FM_FLAW_INTERRUPTED;
    return !recorder->store_failed && fm_recorder_finish(recorder, next_error) &&
           fm_store_finish(recorder->store, &ending, next_error) && whole;
}

bool fm_capture_run(fm_link *link, fm_store *store, const fm_capture_options *options,
                    fm_capture_status *status, fm_error *error)
{
    *status = (fm_capture_status){.header = options->header};
    fm_batch *batch = fm_batch_new(error);
    if (!batch)
        return false;
    fm_recorder recorder = {
        .store = store, .options = options, .status = status, .decoder.batch = batch};
    fm_channel_init(&recorder.channel, link);
    const fm_sample *sample = &options->header.sample;
    if (fm_needs_stripper(sample))
        recorder.stripper = fm_stripper_new(sample->strip, error);
    bool ok =
        (recorder.stripper || !fm_needs_stripper(sample)) &&
        (!(options->header.contents & FM_HAS_CONTEXT) || fm_batch_add_context(batch, error)) &&
        run_and_finish(&recorder, error);
    fm_annotator_free(recorder.annotator);
    fm_stripper_free(recorder.stripper);
    fm_sequencer_release(&recorder.sequencer);
    fm_batch_free(batch);
    return ok;
}
