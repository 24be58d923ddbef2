#include "trace/ftr/slot.h"

#include "common/bits.h"
#include "trace/ftr/colours/front.h"

/* A payload as it is taken from the input, from front to back. */
typedef struct {
    fm_input *input;
    uint8_t *payload;
    size_t done;
    fm_ftr_fetched status;
    fm_error *error;
} fetching;

/* Goes on to this place in the payload. */
static void advance(fetching *self, size_t end, bool reads)
{
    size_t taken;
    if (self->status != FM_FTR_FETCHED || end <= self->done)
        return;
    if (!fm_input_take(self->input, reads ? self->payload + self->done : NULL, end - self->done,
                       &taken, self->error))
        self->status = FM_FTR_UNREADABLE;
    else if ((self->done += taken) < end)
        self->status = FM_FTR_CUT;
}

/* Returns false if the front is damaged. */
static bool fetch_colours(fetching *self, fm_ftr_slot *slot)
{
    const size_t length = slot->prefix.length;
    fm_coloured *stretch = &slot->codec.coloured;
    fm_bytes frames;
    fm_bytes back;
    advance(self, FM_MIN(fm_front_length(self->payload), length), true);
    if (self->status != FM_FTR_FETCHED ||
        !fm_read_front(self->payload, length, stretch, &frames, &back))
        return false;
    for (unsigned colour = 0; colour < FM_COLOURS; colour++) {
        const fm_stored_colour *stored = &stretch->colours[colour];
        if (slot->colours >> colour & 1) {
            advance(self, (size_t)(stored->bytes - self->payload), false);
            advance(self, self->done + stored->length, true);
        }
    }
    advance(self, length, false);
    return true;
}

static void choose_colours(fm_ftr_slot *slot, const fm_source *source)
{
    uint64_t all_before = source->colours.all_before;
    bool is_early = slot->records_before < all_before;
    slot->by_colours = source->wants_colours && slot->start.coding == FM_CODING_COLOURS &&
                       (!is_early || slot->records_before + slot->start.records <= all_before);
    slot->colours = slot->by_colours && !is_early ? source->colours.colours : FM_ALL_COLOURS;
}

fm_ftr_fetched fm_ftr_fetch(fm_ftr_slot *slot, const fm_source *source, fm_error *error)
{
    const uint8_t *bytes;
    size_t length;
    if (!fm_input_peek(source->input, FM_FTR_PREFIX_BYTES, &bytes, &length, error))
        return FM_FTR_UNREADABLE;
    if (length < FM_FTR_PREFIX_BYTES || !fm_ftr_read_prefix(bytes, &slot->prefix) ||
        slot->prefix.length > slot->codec.payload_max ||
        strcmp(slot->prefix.tag, FM_FTR_CHUNK) != 0)
        return FM_FTR_NO_CHUNK;
    slot->contents = source->header.contents;
    slot->codec.coloured.name = fm_input_name(source->input);
    slot->codec.coloured.offset = slot->offset = fm_input_offset(source->input);
    slot->codec.coloured.records_before = slot->records_before;
    fm_input_skip(source->input, FM_FTR_PREFIX_BYTES);

    fetching self = {source->input, slot->codec.block + FM_FTR_PREFIX_BYTES, .error = error};
    advance(&self, FM_MIN(slot->prefix.length, FM_FRONT_START_BYTES), true);
    fm_bytes start = fm_bytes_over(self.payload, self.done);
    slot->start = fm_ftr_read_start(&start);
    choose_colours(slot, source);
    slot->is_whole = slot->colours == FM_ALL_COLOURS || !fetch_colours(&self, slot);
    advance(&self, slot->prefix.length, true);
    return self.status;
}

static bool check_colours(fm_ftr_slot *slot)
{
    for (unsigned colour = 0; colour < FM_COLOURS; colour++) {
        fm_stored_colour *stored = &slot->codec.coloured.colours[colour];
        if (!(slot->colours >> colour & 1))
            stored->bytes = NULL;
        else if (!slot->is_whole &&
                 fm_ftr_checksum(stored->bytes, stored->length) != stored->checksum)
            return fm_fail(&slot->error, "the checksum of colour %u does not match", colour);
    }
    return true;
}

void fm_ftr_decode_slot(void *context, size_t unused)
{
    (void)unused;
    fm_ftr_slot *self = context;
    const uint8_t *payload = self->codec.block + FM_FTR_PREFIX_BYTES;
    const size_t length = self->prefix.length;
    if (self->is_whole && fm_ftr_checksum(payload, length) != self->prefix.checksum)
        self->ok = fm_fail(&self->error, "the chunk's checksum does not match");
    else if (self->by_colours)
        self->ok = fm_ftr_decode_front(&self->codec, self->number, length, &self->error) &&
                   check_colours(self);
    else
        self->ok =
            fm_ftr_decode_chunk(&self->codec, self->contents, self->number, length, &self->error);
}
