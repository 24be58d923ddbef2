/* The records of a chunk in FM_CODING_COLOURS: the colours, and the order that merges them. */
#ifndef FM_TRACE_FTR_COLOURS_CHUNK_H
#define FM_TRACE_FTR_COLOURS_CHUNK_H

#include "trace/ftr/colours/order.h"
#include "trace/ftr/colours/symbols.h"

/* Fewer records than this do not pay for 32 colours' tables, and take little time in any case. */
enum { FM_COLOURED_RECORDS_MIN = 1 << 15 };

/* The scratch memory of a chunk. */
typedef struct {
    fm_parted parted;
    fm_symbol_decoder decoder;
} fm_colouring;

/* Writes the parted lines, and notes each colour in the stretch. *suits is false afterwards if they
 * cannot be stored so. */
bool fm_pack_colours(const fm_parted *parted, fm_frames *frames, fm_coloured *stretch,
                     fm_bytes *out, bool *suits, fm_error *error);

/* Readies the decoder for one colour. */
bool fm_unpack_colour(fm_symbol_decoder *decoder, fm_frames *frames, const fm_coloured *stretch,
                      unsigned colour, fm_error *error);

/* Decodes them all into self->parted. */
bool fm_unpack_colours(fm_colouring *self, fm_frames *frames, const fm_coloured *stretch,
                       fm_error *error);

#endif
