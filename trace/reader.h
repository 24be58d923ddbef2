/* Reads a trace in any format, compressed or not, in constant memory. */
#ifndef FM_TRACE_READER_H
#define FM_TRACE_READER_H

#include "trace/format.h"

typedef struct fm_reader fm_reader;

typedef struct {
    const fm_format *format; /* NULL: the content decides */
    fm_signal_map signals;
    const char *columns, *labels; /* as --columns and --labels; either may be NULL */
} fm_read_options;

/* "-" is standard input, and a folder is the parts of one capture or the threads of a drmemtrace.
 */
fm_reader *fm_reader_open(const char *path, const fm_read_options *options, fm_pool *pool,
                          fm_error *error);
void fm_reader_close(fm_reader *reader);

/* Without this call before the first batch, batches may lack the trace's context. */
void fm_reader_want_context(fm_reader *reader);

/* From about here on, a stretch that is stored by colours comes as that, and has no context. With
 * several threads, such a batch holds for one call longer than others. */
void fm_reader_want_colours(fm_reader *reader, fm_colour_choice choice);

/* Gives a batch that holds until the next call, or NULL at the end. */
bool fm_reader_next(fm_reader *reader, const fm_batch **batch, fm_error *error);

const fm_header *fm_reader_header(const fm_reader *reader);
const fm_format *fm_reader_format(const fm_reader *reader);
const char *fm_reader_layout(const fm_reader *reader); /* of columns with no header, or "" */
const fm_input *fm_reader_input(const fm_reader *reader);

/* At the end. */
const fm_ending *fm_reader_ending(const fm_reader *reader);

/* At the end: NULL for a whole file, or a message saying where it was cut short. */
const char *fm_reader_cut(const fm_reader *reader);

/* At the end: NULL, or a message saying how the traced command failed or is missing. */
const char *fm_reader_failure(const fm_reader *reader);

/* At the end: NULL, or something else that the user should know. */
const char *fm_reader_warning(fm_reader *reader);

#endif
