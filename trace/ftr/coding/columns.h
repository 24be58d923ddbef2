/* The records of a chunk, laid out so that zstd does well. See docs/reference/file-format.md. */
#ifndef FM_TRACE_FTR_CODING_COLUMNS_H
#define FM_TRACE_FTR_CODING_COLUMNS_H

#include "trace/ftr/coding/planes.h"
#include "trace/header.h"

/* The page-aligned room that coding or decoding a full batch may need. */
enum { FM_CODING_SCRATCH_BYTES = 20 << 20 };

/* `contents` says which columns there are. The addresses and times are used up as scratch too. */
void fm_encode_columns(fm_body *out, fm_batch *batch, unsigned contents, void *scratch);

/* Fills in batch->count records, from streams or else from differences. Returns false if the bytes
 * are not such columns. */
bool fm_decode_columns(fm_bytes *in, fm_batch *batch, unsigned contents, bool has_streams,
                       void *scratch);

/* The column of times alone. `differences` is room for as many numbers, and may be `times`. */
void fm_encode_times(fm_body *out, const uint64_t *times, size_t count, uint64_t *differences);
bool fm_decode_times(fm_bytes *in, uint64_t *times, size_t count);

#endif
