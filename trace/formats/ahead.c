#include "trace/formats/ahead.h"

bool fm_ahead_init(fm_ahead *ahead, fm_source *source, fm_batch_filler *fill, fm_error *error)
{
    ahead->source = source;
    ahead->fill = fill;
    bool reads_ahead = fm_pool_threads(source->pool) > 1 && fm_input_progress(source->input) >= 0;
    return (ahead->next = fm_batch_new(error)) &&
           (!reads_ahead || (ahead->given = fm_batch_new(error)));
}

void fm_ahead_release(fm_ahead *ahead)
{
    if (ahead->source)
        fm_pool_finish(ahead->source->pool, &ahead->job);
    fm_batch_free(ahead->next);
    fm_batch_free(ahead->given);
}

static void fill_next(void *context, size_t unused)
{
    (void)unused;
    fm_ahead *ahead = context;
    fm_batch_clear(ahead->next);
    ahead->ok =
        (!ahead->source->wants_context || fm_batch_add_context(ahead->next, &ahead->error)) &&
        ahead->fill(ahead->source, ahead->next, &ahead->error);
}

bool fm_ahead_next(fm_ahead *ahead, const fm_batch **batch, fm_error *error)
{
    if (ahead->job.count)
        fm_pool_finish(ahead->source->pool, &ahead->job);
    else
        fill_next(ahead, 0);
    if (!ahead->ok)
        return fm_fail(error, "%s", ahead->error.message);
    fm_batch *filled = ahead->next;
    *batch = filled->count ? filled : NULL;
    if (*batch && ahead->given) {
        ahead->next = ahead->given;
        ahead->given = filled;
        fm_pool_start(ahead->source->pool, &ahead->job, fill_next, ahead, 1);
    }
    return true;
}
