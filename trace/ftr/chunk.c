#include "trace/ftr/chunk.h"

#include <inttypes.h>

#include "common/memory.h"
#include "common/pages.h"
#include "trace/ftr/coding/columns.h"
#include "trace/ftr/coding/context.h"
#include "trace/ftr/events.h"

enum {
    /* 20 bytes a record with every column at its widest, and 1 MiB for events, counts and streams.
     */
    BODY_MAX = 21 << 20,
    /* The next levels save 1% and take a third longer. */
    USUAL_LEVEL = 1,
    /* Zstandard's higher levels differ only in windows larger than a plane. */
    BEST_LEVEL = 19,
};

bool fm_ftr_codec_init(fm_ftr_codec *codec, unsigned contents, fm_error *error)
{
    bool has_context = contents & FM_HAS_CONTEXT;
    codec->payload_max = has_context ? FM_FTR_PAYLOAD_MAX : FM_FTR_PLAIN_PAYLOAD_MAX;
    codec->body_max = has_context ? FM_CONTEXT_BODY_MAX : BODY_MAX;
    codec->batch = fm_batch_new(error);
    codec->block = fm_pages_new(FM_FTR_PREFIX_BYTES + codec->payload_max);
    codec->body = fm_pages_new(codec->body_max);
    codec->scratch = fm_pages_new(FM_CODING_SCRATCH_BYTES);
    codec->compressor = ZSTD_createCCtx();
    codec->decompressor = ZSTD_createDCtx();
    return (codec->batch && codec->block && codec->body && codec->scratch && codec->compressor &&
            codec->decompressor) ||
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
    fm_pages_free(codec->body, codec->body_max);
    fm_pages_free(codec->context_scratch, FM_CONTEXT_SCRATCH_BYTES);
    fm_pages_free(codec->scratch, FM_CODING_SCRATCH_BYTES);
    ZSTD_freeCCtx(codec->compressor);
    ZSTD_freeDCtx(codec->decompressor);
}

/* The ending is a frame that zstd skips, so a reader that knows nothing of it loses nothing else.
 */
enum { ENDING_MAGIC = ZSTD_MAGIC_SKIPPABLE_START + 0xe, ENDING_BYTES = 10 };
enum { HAS_EXIT_STATUS = 1, HAS_TIMER_INTERRUPTS = 2 };

static void encode_ending(fm_bytes *out, const fm_ending *ending)
{
    fm_bytes_put(out, 4, ENDING_MAGIC);
    fm_bytes_put(out, 4, ENDING_BYTES);
    fm_bytes_put(out, 1,
                 (ending->has_exit_status ? HAS_EXIT_STATUS : 0U) |
                     (ending->has_timer_interrupts ? HAS_TIMER_INTERRUPTS : 0U) | ending->flaws);
    fm_bytes_put(out, 1, ending->has_exit_status ? ending->exit_status : 0);
    fm_bytes_put(out, 8, ending->timer_interrupts);
}

/* Takes a frame that zstd skips off the front, if it has this number, and gives its contents. */
static fm_bytes take_skippable(fm_bytes *in, uint32_t magic)
{
    fm_bytes rest = *in;
    bool is_wanted = fm_bytes_get(&rest, 4) == magic;
    size_t length = fm_bytes_get(&rest, 4);
    const uint8_t *contents = is_wanted ? fm_bytes_take(&rest, length) : NULL;
    if (contents)
        *in = rest;
    return fm_bytes_over(contents ? contents : in->at, contents ? length : 0);
}

static fm_ending decode_ending(fm_bytes in)
{
    if (fm_bytes_left(&in) < ENDING_BYTES)
        return (fm_ending){0};
    uint64_t known = fm_bytes_get(&in, 1);
    fm_ending ending = {.has_exit_status = known & HAS_EXIT_STATUS,
                        .has_timer_interrupts = known & HAS_TIMER_INTERRUPTS,
                        .flaws = known & FM_FLAWS,
                        .exit_status = (uint8_t)fm_bytes_get(&in, 1)};
    ending.timer_interrupts = fm_bytes_get(&in, 8);
    return ending;
}

static bool compress(fm_ftr_codec *codec, const fm_body *body, fm_bytes *out, fm_error *error)
{
    const uint8_t *start = codec->body;
    for (size_t frame = 0; frame <= body->cut_count && start < body->bytes.at; frame++) {
        const uint8_t *end = frame < body->cut_count ? body->cuts[frame] : body->bytes.at;
        size_t packed =
            ZSTD_compressCCtx(codec->compressor, out->at, fm_bytes_left(out), start,
                              (size_t)(end - start), codec->best ? BEST_LEVEL : USUAL_LEVEL);
        if (ZSTD_isError(packed))
            return fm_fail(error, "cannot compress: %s", ZSTD_getErrorName(packed));
        fm_bytes_take(out, packed);
        start = end;
    }
    return true;
}

static fm_body start_body(const fm_ftr_codec *codec)
{
    return (fm_body){.bytes = fm_bytes_over(codec->body, codec->body_max),
                     .frame_start = codec->body};
}

/* The context's own frames lie inside one that zstd skips, so it costs nothing to leave it unread.
 */
enum { CONTEXT_MAGIC = ZSTD_MAGIC_SKIPPABLE_START + 0xc };

static bool encode_context(fm_ftr_codec *codec, unsigned contents, fm_bytes *out, fm_error *error)
{
    fm_body body = start_body(codec);
    fm_encode_context(&body, codec->batch, contents, codec->context_scratch);
    fm_bytes_put(out, 4, CONTEXT_MAGIC);
    fm_bytes length = fm_bytes_over(fm_bytes_take(out, 4), 4);
    if (!compress(codec, &body, out, error))
        return false;
    fm_bytes_put(&length, 4, (size_t)(out->at - length.end));
    return true;
}

bool fm_ftr_encode_chunk(fm_ftr_codec *codec, unsigned contents, uint64_t number, size_t *length,
                         fm_error *error)
{
    uint8_t *payload = codec->block + FM_FTR_PREFIX_BYTES;
    fm_bytes out = fm_bytes_over(payload, codec->payload_max);
    fm_bytes_put(&out, 8, number);
    fm_bytes_put(&out, 4, codec->batch->count);
    fm_bytes_put(&out, 4, FM_CODING_STREAMS);
    if (fm_ending_is_known(&codec->ending))
        encode_ending(&out, &codec->ending);
    bool ok = !codec->context_scratch || encode_context(codec, contents, &out, error);

    fm_body body = start_body(codec);
    fm_ftr_encode_events(&body.bytes, codec->batch);
    fm_ftr_encode_counts(&body.bytes, &codec->batch->counts);
    fm_encode_columns(&body, codec->batch, contents, codec->scratch);
    fm_batch_clear(codec->batch);
    if (!ok || !compress(codec, &body, &out, error))
        return false;
    *length = fm_ftr_seal(codec->block, FM_FTR_CHUNK, (size_t)(out.at - payload));
    return true;
}

static bool unpack(fm_ftr_codec *codec, fm_bytes in, fm_bytes *body, fm_error *error)
{
    size_t length = ZSTD_decompressDCtx(codec->decompressor, codec->body, codec->body_max, in.at,
                                        fm_bytes_left(&in));
    if (ZSTD_isError(length))
        return fm_fail(error, "the chunk does not unpack: %s", ZSTD_getErrorName(length));
    *body = fm_bytes_over(codec->body, length);
    return true;
}

static bool is_used_up(const fm_bytes *body)
{
    return !body->overrun && fm_bytes_left(body) == 0;
}

bool fm_ftr_decode_chunk(fm_ftr_codec *codec, unsigned contents, uint64_t number, size_t length,
                         fm_error *error)
{
    fm_batch *batch = codec->batch;
    fm_batch_clear(batch);
    fm_bytes in = fm_bytes_over(codec->block + FM_FTR_PREFIX_BYTES, length);
    uint64_t found = fm_bytes_get(&in, 8);
    batch->count = fm_bytes_get(&in, 4);
    unsigned coding = (unsigned)fm_bytes_get(&in, 4);
    if (found != number)
        return fm_fail(error, "chunk %" PRIu64 " stands where chunk %" PRIu64 " should", found,
                       number);
    if (coding != FM_CODING_DIFFERENCES && coding != FM_CODING_STREAMS)
        return fm_fail(error, "the chunk has coding %u, which needs a newer Fermata", coding);
    codec->ending = decode_ending(take_skippable(&in, ENDING_MAGIC));
    fm_bytes context = take_skippable(&in, CONTEXT_MAGIC);
    fm_bytes body;
    if (!unpack(codec, in, &body, error))
        return false;
    if (batch->count > FM_BATCH_RECORDS || !fm_ftr_decode_events(&body, batch) ||
        !fm_ftr_decode_counts(&body, &batch->counts) ||
        !fm_decode_columns(&body, batch, contents, coding, codec->scratch) || !is_used_up(&body))
        return fm_fail(error, "the chunk's contents are malformed");
    if (!codec->context_scratch)
        return true;
    return unpack(codec, context, &body, error) &&
           ((fm_decode_context(&body, batch, contents, codec->context_scratch) &&
             is_used_up(&body)) ||
            fm_fail(error, "the chunk's context is malformed"));
}
