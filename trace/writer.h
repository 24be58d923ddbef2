/* Writes a trace in any format, and keeps account of what the format could not hold. */
#ifndef FM_TRACE_WRITER_H
#define FM_TRACE_WRITER_H

#include "trace/format.h"

typedef struct fm_writer fm_writer;

typedef struct {
    uint64_t dropped[FM_KIND_COUNT];  /* records of a kind that the format has nothing like */
    uint64_t reworded[FM_KIND_COUNT]; /* records written as a plain read or write */
    uint64_t gaps;                    /* that no longer show */
    unsigned contents;                /* FM_HAS_...: left out */
    bool cut;                         /* the output does not say that its source was cut short */
    bool sample;                      /* the output does not say that it is a sample */
} fm_losses;

typedef struct {
    const fm_format *format;
    bool best; /* the smallest file, however long it takes */
} fm_write_options;

/* The output stays the caller's, to commit after fm_writer_finish and close after the writer. */
fm_writer *fm_writer_open(fm_output *output, const fm_write_options *options,
                          const fm_header *header, fm_pool *pool, fm_error *error);
void fm_writer_close(fm_writer *writer);

/* Writing may go on in the background, so an error can surface in a later call. */
bool fm_writer_append(fm_writer *writer, const fm_batch *batch, fm_error *error);

/* Sends what is held back on its way, so that it outlives the process. Does not wait for it. */
bool fm_writer_flush(fm_writer *writer, fm_error *error);

/* Before the finish. Only a .ftr file keeps it. */
void fm_writer_set_ending(fm_writer *writer, const fm_ending *ending);

bool fm_writer_finish(fm_writer *writer, fm_error *error);

/* Finishes a .ftr file as a part that another will follow. */
bool fm_writer_finish_part(fm_writer *writer, fm_error *error);

const fm_losses *fm_writer_losses(const fm_writer *writer);

/* After the finish: what else the format has to say, which may be nothing. */
const fm_error *fm_writer_note(const fm_writer *writer);

#endif
