#include "trace/ftr/chunk.h"

#include <inttypes.h>

#include "common/memory.h"
#include "common/pages.h"
#include "trace/ftr/coding/columns.h"
#include "trace/ftr/coding/context.h"
#include "trace/ftr/colours/chunk.h"
#include "trace/ftr/colours/front.h"
#include "trace/ftr/events.h"

/* 20 bytes a record with every column at its widest, and 1 MiB for events, counts and streams. */
enum { BODY_MAX = 21 << 20 };

_Static_assert(sizeof(fm_colouring) <= FM_CODING_SCRATCH_BYTES, "the scratch is too small");

bool fm_ftr_codec_init(fm_ftr_codec *codec, unsigned contents, fm_error *error)
{
    bool has_context = contents & FM_HAS_CONTEXT;
    codec->payload_max = has_context ? FM_FTR_PAYLOAD_MAX : FM_FTR_PLAIN_PAYLOAD_MAX;
    codec->batch = fm_batch_new(error);
    codec->block = fm_pages_new(FM_FTR_PREFIX_BYTES + codec->payload_max);
    codec->rival = codec->frames.best ? fm_pages_new(codec->payload_max) : NULL;
    codec->scratch = fm_pages_new(FM_CODING_SCRATCH_BYTES);
    return (fm_frames_init(&codec->frames, has_context ? FM_CONTEXT_BODY_MAX : BODY_MAX, error) &&
            codec->batch && codec->block && codec->scratch &&
            (codec->rival || !codec->frames.best)) ||
           fm_fail_memory(error, "a chunk of the trace");
}

bool fm_ftr_codec_add_context(fm_ftr_codec *codec, fm_error *error)
{
    if (!codec->context_scratch)
        codec->context_scratch = fm_pages_new(FM_CONTEXT_SCRATCH_BYTES);
    return (codec->context_scratch || fm_fail_memory(error, "the context of a chunk")) &&
           fm_batch_add_context(codec->batch, error);
}

void fm_ftr_codec_release(fm_ftr_codec *codec)
{
    fm_batch_free(codec->batch);
    fm_pages_free(codec->block, FM_FTR_PREFIX_BYTES + codec->payload_max);
    fm_pages_free(codec->rival, codec->payload_max);
    fm_pages_free(codec->context_scratch, FM_CONTEXT_SCRATCH_BYTES);
    fm_pages_free(codec->scratch, FM_CODING_SCRATCH_BYTES);
    fm_frames_release(&codec->frames);
}

static fm_bytes start_payload(const fm_ftr_codec *codec, uint8_t *payload, uint64_t number,
                              unsigned coding)
{
    fm_bytes out = fm_bytes_over(payload, codec->payload_max);
    fm_bytes_put(&out, 8, number);
    fm_bytes_put(&out, 4, codec->batch->count);
    fm_bytes_put(&out, 4, coding);
    return out;
}

static fm_body body_of_events(const fm_ftr_codec *codec)
{
    fm_body body = fm_frames_start(&codec->frames);
    fm_ftr_encode_events(&body.bytes, codec->batch);
    fm_ftr_encode_counts(&body.bytes, &codec->batch->counts);
    return body;
}

static bool encode_context(fm_ftr_codec *codec, unsigned contents, fm_bytes *out, fm_error *error)
{
    if (!codec->context_scratch)
        return true;
    fm_body body = fm_frames_start(&codec->frames);
    fm_encode_context(&body, codec->batch, contents, codec->context_scratch);
    return fm_frames_pack_context(&codec->frames, &body, out, error);
}

/* Uses the batch's addresses and times up. */
static bool encode_streams(fm_ftr_codec *codec, unsigned contents, fm_bytes *out, fm_error *error)
{
    fm_frames_put_ending(out, &codec->ending);
    if (!encode_context(codec, contents, out, error))
        return false;
    fm_body body = body_of_events(codec);
    fm_encode_columns(&body, codec->batch, contents, codec->scratch);
    return fm_frames_pack(&codec->frames, &body, out, error);
}

/* Leaves the batch as it is. *length stays 0 if colours do not suit it. */
static bool encode_colours(fm_ftr_codec *codec, unsigned contents, uint64_t number, size_t *length,
                           fm_error *error)
{
    fm_colouring *colouring = codec->scratch;
    fm_batch *batch = codec->batch;
    if (batch->count < FM_COLOURED_RECORDS_MIN ||
        !fm_part_by_colour(batch, &colouring->parted, &codec->coloured.outline))
        return true;
    uint8_t *payload = codec->block + FM_FTR_PREFIX_BYTES;
    fm_bytes out = start_payload(codec, payload, number, FM_CODING_COLOURS);
    fm_bytes_take(&out, 4 + FM_FRONT_TABLE_BYTES);
    fm_frames_put_ending(&out, &codec->ending);
    fm_body body = body_of_events(codec);
    bool suits = fm_frames_pack(&codec->frames, &body, &out, error);
    size_t front_length = (size_t)(fm_bytes_take(&out, 4) + 4 - payload);
    if (!suits ||
        !fm_pack_colours(&colouring->parted, &codec->frames, &codec->coloured, &out, &suits, error))
        return false;
    if (!suits)
        return true;
    fm_seal_front(payload, front_length, &codec->coloured);
    if (!encode_context(codec, contents, &out, error))
        return false;
    body = fm_frames_start(&codec->frames);
    fm_encode_order(&body, &colouring->parted);
    if (contents & FM_HAS_TIMES)
        fm_encode_times(&body, batch->times, batch->count, colouring->parted.lines);
    bool ok = fm_frames_pack(&codec->frames, &body, &out, error);
    *length = (size_t)(out.at - payload);
    return ok;
}

/* What a file has no column for is not stored, and reads as a size of 1 and as CPU 0. */
static void drop_absent_columns(fm_batch *batch, unsigned contents)
{
    if (!(contents & FM_HAS_CPUS))
        memset(batch->cpus, 0, batch->count);
    for (size_t i = 0, count = contents & FM_HAS_SIZES ? 0 : batch->count; i < count; i++)
        batch->sizes[i] = 1;
}

bool fm_ftr_encode_chunk(fm_ftr_codec *codec, unsigned contents, uint64_t number, size_t *length,
                         fm_error *error)
{
    uint8_t *payload = codec->block + FM_FTR_PREFIX_BYTES;
    size_t shortest = 0;
    drop_absent_columns(codec->batch, contents);
    bool ok = encode_colours(codec, contents, number, &shortest, error);
    if (ok && (!shortest || codec->rival)) {
        uint8_t *streams = shortest ? codec->rival : payload;
        fm_bytes out = start_payload(codec, streams, number, FM_CODING_STREAMS);
        ok = encode_streams(codec, contents, &out, error);
        size_t of_streams = (size_t)(out.at - streams);
        if (of_streams < shortest)
            memcpy(payload, streams, of_streams);
        shortest = shortest ? FM_MIN(shortest, of_streams) : of_streams;
    }
    fm_batch_clear(codec->batch);
    *length = fm_ftr_seal(codec->block, FM_FTR_CHUNK, shortest);
    return ok;
}

fm_ftr_chunk_start fm_ftr_read_start(fm_bytes *payload)
{
    fm_ftr_chunk_start start = {.number = fm_bytes_get(payload, 8)};
    start.records = (uint32_t)fm_bytes_get(payload, 4);
    start.coding = (uint32_t)fm_bytes_get(payload, 4);
    return start;
}

/* Decodes as far as the events and counts. Gives the rest of their body, and the frames that
 * remain: in colours those after the colours, and otherwise the context's. */
static bool decode_events(fm_ftr_codec *codec, uint64_t number, size_t length, unsigned *coding,
                          fm_bytes *body, fm_bytes *rest, fm_error *error)
{
    fm_batch *batch = codec->batch;
    const uint8_t *payload = codec->block + FM_FTR_PREFIX_BYTES;
    fm_bytes in = fm_bytes_over(payload, length);
    fm_ftr_chunk_start start = fm_ftr_read_start(&in);
    fm_batch_clear(batch);
    batch->count = start.records;
    *coding = start.coding;
    if (start.number != number)
        return fm_fail(error, "chunk %" PRIu64 " stands where chunk %" PRIu64 " should",
                       start.number, number);
    if (start.coding < FM_CODING_DIFFERENCES || start.coding > FM_CODING_COLOURS)
        return fm_fail(error, "the chunk has coding %u, which needs a newer Fermata", start.coding);
    if (start.coding == FM_CODING_COLOURS &&
        !fm_read_front(payload, length, &codec->coloured, &in, rest))
        return fm_ftr_malformed(error);
    codec->ending = fm_frames_take_ending(&in);
    if (start.coding != FM_CODING_COLOURS)
        *rest = fm_frames_take_context(&in);
    return fm_frames_unpack(&codec->frames, in, body, error) &&
           ((batch->count <= FM_BATCH_RECORDS && fm_ftr_decode_events(body, batch) &&
             fm_ftr_decode_counts(body, &batch->counts) &&
             (start.coding != FM_CODING_COLOURS || fm_is_used_up(body))) ||
            fm_ftr_malformed(error));
}

bool fm_ftr_decode_front(fm_ftr_codec *codec, uint64_t number, size_t length, fm_error *error)
{
    unsigned coding;
    fm_bytes body;
    fm_bytes back;
    bool ok = decode_events(codec, number, length, &coding, &body, &back, error);
    codec->batch->count = 0;
    codec->batch->coloured = &codec->coloured;
    return ok;
}

static bool decode_colours(fm_ftr_codec *codec, unsigned contents, fm_bytes order, fm_error *error)
{
    fm_colouring *colouring = codec->scratch;
    fm_batch *batch = codec->batch;
    fm_bytes body;
    batch->count = 0;
    return fm_unpack_colours(colouring, &codec->frames, &codec->coloured, error) &&
           fm_frames_unpack(&codec->frames, order, &body, error) &&
           ((fm_decode_order(&body, &colouring->parted, codec->coloured.outline.size, batch) &&
             (!(contents & FM_HAS_TIMES) || fm_decode_times(&body, batch->times, batch->count)) &&
             fm_is_used_up(&body)) ||
            fm_ftr_malformed(error));
}

bool fm_ftr_decode_chunk(fm_ftr_codec *codec, unsigned contents, uint64_t number, size_t length,
                         fm_error *error)
{
    unsigned coding;
    fm_bytes body;
    fm_bytes context;
    if (!decode_events(codec, number, length, &coding, &body, &context, error))
        return false;
    if (coding == FM_CODING_COLOURS) {
        fm_bytes order = context;
        context = fm_frames_take_context(&order);
        if (!decode_colours(codec, contents, order, error))
            return false;
        drop_absent_columns(codec->batch, contents);
    } else if (!fm_decode_columns(&body, codec->batch, contents, coding == FM_CODING_STREAMS,
                                  codec->scratch) ||
               !fm_is_used_up(&body)) {
        return fm_ftr_malformed(error);
    }
    return !codec->context_scratch ||
           (fm_frames_unpack(&codec->frames, context, &body, error) &&
            ((fm_decode_context(&body, codec->batch, contents, codec->context_scratch) &&
              fm_is_used_up(&body)) ||
             fm_fail(error, "the chunk's context is malformed")));
}

bool fm_ftr_damaged(const char *name, uint64_t offset, uint64_t records_before, fm_error *error)
{
    fm_error cause = *error;
    return fm_fail(error,
                   "%s: the file is damaged at byte %" PRIu64 ": %s.\nThe %" PRIu64
                   " records before that can be saved with 'head -c %" PRIu64 "'.",
                   name, offset, cause.message, records_before, offset);
}
