/* For a format that is slow to parse: fills the next batch on another thread while this one is
 * used. Only files are read ahead, since a pipe could keep that thread waiting for ever. */
#ifndef FM_TRACE_FORMATS_AHEAD_H
#define FM_TRACE_FORMATS_AHEAD_H

#include "trace/format.h"

/* Is given an empty batch, and leaves it so at the end of the input. */
typedef bool fm_batch_filler(fm_source *source, fm_batch *batch, fm_error *error);

typedef struct {
    fm_source *source;
    fm_batch_filler *fill;
    fm_batch *next, *given; /* the second is NULL if nothing is read ahead */
    fm_job job;
    bool ok;
    fm_error error;
} fm_ahead;

/* Takes a zeroed one, which is to be released even if this fails. */
bool fm_ahead_init(fm_ahead *ahead, fm_source *source, fm_batch_filler *fill, fm_error *error);
void fm_ahead_release(fm_ahead *ahead);

/* Gives the next batch, as a format's `next` does. */
bool fm_ahead_next(fm_ahead *ahead, const fm_batch **batch, fm_error *error);

#endif
