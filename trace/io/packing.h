/* Tells from a stream's first bytes whether libarchive need look at it. */
#ifndef FM_TRACE_IO_PACKING_H
#define FM_TRACE_IO_PACKING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { FM_PACKING_BYTES = 512 };

/* False only if it is none of xz, zstd, bzip2, lz4, compress, zip and tar. */
bool fm_may_be_packed(const uint8_t *bytes, size_t length);

#endif
