/* Frames to bytes and back, for either end of a link. Freestanding.
 * Nothing is trusted until its CRC matches; after damage, the search goes on from the next byte. */
#ifndef FM_FIRMWARE_FRAMER_H
#define FM_FIRMWARE_FRAMER_H

#include "firmware/wire.h"

typedef struct {
    uint32_t crc_tables[8][256];
    /* Optional, after init: a faster CRC, called as zlib's is. */
    uint32_t (*fast_crc)(uint32_t crc, const void *bytes, size_t length);
    uint8_t held[4 * FM_WIRE_FRAME_MAX];
    size_t start, end;
    uint64_t skipped;      /* bytes that were part of no sound frame */
    uint8_t other_version; /* of the last sound frame that is not of our version, or 0 */
} fm_framer;

void fm_framer_init(fm_framer *framer);

/* The length that the frame at the start of these bytes claims, or `length` if that is less. */
size_t fm_framer_extent(const uint8_t *bytes, size_t length);

/* Returns the frame's length. */
size_t fm_framer_encode(const fm_framer *framer, const fm_wire_frame *frame,
                        uint8_t bytes[FM_WIRE_FRAME_MAX]);

/* Takes bytes from *bytes, reducing *length, until a frame is whole. Returns false when the bytes
 * are used up and no whole frame is left; a part of one is held for the next call. */
bool fm_framer_decode(fm_framer *framer, const uint8_t **bytes, size_t *length,
                      fm_wire_frame *frame);

#endif
