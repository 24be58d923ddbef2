#include "trace/ftr/chunk.h"

#include <inttypes.h>

#include "common/memory.h"
#include "common/pages.h"
#include "trace/ftr/coding/columns.h"

enum {
    BLOCK_MAX = FM_FTR_PREFIX_BYTES + FM_FTR_PAYLOAD_MAX,
    /* 20 bytes a record with every column at its widest, and 1 MiB for events, counts and streams.
     */
    BODY_MAX = 21 << 20,
    /* The next levels save 1% and take a third longer. */
    USUAL_LEVEL = 1,
    /* Zstandard's higher levels differ only in windows larger than a plane. */
    BEST_LEVEL = 19,
};

bool fm_ftr_codec_init(fm_ftr_codec *codec, fm_error *error)
{
    codec->batch = fm_batch_new(error);
    codec->block = fm_pages_new(BLOCK_MAX);
    codec->body = fm_pages_new(BODY_MAX);
    codec->scratch = fm_pages_new(FM_CODING_SCRATCH_BYTES);
    codec->compressor = ZSTD_createCCtx();
    codec->decompressor = ZSTD_createDCtx();
    return (codec->batch && codec->block && codec->body && codec->scratch && codec->compressor &&
            codec->decompressor) ||
           fm_fail_memory(error, "a chunk of the trace");
}

void fm_ftr_codec_release(fm_ftr_codec *codec)
{
    fm_batch_free(codec->batch);
    fm_pages_free(codec->block, BLOCK_MAX);
    fm_pages_free(codec->body, BODY_MAX);
    fm_pages_free(codec->scratch, FM_CODING_SCRATCH_BYTES);
    ZSTD_freeCCtx(codec->compressor);
    ZSTD_freeDCtx(codec->decompressor);
}

static void encode_events(fm_bytes *out, const fm_batch *batch)
{
    fm_bytes_put(out, 2, batch->event_count);
    for (size_t i = 0; i < batch->event_count; i++) {
        const fm_event *event = &batch->events[i];
        fm_bytes_put(out, 4, event->position);
        fm_bytes_put(out, 1, event->type);
        fm_bytes_put(out, 1, event->cause);
        fm_bytes_put(out, 8, event->lost);
        fm_bytes_put(out, 8, event->latency);
        fm_bytes_put(out, 8, event->duration);
    }
}

static bool decode_events(fm_bytes *in, fm_batch *batch)
{
    size_t count = fm_bytes_get(in, 2);
    if (count > FM_BATCH_EVENTS)
        return false;
    for (size_t i = 0; i < count; i++) {
        fm_event *event = &batch->events[i];
        event->position = (uint32_t)fm_bytes_get(in, 4);
        event->type = (uint8_t)fm_bytes_get(in, 1);
        event->cause = (uint8_t)fm_bytes_get(in, 1);
        event->lost = fm_bytes_get(in, 8);
        event->latency = fm_bytes_get(in, 8);
        event->duration = fm_bytes_get(in, 8);
        if (event->position > batch->count || (i > 0 && event->position < event[-1].position) ||
            event->type >= FM_EVENT_TYPE_COUNT || event->cause >= FM_GAP_CAUSE_COUNT)
            return false;
    }
    batch->event_count = count;
    return true;
}

static void encode_counts(fm_bytes *out, const fm_counts *counts)
{
    fm_bytes_put(out, 2, counts->cpu_count);
    fm_bytes_put(out, 2, counts->class_count);
    for (unsigned cpu = 0; cpu < counts->cpu_count; cpu++) {
        fm_bytes_put(out, 8, counts->cpus[cpu].references);
        fm_bytes_put(out, 8, counts->cpus[cpu].fetches);
        fm_bytes_put(out, 8, counts->cpus[cpu].instructions);
    }
    for (unsigned i = 0; i < counts->class_count; i++)
        fm_bytes_put(out, 8, counts->classes[i]);
}

static bool decode_counts(fm_bytes *in, fm_counts *counts)
{
    counts->cpu_count = (unsigned)fm_bytes_get(in, 2);
    counts->class_count = (unsigned)fm_bytes_get(in, 2);
    if (counts->cpu_count > FM_CPUS_MAX || counts->class_count > FM_CLASSES_MAX)
        return false;
    for (unsigned cpu = 0; cpu < counts->cpu_count; cpu++) {
        counts->cpus[cpu].references = fm_bytes_get(in, 8);
        counts->cpus[cpu].fetches = fm_bytes_get(in, 8);
        counts->cpus[cpu].instructions = fm_bytes_get(in, 8);
    }
    for (unsigned i = 0; i < counts->class_count; i++)
        counts->classes[i] = fm_bytes_get(in, 8);
    return true;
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

static fm_ending decode_ending(fm_bytes in)
{
    uint64_t magic = fm_bytes_get(&in, 4);
    uint64_t length = fm_bytes_get(&in, 4);
    if (magic != ENDING_MAGIC || length < ENDING_BYTES)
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

bool fm_ftr_encode_chunk(fm_ftr_codec *codec, unsigned contents, uint64_t number, size_t *length,
                         fm_error *error)
{
    fm_body body = {.bytes = fm_bytes_over(codec->body, BODY_MAX), .frame_start = codec->body};
    encode_events(&body.bytes, codec->batch);
    encode_counts(&body.bytes, &codec->batch->counts);
    fm_encode_columns(&body, codec->batch, contents, codec->scratch);

    uint8_t *payload = codec->block + FM_FTR_PREFIX_BYTES;
    fm_bytes out = fm_bytes_over(payload, FM_FTR_PAYLOAD_MAX);
    fm_bytes_put(&out, 8, number);
    fm_bytes_put(&out, 4, codec->batch->count);
    fm_bytes_put(&out, 4, FM_CODING_STREAMS);
    fm_batch_clear(codec->batch);
    if (fm_ending_is_known(&codec->ending))
        encode_ending(&out, &codec->ending);
    if (!compress(codec, &body, &out, error))
        return false;
    *length = fm_ftr_seal(codec->block, FM_FTR_CHUNK, (size_t)(out.at - payload));
    return true;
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
    codec->ending = decode_ending(in);
    size_t unpacked =
        ZSTD_decompressDCtx(codec->decompressor, codec->body, BODY_MAX, in.at, fm_bytes_left(&in));
    if (ZSTD_isError(unpacked))
        return fm_fail(error, "the chunk does not unpack: %s", ZSTD_getErrorName(unpacked));
    fm_bytes body = fm_bytes_over(codec->body, unpacked);
    if (batch->count > FM_BATCH_RECORDS || !decode_events(&body, batch) ||
        !decode_counts(&body, &batch->counts) ||
        !fm_decode_columns(&body, batch, contents, coding, codec->scratch) || body.overrun ||
        fm_bytes_left(&body) > 0)
        return fm_fail(error, "the chunk's contents are malformed");
    return true;
}
