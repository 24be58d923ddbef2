/* Reads a .ftr file from front to back, with the chunks ahead being decoded on other threads. */
#include <inttypes.h>
#include <stdlib.h>

#include "common/bits.h"
#include "trace/ftr/chunk.h"
#include "trace/ftr/ftr.h"
#include "trace/ftr/head.h"
#include "trace/ftr/index.h"

/* A slot takes 10 to 20 MB. More than this many would outrun whatever uses the records. */
enum { SLOTS_MAX = 9 };

typedef struct {
    fm_ftr_codec codec;
    fm_job job;
    fm_ftr_prefix prefix;
    unsigned contents;
    uint64_t number, offset;
    bool ok;
    fm_error error;
} slot;

typedef struct {
    slot slots[SLOTS_MAX];
    size_t slot_count;
    uint64_t queued;    /* chunks; index.chunks of them have been handed out */
    fm_ftr_index index; /* as the file's own should be */
    bool stopped;       /* what comes next is no whole chunk; it is dealt with in its turn */
    fm_error failure;   /* why, if it is because the input failed */
} reading;

typedef enum { BLOCK_WHOLE, BLOCK_CUT, BLOCK_BAD_PREFIX, BLOCK_UNREADABLE } block_status;

static block_status peek_block(fm_input *input, fm_ftr_prefix *prefix, const uint8_t **payload,
                               fm_error *error)
{
    const uint8_t *bytes;
    size_t length;
    if (!fm_input_peek(input, FM_FTR_PREFIX_BYTES, &bytes, &length, error))
        return BLOCK_UNREADABLE;
    if (length < FM_FTR_PREFIX_BYTES)
        return BLOCK_CUT;
    if (!fm_ftr_read_prefix(bytes, prefix))
        return BLOCK_BAD_PREFIX;
    if (!fm_input_peek(input, FM_FTR_PREFIX_BYTES + prefix->length, &bytes, &length, error))
        return BLOCK_UNREADABLE;
    *payload = bytes + FM_FTR_PREFIX_BYTES;
    return length < FM_FTR_PREFIX_BYTES + prefix->length ? BLOCK_CUT : BLOCK_WHOLE;
}

static int fit(const fm_format *format, const uint8_t *start, size_t length)
{
    (void)format;
    return memcmp(start, FM_FTR_MAGIC, FM_MIN(length, FM_FTR_MAGIC_BYTES)) == 0 ? FM_FITS_BY_MAGIC
                                                                                : FM_FITS_NOT;
}

static bool read_head(fm_source *source, fm_error *error)
{
    const char *name = fm_input_name(source->input);
    const uint8_t *bytes;
    size_t length;
    if (!fm_input_peek(source->input, FM_FTR_MAGIC_BYTES, &bytes, &length, error))
        return false;
    if (!fit(NULL, bytes, length))
        return fm_fail(error, "%s: this is not a .ftr file: it lacks the signature", name);
    fm_input_skip(source->input, FM_MIN(length, FM_FTR_MAGIC_BYTES));
    fm_ftr_prefix prefix;
    block_status status = peek_block(source->input, &prefix, &bytes, error);
    if (status == BLOCK_UNREADABLE)
        return false;
    if (status == BLOCK_CUT)
        return fm_fail(error, "%s: the file is cut short inside its header", name);
    if (status == BLOCK_BAD_PREFIX || strcmp(prefix.tag, FM_FTR_HEAD) != 0 ||
        fm_ftr_checksum(bytes, prefix.length) != prefix.checksum)
        return fm_fail(error, "%s: the header is damaged: its checksum does not match", name);
    if (!fm_ftr_decode_head(fm_bytes_over(bytes, prefix.length), &source->header, error))
        return fm_fail_at(error, "%s", name);
    fm_input_skip(source->input, FM_FTR_PREFIX_BYTES + prefix.length);
    return true;
}

static bool open_ftr(fm_source *source, fm_error *error)
{
    reading *state = source->state = fm_allocate(1, sizeof *state, error);
    if (!state || !read_head(source, error))
        return false;
    unsigned threads = fm_pool_threads(source->pool);
    state->slot_count = threads == 1 ? 1 : FM_MIN(threads + 1, SLOTS_MAX);
    for (size_t i = 0; i < state->slot_count; i++)
        if (!fm_ftr_codec_init(&state->slots[i].codec, error))
            return false;
    return true;
}

static void decode(void *context, size_t unused)
{
    (void)unused;
    slot *self = context;
    const uint8_t *payload = self->codec.block + FM_FTR_PREFIX_BYTES;
    if (fm_ftr_checksum(payload, self->prefix.length) != self->prefix.checksum)
        self->ok = fm_fail(&self->error, "the chunk's checksum does not match");
    else
        self->ok = fm_ftr_decode_chunk(&self->codec, self->contents, self->number,
                                       self->prefix.length, &self->error);
}

static void queue_chunks(fm_source *source)
{
    reading *state = source->state;
    while (!state->stopped && state->queued < state->index.chunks + state->slot_count) {
        slot *next = &state->slots[state->queued % state->slot_count];
        const uint8_t *payload;
        if (peek_block(source->input, &next->prefix, &payload, &state->failure) != BLOCK_WHOLE ||
            strcmp(next->prefix.tag, FM_FTR_CHUNK) != 0) {
            state->stopped = true;
            return;
        }
        memcpy(next->codec.block + FM_FTR_PREFIX_BYTES, payload, next->prefix.length);
        next->contents = source->header.contents;
        next->number = state->queued++;
        next->offset = fm_input_offset(source->input);
        fm_input_skip(source->input, FM_FTR_PREFIX_BYTES + next->prefix.length);
        fm_pool_start(source->pool, &next->job, decode, next, 1);
    }
}

/* Takes the cause from `error`. */
static bool damaged(const fm_source *source, uint64_t offset, fm_error *error)
{
    const reading *state = source->state;
    fm_error cause = *error;
    return fm_fail(error,
                   "%s: the file is damaged at byte %" PRIu64 ", after %" PRIu64
                   " sound chunks: %s.\nThe %" PRIu64 " records before that can be saved with "
                   "'head -c %" PRIu64 "'.",
                   fm_input_name(source->input), offset, state->index.chunks, cause.message,
                   state->index.records, offset);
}

static bool index_matches(const fm_ftr_index *index, uint64_t offset, const fm_ftr_prefix *prefix,
                          const uint8_t *payload)
{
    uint8_t expected[FM_FTR_INDEX_MAX];
    fm_bytes out = fm_bytes_over(expected, sizeof expected);
    fm_ftr_encode_index(&out, index, offset);
    return strcmp(prefix->tag, FM_FTR_INDEX) == 0 && prefix->length == out.at - expected &&
           memcmp(payload, expected, prefix->length) == 0 &&
           fm_ftr_checksum(payload, prefix->length) == prefix->checksum;
}

/* Deals with whatever follows the last whole chunk. */
static bool read_end(fm_source *source, fm_error *error)
{
    reading *state = source->state;
    if (state->failure.message[0])
        return fm_fail(error, "%s", state->failure.message);
    uint64_t offset = fm_input_offset(source->input);
    fm_ftr_prefix prefix;
    const uint8_t *bytes;
    block_status status = peek_block(source->input, &prefix, &bytes, error);
    if (status == BLOCK_UNREADABLE)
        return false;
    if (status == BLOCK_CUT) {
        fm_error_set(&source->cut,
                     "%s: the file is cut short after byte %" PRIu64 "; its %" PRIu64
                     " whole chunks hold %" PRIu64 " records",
                     fm_input_name(source->input), offset, state->index.chunks,
                     state->index.records);
        return true;
    }
    if (status == BLOCK_BAD_PREFIX || !index_matches(&state->index, offset, &prefix, bytes)) {
        fm_error_set(error, "neither a chunk nor the index of these chunks starts there");
        return damaged(source, offset, error);
    }
    size_t block = FM_FTR_PREFIX_BYTES + prefix.length;
    size_t length;
    if (!fm_input_peek(source->input, block + 1, &bytes, &length, error))
        return false;
    if (length == block)
        return true;
    fm_error_set(error, "there are bytes after the index");
    return damaged(source, offset + block, error);
}

static bool next_ftr(fm_source *source, const fm_batch **batch, fm_error *error)
{
    reading *state = source->state;
    queue_chunks(source);
    if (state->index.chunks == state->queued)
        return read_end(source, error);
    slot *next = &state->slots[state->index.chunks % state->slot_count];
    fm_pool_finish(source->pool, &next->job);
    if (!next->ok) {
        fm_error_set(error, "%s", next->error.message);
        return damaged(source, next->offset, error);
    }
    fm_ftr_index_add(&state->index, next->offset, next->codec.batch->count);
    *batch = next->codec.batch;
    return true;
}

static void close_ftr(fm_source *source)
{
    reading *state = source->state;
    for (size_t i = 0; i < state->slot_count; i++) {
        fm_pool_finish(source->pool, &state->slots[i].job);
        fm_ftr_codec_release(&state->slots[i].codec);
    }
    free(state);
}

const fm_read_operations fm_ftr_reading = {fit, open_ftr, next_ftr, close_ftr};
