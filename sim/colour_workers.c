#include "sim/colour_workers.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "common/bits.h"
#include "common/memory.h"

typedef struct {
    fm_colour_reader *reader;
    bool failed;
    fm_error error;
} worker;

typedef struct fm_colour_workers {
    const fm_pass *pass;
    const fm_coloured *stretch;
    fm_job job;
    unsigned colour_count;
    uint8_t colours[FM_COLOURS]; /* the longest first, so that the threads end together */
    _Atomic unsigned taken;
    worker all[FM_COLOURS];
} workers;

unsigned fm_colour_worker_count(const fm_pool *pool)
{
    return FM_MIN(fm_pool_threads(pool), FM_COLOURS);
}

static bool feed_colour(const workers *self, unsigned number, unsigned colour, fm_error *error)
{
    const fm_pass *pass = self->pass;
    const fm_analysis *const last = pass->analyses + pass->count;
    fm_colour_reader *reader = self->all[number].reader;
    const fm_batch *batch;
    if (!fm_colour_reader_start(reader, self->stretch, colour, error))
        return false;
    while (fm_colour_reader_next(reader, &batch, error)) {
        for (const fm_analysis *each = pass->analyses; each < last; each++) {
            const fm_analysis_type *type = each->type;
            if (!batch && type->end_colour)
                type->end_colour(each->state, number);
            if (batch && type->feed_colour && !type->feed_colour(each->state, number, batch, error))
                return pass->name && fm_fail_at(error, "%s", pass->name);
        }
        if (!batch)
            return true;
    }
    return false;
}

static void work(void *context, size_t number)
{
    workers *self = context;
    worker *own = &self->all[number];
    for (unsigned turn; !own->failed && (turn = self->taken++) < self->colour_count;)
        own->failed = !feed_colour(self, (unsigned)number, self->colours[turn], &own->error);
}

static void list_colours(workers *self)
{
    const fm_stored_colour *stored = self->stretch->colours;
    self->colour_count = 0;
    self->taken = 0;
    for (unsigned colour = 0; colour < FM_COLOURS; colour++) {
        if (!stored[colour].bytes || !stored[colour].records)
            continue;
        unsigned place = self->colour_count++;
        for (; place && stored[self->colours[place - 1]].records < stored[colour].records; place--)
            self->colours[place] = self->colours[place - 1];
        self->colours[place] = (uint8_t)colour;
    }
}

bool fm_colour_workers_start(fm_pass *pass, const fm_coloured *stretch, fm_error *error)
{
    if (!pass->workers && !(pass->workers = fm_allocate(1, sizeof(workers), error)))
        return false;
    workers *self = pass->workers;
    self->pass = pass;
    self->stretch = stretch;
    list_colours(self);
    unsigned count = FM_MIN(fm_colour_worker_count(pass->pool), self->colour_count);
    for (worker *each = self->all; each < self->all + count; each++)
        if (!each->reader && !(each->reader = fm_colour_reader_new(error)))
            return false;
    fm_pool_start(pass->pool, &self->job, work, self, count);
    return fm_pool_threads(pass->pool) > 1 || fm_colour_workers_finish(pass, error);
}

bool fm_colour_workers_finish(fm_pass *pass, fm_error *error)
{
    workers *self = pass->workers;
    if (!self)
        return true;
    fm_pool_finish(pass->pool, &self->job);
    for (const worker *each = self->all; each < self->all + FM_COLOURS; each++)
        if (each->failed)
            return fm_fail(error, "%s", each->error.message);
    return true;
}

void fm_colour_workers_free(fm_pass *pass)
{
    for (size_t i = 0; pass->workers && i < FM_COLOURS; i++)
        fm_colour_reader_free(pass->workers->all[i].reader);
    free(pass->workers);
    pass->workers = NULL;
}
