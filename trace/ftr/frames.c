#include "trace/ftr/frames.h"

#include <stdlib.h>

#include "common/memory.h"

enum {
    /* The next levels save 1% and take a third longer. */
    USUAL_LEVEL = 1,
    /* A shorter match saves next to nothing, and takes as long to decode as ten other bytes. */
    USUAL_MATCH_MIN = 7,
    /* Zstandard's higher levels differ only in windows larger than a plane. */
    BEST_LEVEL = 19,
};

enum { CONTEXT_MAGIC = ZSTD_MAGIC_SKIPPABLE_START + 0xc };
enum { ENDING_MAGIC = ZSTD_MAGIC_SKIPPABLE_START + 0xe, ENDING_BYTES = 10 };
enum { HAS_EXIT_STATUS = 1, HAS_TIMER_INTERRUPTS = 2 };

bool fm_frames_init(fm_frames *frames, size_t body_max, fm_error *error)
{
    frames->body_max = body_max;
    frames->body = calloc(1, body_max + FM_BODY_SLACK); /* mostly, a huge page would be wasted */
    frames->compressor = ZSTD_createCCtx();
    frames->decompressor = ZSTD_createDCtx();
    return (frames->body && frames->compressor && frames->decompressor) ||
           fm_fail_memory(error, "a chunk of the trace");
}

void fm_frames_release(fm_frames *frames)
{
    free(frames->body);
    ZSTD_freeCCtx(frames->compressor);
    ZSTD_freeDCtx(frames->decompressor);
}

fm_body fm_frames_start(const fm_frames *frames)
{
    return (fm_body){.bytes = fm_bytes_over(frames->body, frames->body_max),
                     .frame_start = frames->body};
}

bool fm_frames_pack(fm_frames *frames, const fm_body *body, fm_bytes *out, fm_error *error)
{
    ZSTD_CCtx *compressor = frames->compressor;
    ZSTD_CCtx_setParameter(compressor, ZSTD_c_compressionLevel,
                           frames->best ? BEST_LEVEL : USUAL_LEVEL);
    ZSTD_CCtx_setParameter(compressor, ZSTD_c_minMatch, frames->best ? 0 : USUAL_MATCH_MIN);
    const uint8_t *start = frames->body;
    for (size_t frame = 0; frame <= body->cut_count && start < body->bytes.at; frame++) {
        const uint8_t *end = frame < body->cut_count ? body->cuts[frame] : body->bytes.at;
        size_t packed =
            ZSTD_compress2(compressor, out->at, fm_bytes_left(out), start, (size_t)(end - start));
        if (ZSTD_isError(packed))
            return fm_fail(error, "cannot compress: %s", ZSTD_getErrorName(packed));
        fm_bytes_take(out, packed);
        start = end;
    }
    return true;
}

bool fm_frames_unpack(fm_frames *frames, fm_bytes in, fm_bytes *body, fm_error *error)
{
    size_t length = ZSTD_decompressDCtx(frames->decompressor, frames->body, frames->body_max, in.at,
                                        fm_bytes_left(&in));
    if (ZSTD_isError(length))
        return fm_fail(error, "the chunk does not unpack: %s", ZSTD_getErrorName(length));
    *body = fm_bytes_over(frames->body, length);
    return true;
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

void fm_frames_put_ending(fm_bytes *out, const fm_ending *ending)
{
    if (!fm_ending_is_known(ending))
        return;
    fm_bytes_put(out, 4, ENDING_MAGIC);
    fm_bytes_put(out, 4, ENDING_BYTES);
    fm_bytes_put(out, 1,
                 (ending->has_exit_status ? HAS_EXIT_STATUS : 0U) |
                     (ending->has_timer_interrupts ? HAS_TIMER_INTERRUPTS : 0U) | ending->flaws);
    fm_bytes_put(out, 1, ending->has_exit_status ? ending->exit_status : 0);
    fm_bytes_put(out, 8, ending->timer_interrupts);
}

fm_ending fm_frames_take_ending(fm_bytes *in)
{
    fm_bytes frame = take_skippable(in, ENDING_MAGIC);
    if (fm_bytes_left(&frame) < ENDING_BYTES)
        return (fm_ending){0};
    uint64_t known = fm_bytes_get(&frame, 1);
    fm_ending ending = {.has_exit_status = known & HAS_EXIT_STATUS,
                        .has_timer_interrupts = known & HAS_TIMER_INTERRUPTS,
                        .flaws = known & FM_FLAWS,
                        .exit_status = (uint8_t)fm_bytes_get(&frame, 1)};
    ending.timer_interrupts = fm_bytes_get(&frame, 8);
    return ending;
}

bool fm_frames_pack_context(fm_frames *frames, const fm_body *body, fm_bytes *out, fm_error *error)
{
    fm_bytes_put(out, 4, CONTEXT_MAGIC);
    fm_bytes length = fm_bytes_over(fm_bytes_take(out, 4), 4);
    if (!fm_frames_pack(frames, body, out, error))
        return false;
    fm_bytes_put(&length, 4, (size_t)(out->at - length.end));
    return true;
}

fm_bytes fm_frames_take_context(fm_bytes *in)
{
    return take_skippable(in, CONTEXT_MAGIC);
}
