/* Decodes a colour into batches of its own. */
#include <stdlib.h>

#include "common/memory.h"
#include "trace/ftr/chunk.h"
#include "trace/ftr/colours/chunk.h"

struct fm_colour_reader {
    const fm_coloured *stretch;
    fm_frames frames;
    fm_batch *batch;
    fm_symbol_decoder symbols;
};

fm_colour_reader *fm_colour_reader_new(fm_error *error)
{
    fm_colour_reader *self = fm_allocate(1, sizeof *self, error);
    if (self && fm_frames_init(&self->frames, FM_COLOUR_BODY_MAX, error) &&
        (self->batch = fm_batch_with_room(FM_COLOUR_BATCH_RECORDS, error)))
        return self;
    fm_colour_reader_free(self);
    return NULL;
}

void fm_colour_reader_free(fm_colour_reader *self)
{
    if (!self)
        return;
    fm_frames_release(&self->frames);
    fm_batch_free(self->batch);
    free(self);
}

static bool damaged(const fm_colour_reader *self, fm_error *error)
{
    const fm_coloured *stretch = self->stretch;
    return fm_ftr_damaged(stretch->name, stretch->offset, stretch->records_before, error);
}

bool fm_colour_reader_start(fm_colour_reader *self, const fm_coloured *stretch, unsigned colour,
                            fm_error *error)
{
    self->stretch = stretch;
    return fm_unpack_colour(&self->symbols, &self->frames, stretch, colour, error) ||
           damaged(self, error);
}

bool fm_colour_reader_next(fm_colour_reader *self, const fm_batch **batch, fm_error *error)
{
    _Static_assert(FM_COLOUR_BATCH_RECORDS % FM_SYMBOL_RUN == 0, "a batch has whole runs");
    *batch = self->symbols.left ? self->batch : NULL;
    self->batch->count = 0;
    while (self->symbols.left && self->batch->count < FM_COLOUR_BATCH_RECORDS) {
        uint64_t lines[FM_SYMBOL_RUN];
        size_t count = FM_MIN(self->symbols.left, FM_SYMBOL_RUN);
        if (!fm_decode_symbols(&self->symbols, lines, fm_fastest_isa()))
            return fm_ftr_malformed(error) || damaged(self, error);
        fm_add_lines(self->batch, lines, count, self->stretch->outline.size);
    }
    return true;
}
