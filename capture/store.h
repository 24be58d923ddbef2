/* Where a capture goes: a .ftr file that is kept close to up to date. */
#ifndef FM_CAPTURE_STORE_H
#define FM_CAPTURE_STORE_H

#include "common/pool.h"
#include "trace/header.h"

typedef struct fm_store fm_store;

/* Finds out now whether the path can be written, but changes nothing until the first batch. */
fm_store *fm_store_open(const char *path, fm_pool *pool, fm_error *error);
void fm_store_close(fm_store *store);

/* The header is the same in every call. An empty batch lets older ones reach the file. */
bool fm_store_append(fm_store *store, const fm_header *header, const fm_batch *batch,
                     fm_error *error);

/* Does nothing if no batch has come. */
bool fm_store_finish(fm_store *store, fm_error *error);

#endif
