/* What the files behind include/fermata/ share. */
#ifndef FM_TRACE_PUBLIC_H
#define FM_TRACE_PUBLIC_H

#include "trace/context/names.h"
#include "trace/reader.h"
#include "trace/summary.h"

struct fm_trace_reader {
    fm_pool *pool;
    fm_reader *reader;
    bool begun, ended;
    fm_summary events;
    fm_error failure, warning;
    const fm_batch *batch; /* the latest, or NULL at the end */
    bool wants_context;
    fm_names names;
    fm_context context;
    uint32_t *numbers; /* room for the columns of processes and threads */
};

/* Notes that the trace has been read to its end, and gathers its warnings. */
void fm_trace_reader_end(fm_trace_reader *reader, uint64_t gaps);

/* Refuses records that cannot be. */
bool fm_records_check(const fm_records *records, fm_error *error);

/* Adds checked records to the batch, which goes to `take` and is cleared whenever it is full. */
bool fm_records_gather(const fm_records *records, fm_batch *batch, fm_batch_taker *take,
                       void *context, fm_error *error);

/* Whether a handle that has failed, or finished, says so in `error`. */
bool fm_handle_is_usable(const fm_error *failure, bool finished, fm_error *error);

/* Passes `ok` on, and keeps the message of a failure that has left the handle unsound. */
bool fm_handle_note(bool ok, fm_error *failure, const fm_error *error);

#endif
