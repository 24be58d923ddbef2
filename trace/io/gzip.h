/* gzip, through zlib. libarchive reads it too, but checks neither its CRC nor what follows it,
 * so a damaged file would pass for another trace. */
#ifndef FM_TRACE_IO_GZIP_H
#define FM_TRACE_IO_GZIP_H

#include <stdint.h>
#include <zlib.h>

#include "common/bytes.h"
#include "common/error.h"

/* Starts zeroed. */
typedef struct {
    z_stream stream;
    bool started, in_member;
} fm_gzip;

enum { FM_GZIP_MAGIC_BYTES = 3 };

bool fm_gzip_has_magic(const uint8_t *bytes, size_t length);

/* Moves both cursors on. An empty `in` says that the input has ended. */
bool fm_gzip_unpack(fm_gzip *gzip, fm_bytes *in, fm_bytes *out, fm_error *error);

void fm_gzip_release(fm_gzip *gzip);

#endif
