/* Writes a .ftr file, append-only. While the caller fills one chunk, another thread compresses
 * and writes the one before. */
#include <stdlib.h>

#include "trace/ftr/chunk.h"
#include "trace/ftr/ftr.h"
#include "trace/ftr/head.h"
#include "trace/ftr/index.h"

typedef struct {
    fm_batch *filling;
    fm_job job;
    /* The job owns the rest while it runs. */
    fm_ftr_codec codec;
    fm_ftr_index index;
    uint64_t offset;
    bool failed;
    fm_error failure;
} writing;

static bool emit(fm_sink *sink, const uint8_t *bytes, size_t length, fm_error *error)
{
    writing *state = sink->state;
    state->offset += length;
    return fm_output_write(sink->output, bytes, length, error);
}

static fm_bytes start_payload(writing *state)
{
    return fm_bytes_over(state->codec.block + FM_FTR_PREFIX_BYTES, FM_FTR_PAYLOAD_MAX);
}

static bool emit_block(fm_sink *sink, const char *tag, const fm_bytes *payload, fm_error *error)
{
    uint8_t *block = ((writing *)sink->state)->codec.block;
    size_t length = FM_FTR_PAYLOAD_MAX - fm_bytes_left(payload);
    return emit(sink, block, fm_ftr_seal(block, tag, length), error);
}

static bool open_ftr(fm_sink *sink, fm_error *error)
{
    writing *state = sink->state = fm_allocate(1, sizeof *state, error);
    if (!state || !fm_ftr_codec_init(&state->codec, error))
        return false;
    state->filling = fm_batch_new(error);
    fm_bytes payload = start_payload(state);
    fm_ftr_encode_head(&payload, &sink->header);
    return state->filling && emit(sink, (const uint8_t *)FM_FTR_MAGIC, FM_FTR_MAGIC_BYTES, error) &&
           emit_block(sink, FM_FTR_HEAD, &payload, error);
}

static void store_chunk(void *context, size_t unused)
{
    (void)unused;
    fm_sink *sink = context;
    writing *state = sink->state;
    uint64_t number = state->index.chunks;
    fm_ftr_index_add(&state->index, state->offset, state->codec.batch->count);
    size_t length;
    state->failed = !fm_ftr_encode_chunk(&state->codec, sink->header.contents, number, &length,
                                         &state->failure) ||
                    !emit(sink, state->codec.block, length, &state->failure);
}

static bool await_chunk(fm_sink *sink, fm_error *error)
{
    writing *state = sink->state;
    fm_pool_finish(sink->pool, &state->job);
    if (state->failed)
        *error = state->failure;
    return !state->failed;
}

static bool flush_ftr(fm_sink *sink, fm_error *error)
{
    writing *state = sink->state;
    if (!await_chunk(sink, error))
        return false;
    if (fm_batch_is_empty(state->filling))
        return true;
    fm_batch *full = state->filling;
    state->filling = state->codec.batch;
    state->codec.batch = full;
    fm_pool_start(sink->pool, &state->job, store_chunk, sink, 1);
    return fm_pool_threads(sink->pool) > 1 || await_chunk(sink, error);
}

/* A batch is never split, so that its counts stay with its records. */
static bool write_ftr(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    writing *state = sink->state;
    bool fits = state->filling->count + batch->count <= FM_BATCH_RECORDS &&
                state->filling->event_count + batch->event_count <= FM_BATCH_EVENTS;
    if (!fits && !flush_ftr(sink, error))
        return false;
    fm_batch_append(state->filling, batch, sink->header.contents & FM_HAS_TIMES);
    return state->filling->count < FM_BATCH_USUAL_RECORDS || flush_ftr(sink, error);
}

static bool finish_ftr(fm_sink *sink, fm_error *error)
{
    writing *state = sink->state;
    if (!flush_ftr(sink, error) || !await_chunk(sink, error))
        return false;
    fm_bytes payload = start_payload(state);
    state->index.continued = sink->continued;
    fm_ftr_encode_index(&payload, &state->index, state->offset);
    return emit_block(sink, FM_FTR_INDEX, &payload, error);
}

static void close_ftr(fm_sink *sink)
{
    writing *state = sink->state;
    fm_pool_finish(sink->pool, &state->job);
    fm_ftr_codec_release(&state->codec);
    fm_batch_free(state->filling);
    free(state);
}

const fm_write_operations fm_ftr_writing = {open_ftr, write_ftr, flush_ftr, finish_ftr, close_ftr};
