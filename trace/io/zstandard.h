/* Zstandard, through its own library. libarchive reads it too, but not with the windows of
 * `zstd --long`. */
#ifndef FM_TRACE_IO_ZSTANDARD_H
#define FM_TRACE_IO_ZSTANDARD_H

#include <zstd.h>

#include "common/bytes.h"
#include "common/error.h"

/* Starts zeroed. */
typedef struct {
    ZSTD_DCtx *context;
    bool in_frame;
} fm_zstandard;

bool fm_zstandard_has_magic(const uint8_t *bytes, size_t length);

/* Moves both cursors on. An empty `in` says that the input has ended. */
bool fm_zstandard_unpack(fm_zstandard *zstandard, fm_bytes *in, fm_bytes *out, fm_error *error);

void fm_zstandard_release(fm_zstandard *zstandard);

#endif
