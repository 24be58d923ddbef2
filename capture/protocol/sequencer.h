/* Puts numbered frames back in order. It holds those that come early, drops those that come
 * twice, and knows which are missing. Numbers wrap at 2^32. */
#ifndef FM_CAPTURE_PROTOCOL_SEQUENCER_H
#define FM_CAPTURE_PROTOCOL_SEQUENCER_H

#include "capture/protocol/channel.h"

typedef struct {
    /* Gets each frame once and in order, and NULL in place of those given up. */
    fm_frame_handler *handler;
    void *context;
    uint32_t next;
    uint32_t window; /* a power of two */
    uint32_t held_count;
    fm_wire_frame **held; /* by number modulo the window */
    uint64_t given_up;
} fm_sequencer;

static inline bool fm_sequence_is_after(uint32_t later, uint32_t earlier)
{
    return later - earlier - 1 < UINT32_MAX / 2;
}

/* Can hold `frames` ahead of a missing one; past that, the missing one is given up. */
bool fm_sequencer_init(fm_sequencer *sequencer, uint32_t frames, fm_frame_handler *handler,
                       void *context, fm_error *error);
void fm_sequencer_release(fm_sequencer *sequencer);

bool fm_sequencer_add(fm_sequencer *sequencer, const fm_wire_frame *frame, fm_error *error);

/* Gives up waiting for any frame before `end`. */
bool fm_sequencer_skip_to(fm_sequencer *sequencer, uint32_t end, fm_error *error);

/* Gives up waiting altogether, and passes on what is held. */
bool fm_sequencer_drain(fm_sequencer *sequencer, fm_error *error);

/* How many frames in a row, from the next up to `end`, are missing. */
uint32_t fm_sequencer_missing(const fm_sequencer *sequencer, uint32_t end);

#endif
