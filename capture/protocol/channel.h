/* Whole frames over a link, and the wait for a monitor that has gone quiet. */
#ifndef FM_CAPTURE_PROTOCOL_CHANNEL_H
#define FM_CAPTURE_PROTOCOL_CHANNEL_H

#include "capture/link.h"
#include "firmware/framer.h"

typedef struct {
    fm_link *link;
    fm_framer framer;
    uint64_t bytes;
    /* Nanoseconds spent waiting on the link. The caller zeroes it at each sign of life, so that
     * time spent elsewhere, such as on a slow disk, does not count against the monitor. */
    uint64_t waited;
} fm_channel;

typedef bool fm_frame_handler(void *context, const fm_wire_frame *frame, fm_error *error);

void fm_channel_init(fm_channel *channel, fm_link *link);
bool fm_channel_send(fm_channel *channel, const fm_wire_frame *frame, fm_error *error);

/* Waits a short while, and hands over each sound frame. Sets *quiet if no byte came. */
bool fm_channel_listen(fm_channel *channel, fm_frame_handler *handler, void *context, bool *quiet,
                       fm_error *error);

/* Fails once the wait has outlasted the link's patience. */
bool fm_channel_check_patience(const fm_channel *channel, bool has_answered, fm_error *error);

#endif
