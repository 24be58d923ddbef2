/* The records of a chunk, laid out so that zstd does well. See docs/reference/file-format.md. */
#ifndef FM_TRACE_FTR_CODING_COLUMNS_H
#define FM_TRACE_FTR_CODING_COLUMNS_H

#include "trace/ftr/coding/planes.h"
#include "trace/header.h"

/* These numbers are stored in files. The last is the one that is written. */
enum { FM_CODING_DIFFERENCES = 1, FM_CODING_STREAMS = 2 };

/* The page-aligned room that coding or decoding a full batch may need. */
enum { FM_CODING_SCRATCH_BYTES = 20 << 20 };

/* `contents` says which columns there are. The addresses and times are used up as scratch too. */
void fm_encode_columns(fm_body *out, fm_batch *batch, unsigned contents, void *scratch);

/* Fills in batch->count records. Returns false if the bytes are not such columns. */
bool fm_decode_columns(fm_bytes *in, fm_batch *batch, unsigned contents, unsigned coding,
                       void *scratch);

#endif
