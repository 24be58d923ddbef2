/* Turns a monitor's numbered frames, in order, into a batch. */
#ifndef FM_CAPTURE_PROTOCOL_DECODER_H
#define FM_CAPTURE_PROTOCOL_DECODER_H

#include "firmware/wire.h"
#include "trace/header.h"

/* Starts zeroed for each run, but for the first two fields. */
typedef struct {
    fm_batch *batch;
    const fm_header *header;
    uint64_t next_record;  /* of the run */
    uint64_t buffer_start; /* the number of the present buffer's first record */
    bool frames_missing;   /* since the last frame that numbered its records */
    fm_cpu_counts cpu_totals[FM_CPUS_MAX];
    uint32_t class_totals[FM_CLASSES_MAX];
} fm_decoder;

/* Whether the batch must be emptied before the next call. */
bool fm_decoder_is_full(const fm_decoder *decoder);

/* Fails on a frame that no sound monitor would send, and adds nothing of it. */
bool fm_decoder_add(fm_decoder *decoder, const fm_wire_frame *frame, fm_error *error);

/* Marks the end of a run that broke off with `fill` records in the monitor's buffer. */
void fm_decoder_break_off(fm_decoder *decoder, uint32_t fill);

#endif
