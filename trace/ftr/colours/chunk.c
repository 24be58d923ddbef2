#include "trace/ftr/colours/chunk.h"

#include <stdlib.h>

#include "common/memory.h"
#include "trace/ftr/chunk.h"

bool fm_pack_colours(const fm_parted *parted, fm_frames *frames, fm_coloured *stretch,
                     fm_bytes *out, bool *suits, fm_error *error)
{
    /* Little of it is touched, so it is not worth huge pages. */
    fm_symbol_encoder *encoder = malloc(sizeof *encoder);
    if (!encoder)
        return fm_fail_memory(error, "a chunk of the trace");
    const size_t *starts = parted->starts;
    bool ok = *suits = true;
    encoder->places = (fm_map){0};
    for (size_t colour = 0; ok && *suits && colour < FM_COLOURS; colour++) {
        size_t count = starts[colour + 1] - starts[colour];
        const uint8_t *bytes = out->at;
        fm_body body = fm_frames_start(frames);
        *suits = !count || fm_encode_symbols(encoder, &body, parted->lines + starts[colour], count,
                                             stretch->outline.line_bits);
        ok = fm_frames_pack(frames, &body, out, error);
        size_t length = (size_t)(out->at - bytes);
        stretch->colours[colour] = (fm_stored_colour){(uint32_t)count, (uint32_t)length,
                                                      fm_ftr_checksum(bytes, length), bytes};
    }
    fm_map_release(&encoder->places);
    free(encoder);
    return ok;
}

bool fm_unpack_colour(fm_symbol_decoder *decoder, fm_frames *frames, const fm_coloured *stretch,
                      unsigned colour, fm_error *error)
{
    const fm_stored_colour *stored = &stretch->colours[colour];
    fm_bytes body;
    decoder->left = 0;
    return !stored->records ||
           (fm_frames_unpack(frames, fm_bytes_over(stored->bytes, stored->length), &body, error) &&
            (fm_start_symbols(decoder, body, &stretch->outline, colour, stored->records) ||
             fm_ftr_malformed(error)));
}

bool fm_unpack_colours(fm_colouring *self, fm_frames *frames, const fm_coloured *stretch,
                       fm_error *error)
{
    size_t *starts = self->parted.starts;
    starts[0] = 0;
    for (unsigned colour = 0; colour < FM_COLOURS; colour++) {
        size_t end = starts[colour + 1] = starts[colour] + stretch->colours[colour].records;
        if (!fm_unpack_colour(&self->decoder, frames, stretch, colour, error))
            return false;
        while (self->decoder.left)
            if (!fm_decode_symbols(&self->decoder, self->parted.lines + end - self->decoder.left,
                                   fm_fastest_isa()))
                return fm_ftr_malformed(error);
    }
    starts[FM_COLOURS + 1] = stretch->outline.digest.records;
    return true;
}
