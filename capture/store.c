#include "capture/store.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/identifier.h"
#include "common/memory.h"
#include "trace/io/files.h"
#include "trace/writer.h"

/* Small buffers are gathered into chunks that compress well, but for no longer than this, since
 * what is held back is lost if the process is killed. */
#define HOLD_BACK FM_SECOND

/* The one that listens to the link helps only when the others have fallen behind. */
enum { THREADS = 3 };

struct fm_store {
    fm_store_options options;
    fm_pool *pool;
    fm_output *output;
    fm_writer *writer;
    uint64_t identifier;
    uint32_t part;
    bool made_folder, held, finished;
    uint64_t opened_at, flushed_at;
};

static bool has_parts(const fm_store *store)
{
    return store->options.part_bytes || store->options.part_time;
}

static bool open_output(fm_store *store, fm_error *error)
{
    char part[PATH_MAX];
    snprintf(part, sizeof part, "%s/%06u.ftr", store->options.path, store->part);
    store->output =
        fm_output_open(has_parts(store) ? part : store->options.path,
                       store->options.format ? FM_OUTPUT_ATOMIC : FM_OUTPUT_IN_PLACE, error);
    return store->output != NULL;
}

static void close_output(fm_store *store)
{
    fm_writer_close(store->writer);
    fm_output_close(store->output);
    store->writer = NULL;
    store->output = NULL;
}

/* Parts of an older trace would be read along with the new ones. */
static bool make_folder(fm_store *store, fm_error *error)
{
    const char *path = store->options.path;
    store->identifier = fm_new_identifier();
    store->made_folder = mkdir(path, 0777) == 0;
    if (!store->made_folder && errno != EEXIST)
        return fm_fail(error, "%s: cannot make the folder: %s", path, strerror(errno));
    return !fm_files_exist(path) ||
           fm_fail(error, "%s: parts go in a folder that has no .ftr files yet, and no other trace",
                   path);
}

fm_store *fm_store_open(const fm_store_options *options, fm_error *error)
{
    fm_store *store = fm_allocate(1, sizeof *store, error);
    if (!store)
        return NULL;
    store->options = *options;
    store->pool = fm_pool_new(THREADS, error);
    if (store->pool && (!has_parts(store) || make_folder(store, error)) &&
        open_output(store, error))
        return store;
    fm_store_close(store);
    return NULL;
}

void fm_store_close(fm_store *store)
{
    if (!store)
        return;
    close_output(store);
    if (store->made_folder)
        rmdir(store->options.path); /* if nothing came of it */
    fm_pool_free(store->pool);
    free(store);
}

bool fm_store_hold(fm_store *store, fm_error *error)
{
    store->held = true;
    return store->options.format || fm_output_hold(store->output, error);
}

bool fm_store_release(fm_store *store, fm_error *error)
{
    if (!store->held)
        return true;
    store->held = false;
    fm_output_release(store->output);
    return !store->finished || fm_output_commit(store->output, error);
}

bool fm_store_overwrites(const fm_store *store)
{
    return store->held && (store->options.format || fm_output_overwrites(store->output));
}

static bool part_is_done(const fm_store *store)
{
    const fm_store_options *options = &store->options;
    return (options->part_bytes && fm_output_size(store->output) >= options->part_bytes) ||
           (options->part_time && fm_now() - store->opened_at >= options->part_time);
}

static bool start_next_part(fm_store *store, fm_error *error)
{
    if (!fm_writer_finish_part(store->writer, error) || !fm_output_commit(store->output, error))
        return false;
    close_output(store);
    store->part++;
    return open_output(store, error);
}

bool fm_store_append(fm_store *store, const fm_header *header, const fm_batch *batch,
                     fm_error *error)
{
    if (store->writer && !store->held && batch->count > 0 && part_is_done(store) &&
        !start_next_part(store, error))
        return false;
    if (!store->writer) {
        fm_header part = *header;
        part.identifier = store->identifier;
        part.part = store->part;
        const fm_format *format = store->options.format ? store->options.format : &fm_format_ftr;
        store->writer = fm_writer_open(store->output, &(fm_write_options){.format = format}, &part,
                                       store->pool, error);
        store->opened_at = fm_now();
    }
    if (!store->writer || !fm_writer_append(store->writer, batch, error))
        return false;
    if (fm_now() - store->flushed_at < HOLD_BACK)
        return true;
    store->flushed_at = fm_now();
    return fm_writer_flush(store->writer, error);
}

fm_error fm_store_note(const fm_store *store)
{
    return store->writer ? *fm_writer_note(store->writer) : (fm_error){""};
}

bool fm_store_finish(fm_store *store, const fm_ending *ending, fm_error *error)
{
    if (!store->writer)
        return true;
    fm_writer_set_ending(store->writer, ending);
    store->finished = fm_writer_finish(store->writer, error);
    return store->finished && (store->held || fm_output_commit(store->output, error));
}
