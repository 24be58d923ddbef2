/* The records of a chunk, laid out so that zstd does well: differences from the last address of
 * the same CPU and kind, split into planes of bytes of equal weight. */
#ifndef FM_TRACE_FTR_COLUMNS_H
#define FM_TRACE_FTR_COLUMNS_H

#include "common/bytes.h"
#include "trace/header.h"

/* `contents` says which columns there are. The addresses and times are used up as scratch. */
void fm_ftr_encode_columns(fm_bytes *out, fm_batch *batch, unsigned contents);

/* Fills in batch->count records. Returns false if the bytes are not such columns. */
bool fm_ftr_decode_columns(fm_bytes *in, fm_batch *batch, unsigned contents);

#endif
