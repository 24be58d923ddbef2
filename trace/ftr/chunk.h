/* A batch as a chunk of a .ftr file. Chunks are independent, and a codec serves one at a time,
 * so that each thread has its own. */
#ifndef FM_TRACE_FTR_CHUNK_H
#define FM_TRACE_FTR_CHUNK_H

#include <zstd.h>

#include "trace/ftr/block.h"
#include "trace/header.h"

typedef struct {
    fm_batch *batch;
    fm_ending ending; /* known only in a trace's last chunk */
    uint8_t *block;   /* the chunk as stored: prefix and payload */
    uint8_t *body;    /* the payload's contents before compression */
    void *scratch;
    void
        *context_scratch; /* NULL if the context is not coded: there is none, or it is not wanted */
    size_t payload_max, body_max;
    bool best; /* compress as well as can be, however long that takes */
    ZSTD_CCtx *compressor;
    ZSTD_DCtx *decompressor;
} fm_ftr_codec;

/* Takes a zeroed codec, which is to be released even if this fails. */
bool fm_ftr_codec_init(fm_ftr_codec *codec, unsigned contents, fm_error *error);
void fm_ftr_codec_release(fm_ftr_codec *codec);

/* Without this call, a chunk's context is passed over unread. */
bool fm_ftr_codec_add_context(fm_ftr_codec *codec, fm_error *error);

/* Makes codec->block, of *length bytes, from codec->batch, which it empties. */
bool fm_ftr_encode_chunk(fm_ftr_codec *codec, unsigned contents, uint64_t number, size_t *length,
                         fm_error *error);

/* Makes codec->batch from the payload in codec->block, which is to be chunk `number`, from 0. */
bool fm_ftr_decode_chunk(fm_ftr_codec *codec, unsigned contents, uint64_t number, size_t length,
                         fm_error *error);

#endif
