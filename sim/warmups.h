/* Which parts of a trace only warm an analysis up: its first references, if the user says so, or
 * the stretches that its capture kept before each region. This keeps the totals of the rest. */
#ifndef FM_SIM_WARMUPS_H
#define FM_SIM_WARMUPS_H

#include "trace/summary.h"

typedef struct fm_warmups {
    /* The caller sets these two, and zeroes the rest. */
    const fm_header *header;
    uint64_t length; /* in references before any filter; with 0, the trace's events decide */

    bool warming;
    size_t next_event;
    /* References before any filter: where the present batch starts and ends, and the last count. */
    uint64_t start, end, counted_to;
    size_t cut;              /* the record of this batch at which the length is reached, if it is */
    uint64_t stored, beyond; /* since the last counts: all references, and those after the cut */
    uint64_t stored_fetches, fetches_beyond;
    fm_summary summary;
} fm_warmups;

/* Comes first for each batch. */
void fm_warmups_take(fm_warmups *self, const fm_batch *batch);

/* The record of the batch before which `warming` next changes, or SIZE_MAX. */
size_t fm_warmups_next_change(fm_warmups *self, const fm_batch *batch);

/* Makes that change. */
void fm_warmups_change(fm_warmups *self);

/* For each range of records in turn. None has a change inside it. */
void fm_warmups_pass(fm_warmups *self, const fm_batch *batch, size_t first, size_t end);

/* Comes last for each batch. */
void fm_warmups_leave(fm_warmups *self, const fm_batch *batch);

/* Refuses a trace that ended before anything was counted. */
bool fm_warmups_check(const fm_warmups *self, fm_error *error);

#endif
