#include "capture/store.h"

#include <stdlib.h>

#include "common/clock.h"
#include "trace/writer.h"

/* Small buffers are gathered into chunks that compress well, but for no longer than this, since
 * what is held back is lost if the process is killed. */
#define HOLD_BACK FM_SECOND

struct fm_store {
    fm_pool *pool;
    fm_output *output;
    fm_writer *writer;
    uint64_t flushed_at;
};

fm_store *fm_store_open(const char *path, fm_pool *pool, fm_error *error)
{
    fm_store *store = fm_allocate(1, sizeof *store, error);
    if (!store)
        return NULL;
    store->pool = pool;
    store->output = fm_output_open(path, FM_OUTPUT_IN_PLACE, error);
    if (store->output)
        return store;
    free(store);
    return NULL;
}

void fm_store_close(fm_store *store)
{
    if (!store)
        return;
    fm_writer_close(store->writer);
    fm_output_close(store->output);
    free(store);
}

bool fm_store_append(fm_store *store, const fm_header *header, const fm_batch *batch,
                     fm_error *error)
{
    if (!store->writer)
        store->writer = fm_writer_open(store->output, &fm_format_ftr, header, store->pool, error);
    if (!store->writer || !fm_writer_append(store->writer, batch, error))
        return false;
    if (fm_now() - store->flushed_at < HOLD_BACK)
        return true;
    store->flushed_at = fm_now();
    return fm_writer_flush(store->writer, error);
}

bool fm_store_finish(fm_store *store, fm_error *error)
{
    return !store->writer ||
           (fm_writer_finish(store->writer, error) && fm_output_commit(store->output, error));
}
