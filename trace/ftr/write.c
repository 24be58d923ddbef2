/* Writes a .ftr file, append-only. While the caller fills one chunk, other threads compress those
 * before it, and each writes its own when its turn comes. */
#include <pthread.h>
#include <stdlib.h>

#include "common/bits.h"
#include "common/memory.h"
#include "trace/ftr/chunk.h"
#include "trace/ftr/colours/order.h"
#include "trace/ftr/ftr.h"
#include "trace/ftr/head.h"
#include "trace/ftr/index.h"

/* A slot takes 10 to 20 MB. More than this many would outrun whatever makes the records. */
enum { SLOTS_MAX = 5 };

typedef struct {
    fm_sink *sink;
    fm_ftr_codec codec;
    fm_job job;
    uint64_t number;
} slot;

typedef struct {
    slot slots[SLOTS_MAX];
    size_t slot_count;
    uint64_t filling; /* the number of the chunk being filled */
    /* The index's count of chunks says whose turn it is to write. */
    pthread_mutex_t lock;
    pthread_cond_t turn_taken;
    fm_ftr_index index;
    _Atomic bool failed;
    fm_error failure;
} writing;

static slot *filling_slot(writing *state)
{
    return &state->slots[state->filling % state->slot_count];
}

static fm_bytes start_payload(writing *state)
{
    return fm_bytes_over(state->slots[0].codec.block + FM_FTR_PREFIX_BYTES,
                         FM_FTR_PLAIN_PAYLOAD_MAX);
}

static bool emit_block(fm_sink *sink, const char *tag, const fm_bytes *payload, fm_error *error)
{
    uint8_t *block = ((writing *)sink->state)->slots[0].codec.block;
    size_t length = fm_ftr_seal(block, tag, FM_FTR_PLAIN_PAYLOAD_MAX - fm_bytes_left(payload));
    return fm_output_write(sink->output, block, length, error);
}

static bool open_ftr(fm_sink *sink, fm_error *error)
{
    writing *state = sink->state = fm_allocate(1, sizeof *state, error);
    if (!state)
        return false;
    pthread_mutex_init(&state->lock, NULL);
    pthread_cond_init(&state->turn_taken, NULL);
    unsigned contents = sink->header.contents;
    unsigned threads = fm_pool_threads(sink->pool);
    state->slot_count = threads == 1 ? 1 : FM_MIN(threads + 1, SLOTS_MAX);
    for (size_t i = 0; i < state->slot_count; i++) {
        state->slots[i].sink = sink;
        state->slots[i].codec.frames.best = sink->best;
        if (!fm_ftr_codec_init(&state->slots[i].codec, contents, error) ||
            (contents & FM_HAS_CONTEXT && !fm_ftr_codec_add_context(&state->slots[i].codec, error)))
            return false;
    }
    fm_bytes payload = start_payload(state);
    fm_ftr_encode_head(&payload, &sink->header);
    return fm_output_write(sink->output, FM_FTR_MAGIC, FM_FTR_MAGIC_BYTES, error) &&
           emit_block(sink, FM_FTR_HEAD, &payload, error);
}

/* Jobs start in the order of their chunks, so the one that this waits for is under way. */
static void store_chunk(void *context, size_t unused)
{
    (void)unused;
    slot *self = context;
    fm_sink *sink = self->sink;
    writing *state = sink->state;
    size_t records = self->codec.batch->count;
    size_t length;
    fm_error error;
    bool ok =
        fm_ftr_encode_chunk(&self->codec, sink->header.contents, self->number, &length, &error);
    pthread_mutex_lock(&state->lock);
    while (state->index.chunks != self->number)
        pthread_cond_wait(&state->turn_taken, &state->lock);
    fm_ftr_index_add(&state->index, fm_output_size(sink->output), records);
    if (!state->failed &&
        !(ok && fm_output_write(sink->output, self->codec.block, length, &error))) {
        state->failure = error;
        state->failed = true;
    }
    pthread_cond_broadcast(&state->turn_taken);
    pthread_mutex_unlock(&state->lock);
}

static bool check(const writing *state, fm_error *error)
{
    return !state->failed || fm_fail(error, "%s", state->failure.message);
}

static bool flush_ftr(fm_sink *sink, fm_error *error)
{
    writing *state = sink->state;
    slot *full = filling_slot(state);
    if (!fm_batch_is_empty(full->codec.batch) || fm_ending_is_known(&full->codec.ending)) {
        full->number = state->filling++;
        fm_pool_start(sink->pool, &full->job, store_chunk, full, 1);
        fm_pool_finish(sink->pool, &filling_slot(state)->job);
    }
    return check(state, error);
}

/* A batch is never split, so that its counts stay with its records. */
static bool write_ftr(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    const fm_batch *pending = filling_slot(sink->state)->codec.batch;
    bool fits = pending->count + batch->count <= FM_BATCH_RECORDS &&
                pending->event_count + batch->event_count <= FM_BATCH_EVENTS &&
                pending->note_bytes + batch->note_bytes <= FM_BATCH_NOTE_BYTES;
    if (!fits && !flush_ftr(sink, error))
        return false;
    fm_batch *filling = filling_slot(sink->state)->codec.batch;
    fm_batch_append(filling, batch, sink->header.contents & FM_HAS_TIMES);
    /* A chunk of lines is parted in 32, and each part should still be long. But a sample's counts
     * place its warm-up, so those of a batch that is long already are not joined to the next. */
    bool keeps_counts =
        fm_is_filtered(&sink->header.sample) && batch->count >= FM_BATCH_USUAL_RECORDS;
    bool is_long_enough = filling->count >= FM_BATCH_USUAL_RECORDS && !sink->best &&
                          (keeps_counts || filling->count + batch->count > FM_BATCH_RECORDS ||
                           !fm_starts_with_lines(filling));
    return !is_long_enough || flush_ftr(sink, error);
}

static void await_chunks(fm_sink *sink)
{
    writing *state = sink->state;
    for (size_t i = 0; i < state->slot_count; i++)
        fm_pool_finish(sink->pool, &state->slots[(state->filling + i) % state->slot_count].job);
}

static bool finish_ftr(fm_sink *sink, fm_error *error)
{
    writing *state = sink->state;
    filling_slot(state)->codec.ending = sink->ending;
    if (!flush_ftr(sink, error))
        return false;
    await_chunks(sink);
    fm_bytes payload = start_payload(state);
    state->index.continued = sink->continued;
    fm_ftr_encode_index(&payload, &state->index, fm_output_size(sink->output));
    return check(state, error) && emit_block(sink, FM_FTR_INDEX, &payload, error);
}

static void close_ftr(fm_sink *sink)
{
    writing *state = sink->state;
    await_chunks(sink);
    for (size_t i = 0; i < state->slot_count; i++)
        fm_ftr_codec_release(&state->slots[i].codec);
    free(state);
}

const fm_write_operations fm_ftr_writing = {open_ftr, write_ftr, flush_ftr, finish_ftr, close_ftr};
