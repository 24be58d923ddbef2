/* The context of a chunk's records. A record's instruction and virtual address are mostly what the
 * records before it in the chunk predict, so each has one symbol that says which prediction held.
 * See docs/reference/file-format.md. */
#ifndef FM_TRACE_FTR_CODING_CONTEXT_H
#define FM_TRACE_FTR_CODING_CONTEXT_H

#include "trace/ftr/coding/planes.h"
#include "trace/header.h"

enum {
    /* 27 bytes a record if no prediction holds, and the notes. */
    FM_CONTEXT_BODY_MAX = 30 << 20,
    FM_CONTEXT_SCRATCH_BYTES = 44 << 20,
};

/* Comes before fm_encode_columns, which uses the addresses up. */
void fm_encode_context(fm_body *out, const fm_batch *batch, unsigned contents, void *scratch);

/* Takes a batch with its other columns. Returns false if the bytes are not such a context. */
bool fm_decode_context(fm_bytes *in, fm_batch *batch, unsigned contents, void *scratch);

#endif
