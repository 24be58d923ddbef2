/* The front of a chunk that is stored by colours: all that a reader of some colours needs besides
 * those. It has a checksum of its own, since that reader never sees the whole chunk. */
#ifndef FM_TRACE_FTR_COLOURS_FRONT_H
#define FM_TRACE_FTR_COLOURS_FRONT_H

#include "common/bytes.h"
#include "trace/colours.h"

/* The chunk's number, records and coding, and the front's length. */
enum { FM_FRONT_START_BYTES = 20 };

/* The outline and the table of colours, which follow that. */
enum { FM_FRONT_TABLE_BYTES = 16 + 4 * FM_KIND_COUNT + 14 + 12 * FM_COLOURS };

/* The length of the front from the payload's start, with its checksum. */
size_t fm_front_length(const uint8_t payload[FM_FRONT_START_BYTES]);

/* Fills in the length, the table and the checksum of a front whose other bytes are in place. */
void fm_seal_front(uint8_t *payload, size_t length, const fm_coloured *stretch);

/* Takes a payload of `length` bytes, of which the front at least is there. Points each colour to
 * its place in that. Gives the front's frames, and the bytes after the colours. Returns false if
 * the front is damaged. */
bool fm_read_front(const uint8_t *payload, size_t length, fm_coloured *stretch, fm_bytes *frames,
                   fm_bytes *back);

#endif
