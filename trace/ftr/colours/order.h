/* Parts a batch's records by colour, and merges the colours back into the order of the trace. The
 * order is stored as a byte for each run of records in one colour. A record that is no line, such
 * as an uncached write, is *apart*: it counts as of one more colour, and is stored with the order.
 */
#ifndef FM_TRACE_FTR_COLOURS_ORDER_H
#define FM_TRACE_FTR_COLOURS_ORDER_H

#include "trace/ftr/coding/planes.h"
#include "trace/ftr/colours/lines.h"

enum {
    /* Records apart are slow to code, so at most one in so many may be. */
    FM_APART_SHARE = 32,
    FM_APART_MAX = FM_BATCH_RECORDS / FM_APART_SHARE,
    /* A merge may look this far past the last line, and checks afterwards that it did not. */
    FM_LINES_SLACK = 4096,
};

/* Each colour's lines in turn, and then a mark for each record that is apart. */
typedef struct {
    size_t starts[FM_COLOURS + 2];
    uint64_t lines[FM_BATCH_RECORDS + FM_LINES_SLACK];
    uint64_t apart[2][FM_APART_MAX]; /* their addresses, and their other columns */
    size_t run_count;
    uint8_t runs[FM_BATCH_RECORDS + 1];
} fm_parted;

/* Whether the batch's first records are whole lines, as those of a bus are. */
bool fm_starts_with_lines(const fm_batch *batch);

/* Returns false if some record fits neither in a colour nor apart. */
bool fm_part_by_colour(const fm_batch *batch, fm_parted *parted, fm_outline *outline);

void fm_encode_order(fm_body *out, const fm_parted *parted);

/* Takes the starts and the colours' lines, and fills the empty batch. Returns false if the bytes
 * are not an order of those. */
bool fm_decode_order(fm_bytes *in, fm_parted *parted, uint16_t size, fm_batch *batch);

#endif
