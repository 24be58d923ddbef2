/* A batch as a chunk of a .ftr file. Chunks are independent, and a codec serves one at a time,
 * so that each thread has its own. */
#ifndef FM_TRACE_FTR_CHUNK_H
#define FM_TRACE_FTR_CHUNK_H

#include "trace/colours.h"
#include "trace/ftr/block.h"
#include "trace/ftr/frames.h"

/* These numbers are stored in files. The first is no longer written. Lines of a bus are stored by
 * colours; any other records, which compress far better in their order, as streams. */
enum { FM_CODING_DIFFERENCES = 1, FM_CODING_STREAMS = 2, FM_CODING_COLOURS = 3 };

typedef struct {
    fm_batch *batch;
    fm_ending ending; /* known only in a trace's last chunk */
    fm_coloured coloured;
    uint8_t *block; /* the chunk as stored: prefix and payload */
    uint8_t *rival; /* room for the payload in another coding, if the smaller is wanted */
    size_t payload_max;
    fm_frames frames;
    void *scratch;
    void *context_scratch; /* NULL if there is no context, or it is not wanted */
} fm_ftr_codec;

/* Takes a zeroed codec, but for frames.best, which is to be released even if this fails. */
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

/* The same for a chunk in FM_CODING_COLOURS, from its front alone. The batch gets no records, but
 * points to codec->coloured. */
bool fm_ftr_decode_front(fm_ftr_codec *codec, uint64_t number, size_t length, fm_error *error);

typedef struct {
    uint64_t number;
    uint32_t records, coding;
} fm_ftr_chunk_start;

fm_ftr_chunk_start fm_ftr_read_start(fm_bytes *payload);

#define fm_ftr_malformed(error) fm_fail(error, "the chunk's contents are malformed")

/* Returns false. The error has the cause, and gains the place and what can be saved. */
bool fm_ftr_damaged(const char *name, uint64_t offset, uint64_t records_before, fm_error *error);

#endif
