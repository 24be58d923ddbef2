/* Nothing can be asked of a recording. Its START says how the monitor was set, and what the host
 * asked for again is in it already. */
#include <string.h>

#include "capture/protocol/recorder.h"

typedef struct {
    fm_recorder *recorder;
    bool met, started;
    uint32_t latest_run; /* of the last START, which may be sent more than once */
} playback;

static bool has_same_sets(const fm_sample *one, const fm_sample *other)
{
    return one->low_bit == other->low_bit && one->class_bits == other->class_bits &&
           memcmp(one->table, other->table, sizeof one->table) == 0;
}

static bool take_start(playback *self, const fm_wire_frame *frame, fm_error *error)
{
    fm_recorder *recorder = self->recorder;
    fm_header *header = &recorder->status->header;
    fm_run_settings settings = {0};
    if (!self->met || frame->run == recorder->run || !fm_wire_get_settings(frame, &settings))
        return true;
    if (settings.weighted)
        return fm_fail(error, "%s: the capture had a budget, whose weights are not on the wire",
                       recorder->channel.link->name);
    fm_sample sample = {0};
    if (settings.class_bits) {
        sample = (fm_sample){.low_bit = settings.low_bit, .class_bits = settings.class_bits};
        memcpy(sample.table, settings.table, sizeof sample.table);
    }
    if (settings.capacity > FM_BUFFER_RECORDS_MAX ||
        (fm_is_sampled(&sample) && sample.low_bit < FM_CLASS_LOW_BIT_MIN) ||
        (self->started && !has_same_sets(&sample, &header->sample)))
        return fm_fail(error, "%s: a run begins with settings that this trace cannot take",
                       recorder->channel.link->name);
    if (self->started && !fm_recorder_break_off(recorder, error))
        return false;
    self->started = true;
    header->sample = sample;
    header->buffer_records = settings.capacity;
    header->halt = settings.stall        ? FM_HALT_STALL
                   : settings.high_water ? FM_HALT_DRIVER
                                         : FM_HALT_NONE;
    return fm_recorder_begin_run(recorder, frame->run, error);
}

/* The host had every frame before the one that its QUIT names, but the recording may not. */
static bool take_quit(fm_recorder *recorder, uint32_t end, fm_error *error)
{
    if (!fm_sequencer_skip_to(&recorder->sequencer, end, error))
        return false;
    bool whole = recorder->download_start == end && recorder->buffers > 0;
    if (!whole && !fm_recorder_break_off(recorder, error))
        return false;
    recorder->complete = true;
    return true;
}

static bool take_frame(void *context, const fm_wire_frame *frame, fm_error *error)
{
    playback *self = context;
    fm_recorder *recorder = self->recorder;
    fm_heartbeat monitor;
    if (frame->type == FM_COMMAND_START) {
        recorder->status->later_captures += recorder->complete && frame->run != self->latest_run;
        self->latest_run = frame->run;
    }
    if (recorder->complete)
        return true;
    if (!self->started && frame->type == FM_FRAME_HEARTBEAT &&
        fm_wire_get_heartbeat(frame, &monitor)) {
        fm_recorder_meet(recorder, &monitor);
        self->met = true;
    }
    if (frame->type == FM_COMMAND_START)
        return take_start(self, frame, error);
    if (!self->started || frame->run != recorder->run)
        return true;
    if (frame->type == FM_COMMAND_QUIT)
        return take_quit(recorder, frame->sequence, error);
    return frame->type >= FM_COMMAND_PING || fm_recorder_add(recorder, frame, error);
}

bool fm_play_back(fm_recorder *recorder, fm_error *error)
{
    playback self = {.recorder = recorder};
    const char *name = recorder->channel.link->name;
    while (!recorder->complete) {
        bool ended;
        if (!fm_channel_listen(&recorder->channel, take_frame, &self, &ended, error) ||
            !fm_recorder_catch_up(recorder, error))
            return false;
        if (ended && self.started)
            return fm_fail(error, "%s: the recording ends before the capture does", name);
        if (ended)
            return fm_fail(error,
                           "%s: no capture starts in this recording; it must have both "
                           "directions, from before 'fermata capture' began",
                           name);
    }
    /* The rest is read only to count the captures in it, so damage there does no harm. */
    bool ended = !recorder->channel.link->is_file || recorder->stopping;
    while (!ended &&
           fm_channel_listen(&recorder->channel, take_frame, &self, &ended, &(fm_error){""})) {
    }
    return true;
}
