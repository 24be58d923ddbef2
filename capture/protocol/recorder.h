/* The receiving half of a capture: from a monitor's frames to the store. What to tell the monitor
 * is up to one of the two drivers below. */
#ifndef FM_CAPTURE_PROTOCOL_RECORDER_H
#define FM_CAPTURE_PROTOCOL_RECORDER_H

#include "capture/capture.h"
#include "capture/context/annotator.h"
#include "capture/protocol/decoder.h"
#include "capture/protocol/sequencer.h"
#include "filter/strip.h"

typedef struct {
    fm_channel channel;
    fm_store *store;
    const fm_capture_options *options;
    fm_capture_status *status;
    fm_sequencer sequencer;
    fm_decoder decoder;
    fm_annotator *annotator; /* once there are records, if they need one */
    fm_stripper *stripper;   /* a monitor filters by class alone; the rest is done here */
    uint32_t run;
    uint32_t download_start; /* the sequence number after the last buffer's end */
    uint64_t buffers;
    bool buffer_ended; /* and the batch is yet to be stored */
    bool stopping;     /* the next buffer to end is the last */
    bool complete;     /* it has ended, and further frames are ignored */
    bool storing, store_failed;
} fm_recorder;

/* Notes what the monitor can do in the header. */
void fm_recorder_meet(fm_recorder *recorder, const fm_heartbeat *monitor);

bool fm_recorder_begin_run(fm_recorder *recorder, uint32_t run, fm_error *error);

/* A frame of this run, from the monitor. */
bool fm_recorder_add(fm_recorder *recorder, const fm_wire_frame *frame, fm_error *error);

/* Between turns of listening: stores a buffer that has ended, and tells the caller's observer. */
bool fm_recorder_catch_up(fm_recorder *recorder, fm_error *error);

/* Keeps what has come of a run that cannot go on, and marks the rest as lost. */
bool fm_recorder_break_off(fm_recorder *recorder, fm_error *error);

/* After the last frame: stores what is known only then. */
bool fm_recorder_finish(fm_recorder *recorder, fm_error *error);

/* host_protocol.c: commands a live monitor until the capture is complete. */
bool fm_run_host_protocol(fm_recorder *recorder, fm_error *error);

/* playback.c: follows a recording of both sides of an earlier capture. */
bool fm_play_back(fm_recorder *recorder, fm_error *error);

#endif
