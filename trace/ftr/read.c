/* Reads a .ftr file from front to back, with the chunks ahead being decoded on other threads. */
#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>

#include "common/bits.h"
#include "common/memory.h"
#include "trace/ftr/ftr.h"
#include "trace/ftr/head.h"
#include "trace/ftr/index.h"
#include "trace/ftr/slot.h"

/* A slot takes 10 to 20 MB. More than this many would outrun whatever uses the records. */
enum { SLOTS_MAX = 9 };

typedef struct {
    fm_ftr_slot slots[SLOTS_MAX];
    size_t slot_count;
    bool has_lent;           /* the last batch was in colours, and is still in use */
    uint64_t earlier_chunks; /* in the parts before this one */
    uint64_t queued;         /* chunks; index.chunks of them have been handed out */
    fm_ftr_index index;      /* as the file's own should be */
    fm_header part;          /* the header of the part being read */
    uint64_t part_offset, records, records_queued; /* in the whole input */
    bool stopped;     /* what comes next is no whole chunk; it is dealt with in its turn */
    bool is_cut;      /* the input has ended inside a chunk */
    fm_error failure; /* why, if it is because the input failed */
} reading;

typedef enum { BLOCK_WHOLE, BLOCK_CUT, BLOCK_BAD_PREFIX, BLOCK_UNREADABLE } block_status;

static block_status peek_block(fm_source *source, fm_ftr_prefix *prefix, const uint8_t **payload,
                               fm_error *error)
{
    fm_input *input = source->input;
    size_t most = ((reading *)source->state)->slots[0].codec.payload_max;
    const uint8_t *bytes;
    size_t length;
    if (!fm_input_peek(input, FM_FTR_PREFIX_BYTES, &bytes, &length, error))
        return BLOCK_UNREADABLE;
    if (length < FM_FTR_PREFIX_BYTES)
        return BLOCK_CUT;
    if (!fm_ftr_read_prefix(bytes, prefix) || (most && prefix->length > most))
        return BLOCK_BAD_PREFIX;
    if (!fm_input_peek(input, FM_FTR_PREFIX_BYTES + prefix->length, &bytes, &length, error))
        return BLOCK_UNREADABLE;
    *payload = bytes + FM_FTR_PREFIX_BYTES;
    return length < FM_FTR_PREFIX_BYTES + prefix->length ? BLOCK_CUT : BLOCK_WHOLE;
}

static bool has_magic(const uint8_t *start, size_t length)
{
    return memcmp(start, FM_FTR_MAGIC, FM_MIN(length, FM_FTR_MAGIC_BYTES)) == 0;
}

static int fit(const fm_format *format, const fm_glimpse *glimpse)
{
    (void)format;
    return has_magic(glimpse->bytes, glimpse->length) ? FM_FITS_BY_MAGIC : FM_FITS_NOT;
}

/* Sets *cut, and fails, if the input ends inside the header. */
static bool read_head(fm_source *source, bool *cut, fm_error *error)
{
    reading *state = source->state;
    const char *name = fm_input_name(source->input);
    const uint8_t *bytes;
    size_t length;
    state->part_offset = fm_input_offset(source->input);
    if (!fm_input_peek(source->input, FM_FTR_MAGIC_BYTES, &bytes, &length, error))
        return false;
    if (!has_magic(bytes, length))
        return fm_fail(error, "%s: this is not a .ftr file: it lacks the signature", name);
    fm_input_skip(source->input, FM_MIN(length, FM_FTR_MAGIC_BYTES));
    fm_ftr_prefix prefix;
    block_status status = peek_block(source, &prefix, &bytes, error);
    *cut = status == BLOCK_CUT;
    if (status == BLOCK_UNREADABLE)
        return false;
    if (status == BLOCK_CUT)
        return fm_fail(error, "%s: the file is cut short inside its header", name);
    if (status == BLOCK_BAD_PREFIX || strcmp(prefix.tag, FM_FTR_HEAD) != 0 ||
        fm_ftr_checksum(bytes, prefix.length) != prefix.checksum)
        return fm_fail(error, "%s: the header is damaged: its checksum does not match", name);
    state->part = (fm_header){0};
    if (!fm_ftr_decode_head(fm_bytes_over(bytes, prefix.length), &state->part, error))
        return fm_fail_at(error, "%s", name);
    fm_input_skip(source->input, FM_FTR_PREFIX_BYTES + prefix.length);
    state->earlier_chunks += state->index.chunks;
    memset(&state->index, 0, sizeof state->index);
    state->queued = 0;
    state->stopped = false;
    return true;
}

static bool open_ftr(fm_source *source, fm_error *error)
{
    reading *state = source->state = fm_allocate(1, sizeof *state, error);
    bool cut;
    if (!state || !read_head(source, &cut, error))
        return false;
    source->header = state->part;
    if (state->part.part > 0)
        fm_error_set(&source->warning, "%s: this starts at part %u of a longer trace",
                     fm_input_name(source->input), state->part.part);
    unsigned threads = fm_pool_threads(source->pool);
    state->slot_count = threads == 1 ? 1 : FM_MIN(threads + 1, SLOTS_MAX);
    for (size_t i = 0; i < state->slot_count; i++)
        if (!fm_ftr_codec_init(&state->slots[i].codec, source->header.contents, error))
            return false;
    return true;
}

/* The slots take turns through all the parts. */
static fm_ftr_slot *slot_of(reading *state, uint64_t chunk)
{
    return &state->slots[(state->earlier_chunks + chunk) % state->slot_count];
}

static void queue_chunks(fm_source *source)
{
    reading *state = source->state;
    size_t ahead = state->slot_count - state->has_lent;
    while (!state->stopped && state->queued < state->index.chunks + ahead) {
        fm_ftr_slot *next = slot_of(state, state->queued);
        next->number = state->queued;
        next->records_before = state->records_queued;
        fm_ftr_fetched fetched = fm_ftr_fetch(next, source, &state->failure);
        state->is_cut = fetched == FM_FTR_CUT;
        state->stopped = fetched != FM_FTR_FETCHED;
        if (state->stopped)
            return;
        state->queued++;
        state->records_queued += next->start.records;
        fm_pool_start(source->pool, &next->job, fm_ftr_decode_slot, next, 1);
    }
}

/* Takes the cause from `error`. */
static bool damaged(const fm_source *source, uint64_t offset, fm_error *error)
{
    const reading *state = source->state;
    return fm_ftr_damaged(fm_input_name(source->input), offset, state->records, error);
}

static bool cut_short(fm_source *source, const char *where)
{
    const reading *state = source->state;
    fm_error_set(&source->cut,
                 "%s: the trace is cut short %s; its whole chunks hold %" PRIu64 " records",
                 fm_input_name(source->input), where, state->records);
    return true;
}

static bool index_matches(fm_ftr_index *index, uint64_t offset, const fm_ftr_prefix *prefix,
                          const uint8_t *payload)
{
    uint8_t expected[FM_FTR_INDEX_MAX];
    fm_bytes out = fm_bytes_over(expected, sizeof expected);
    index->continued =
        prefix->length > FM_FTR_INDEX_CONTINUED_AT && payload[FM_FTR_INDEX_CONTINUED_AT];
    fm_ftr_encode_index(&out, index, offset);
    return strcmp(prefix->tag, FM_FTR_INDEX) == 0 && prefix->length == out.at - expected &&
           memcmp(payload, expected, prefix->length) == 0 &&
           fm_ftr_checksum(payload, prefix->length) == prefix->checksum;
}

/* After an index: the end, or the next part, which sets *more. */
static bool read_after_index(fm_source *source, bool *more, fm_error *error)
{
    reading *state = source->state;
    const uint8_t *bytes;
    size_t length;
    if (!fm_input_peek(source->input, FM_FTR_MAGIC_BYTES, &bytes, &length, error))
        return false;
    if (length == 0)
        return !state->index.continued || cut_short(source, "where its next part should begin");
    if (!has_magic(bytes, length)) {
        fm_error_set(error, "there are bytes after the index");
        return damaged(source, fm_input_offset(source->input), error);
    }
    bool continued = state->index.continued;
    uint32_t next_part = state->part.part + 1;
    bool cut = false;
    if (!read_head(source, &cut, error))
        return cut && cut_short(source, "inside a part's header");
    if (!continued || state->part.identifier != source->header.identifier)
        return fm_fail(
            error,
            "%s: another trace begins at byte %" PRIu64
            "; read one at a time. If these are runs, name one of them, or use 'compare'",
            fm_input_name(source->input), state->part_offset);
    *more = state->part.part == next_part;
    return *more || fm_fail(error, "%s: part %u of the trace is missing; part %u is in its place",
                            fm_input_name(source->input), next_part, state->part.part);
}

/* Deals with whatever follows a part's last whole chunk. */
static bool read_end(fm_source *source, bool *more, fm_error *error)
{
    reading *state = source->state;
    if (state->failure.message[0])
        return fm_fail(error, "%s", state->failure.message);
    if (state->is_cut)
        return cut_short(source, "before its index");
    uint64_t offset = fm_input_offset(source->input);
    fm_ftr_prefix prefix;
    const uint8_t *bytes;
    block_status status = peek_block(source, &prefix, &bytes, error);
    if (status == BLOCK_UNREADABLE)
        return false;
    if (status == BLOCK_CUT)
        return cut_short(source, "before its index");
    if (status == BLOCK_BAD_PREFIX ||
        !index_matches(&state->index, offset - state->part_offset, &prefix, bytes)) {
        fm_error_set(error, "neither a chunk nor the index of these chunks starts there");
        return damaged(source, offset, error);
    }
    fm_input_skip(source->input, FM_FTR_PREFIX_BYTES + prefix.length);
    return read_after_index(source, more, error);
}

static bool next_ftr(fm_source *source, const fm_batch **batch, fm_error *error)
{
    reading *state = source->state;
    assert(state->slot_count);
    for (size_t i = 0; source->wants_context && !state->queued && i < state->slot_count; i++)
        if (!fm_ftr_codec_add_context(&state->slots[i].codec, error))
            return false;
    for (queue_chunks(source); state->index.chunks == state->queued; queue_chunks(source)) {
        bool more = false;
        bool ok = read_end(source, &more, error);
        if (!more)
            return ok;
    }
    fm_ftr_slot *next = slot_of(state, state->index.chunks);
    fm_pool_finish(source->pool, &next->job);
    if (!next->ok) {
        *error = next->error;
        return damaged(source, next->offset, error);
    }
    *batch = next->codec.batch;
    source->ending = next->codec.ending;
    state->has_lent = next->by_colours && state->slot_count > 1;
    fm_ftr_index_add(&state->index, next->offset - state->part_offset, next->start.records);
    state->records += next->start.records;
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
