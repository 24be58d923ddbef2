/* Where a capture goes: a .ftr file that is kept close to up to date, or a folder of parts. */
#ifndef FM_CAPTURE_STORE_H
#define FM_CAPTURE_STORE_H

#include "trace/format.h"

/* With either limit, the path is a folder, and a new part begins once one is reached. */
typedef struct {
    const char *path;
    uint64_t part_bytes;
    uint64_t part_time;      /* nanoseconds */
    const fm_format *format; /* NULL for .ftr. A file of any other appears only when it is whole. */
} fm_store_options;

typedef struct fm_store fm_store;

/* Finds out now whether the path can be written, but changes no file until the first batch.
 * Compression and writing have threads of their own. */
fm_store *fm_store_open(const fm_store_options *options, fm_error *error);
void fm_store_close(fm_store *store);

/* Changes no file until fm_store_release, not even at the finish. Comes before the first batch. */
bool fm_store_hold(fm_store *store, fm_error *error);
bool fm_store_release(fm_store *store, fm_error *error);

/* While the store is held: whether there is an earlier file to lose. */
bool fm_store_overwrites(const fm_store *store);

/* The header is the same in every call. An empty batch lets older ones reach the file. */
bool fm_store_append(fm_store *store, const fm_header *header, const fm_batch *batch,
                     fm_error *error);

/* See fm_writer_note. */
fm_error fm_store_note(const fm_store *store);

/* Does nothing if no batch has come. */
bool fm_store_finish(fm_store *store, const fm_ending *ending, fm_error *error);

#endif
