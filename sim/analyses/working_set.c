/* Denning's working set: the distinct lines that each interval of references touches. */
#include <stdlib.h>

#include "common/bits.h"
#include "common/map.h"
#include "sim/analyses/table.h"
#include "sim/sampling/result.h"

/* Long enough to fill an LLC of 64 MB, if every reference were to another line. */
enum { USUAL_INTERVAL = 1 << 20 };

/* One interval, at one line size. */
typedef struct {
    uint64_t references, lines, new_lines;
} footprint;

typedef struct {
    const fm_listed_options *options;
    uint64_t references;
    uint64_t interval;                  /* the present one, counted from 1 */
    fm_map last_uses[FM_SIZE_LIST_MAX]; /* for each line size: the last interval that used a line */
    footprint present[FM_SIZE_LIST_MAX];
    footprint *past; /* by interval, and then by line size */
    size_t past_count, past_capacity;
} working_set;

static bool open_set(void *state, fm_analysis *analysis, fm_pass *pass, fm_error *error)
{
    (void)pass, (void)error;
    *(working_set *)state = (working_set){analysis->options, .interval = 1};
    analysis->every = analysis->every ? analysis->every : USUAL_INTERVAL;
    return true;
}

static void touch(working_set *self, size_t size_index, uint64_t line)
{
    footprint *present = &self->present[size_index];
    uint64_t *last_use = fm_map_at(&self->last_uses[size_index], line);
    self->references++;
    present->references++;
    present->lines += *last_use != self->interval;
    present->new_lines += *last_use == 0;
    *last_use = self->interval;
}

static bool feed(void *state, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    working_set *self = state;
    const unsigned kinds = fm_kinds_chosen(self->options->kinds);
    for (size_t size_index = 0; size_index < self->options->lines.count; size_index++) {
        unsigned line_bits = fm_log2(self->options->lines.values[size_index]);
        for (size_t i = first; i < end; i++) {
            uint64_t last = fm_last_byte(batch->addresses[i], batch->sizes[i]) >> line_bits;
            for (uint64_t line = batch->addresses[i] >> line_bits;
                 kinds >> batch->kinds[i] & 1 && line <= last; line++)
                touch(self, size_index, line);
        }
        if (!fm_map_check(&self->last_uses[size_index], error))
            return false;
    }
    return true;
}

static bool end_interval(void *state, fm_error *error)
{
    working_set *self = state;
    if (self->past_count + FM_SIZE_LIST_MAX > self->past_capacity) {
        self->past_capacity = 2 * self->past_count + FM_SIZE_LIST_MAX;
        footprint *past = reallocarray(self->past, self->past_capacity, sizeof *past);
        if (!past)
            return fm_fail(error, "there is no memory for so many intervals; raise --every");
        self->past = past;
    }
    for (size_t i = 0; i < self->options->lines.count; i++) {
        self->past[self->past_count++] = self->present[i];
        self->present[i] = (footprint){0};
    }
    self->interval++;
    return true;
}

static bool finish(void *state, fm_error *error)
{
    const working_set *self = state;
    return self->references || fm_fail(error, FM_NO_REFERENCES);
}

static bool result(const void *state, size_t index, fm_row *row)
{
    const working_set *self = state;
    if (index >= self->past_count)
        return false;
    const fm_size_list *lines = &self->options->lines;
    uint64_t line_size = lines->values[index % lines->count];
    footprint counts = self->past[index];
    *row = (fm_row){{{"interval", .count = index / lines->count},
                     {"line", .count = line_size},
                     {"references", .count = counts.references},
                     {"lines", .count = counts.lines},
                     {"new_lines", .count = counts.new_lines},
                     {"bytes", .count = counts.lines * line_size}}};
    return true;
}

static void close_set(void *state)
{
    working_set *self = state;
    for (size_t i = 0; i < FM_SIZE_LIST_MAX; i++)
        fm_map_release(&self->last_uses[i]);
    free(self->past);
}

const fm_analysis_type fm_working_set_analysis = {.noun = "a working set",
                                                  .state_size = sizeof(working_set),
                                                  .open = open_set,
                                                  .feed = feed,
                                                  .end_interval = end_interval,
                                                  .finish = finish,
                                                  .result = result,
                                                  .close = close_set};
