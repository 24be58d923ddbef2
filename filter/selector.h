/* Set sampling of a stored trace, with the result that a monitor would have given. */
#ifndef FM_FILTER_SELECTOR_H
#define FM_FILTER_SELECTOR_H

#include "trace/header.h"

/* How far into a batch the selector has come. Starts zeroed for each batch, but for `warming`. */
typedef struct {
    size_t record, event;
    bool warming; /* the trace is in a warm-up, whose references are kept but not counted */
} fm_selector_cursor;

/* Fills `out` with the references of `in` whose class is in the sample, and counts all of them.
 * A reference that spans classes is cut at their borders. Uncached records and events pass.
 * Returns false when `out` is full first: call again with the same cursor. */
bool fm_selector_apply(const fm_sample *sample, const fm_batch *in, fm_selector_cursor *cursor,
                       fm_batch *out);

#endif
