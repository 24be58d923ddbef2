/* The miss-ratio curve: fully associative LRU caches of every size, in one pass. A reference hits
 * in the caches that have more lines than its stack distance, which is the number of other lines
 * used since the last use of its own (Mattson and others). */
#include <stdlib.h>
#include <string.h>

#include "common/bits.h"
#include "common/map.h"
#include "common/memory.h"
#include "sim/analyses/table.h"
#include "sim/sampling/result.h"

enum { FIRST_CAPACITY = 4096 };

/* The stack distances at one line size. */
typedef struct {
    unsigned line_bits;
    uint64_t references;
    fm_map last_uses;    /* each line's time, counted from 1 */
    uint32_t *tree;      /* a Fenwick tree, with a 1 at each time that is some line's last use */
    uint64_t *distances; /* references by stack distance */
    size_t now, capacity;
} stack;

typedef struct {
    const fm_listed_options *options;
    bool warming;
    stack stacks[FM_SIZE_LIST_MAX];
} curve;

static uint32_t lines_up_to(const stack *self, size_t time)
{
    uint32_t lines = 0;
    for (; time; time &= time - 1)
        lines += self->tree[time];
    return lines;
}

static void add(stack *self, size_t time, uint32_t change)
{
    for (; time <= self->capacity; time += time & -time)
        self->tree[time] += change;
}

/* When the times run out, the last uses are numbered afresh, with as much room again after them. */
static bool renumber(stack *self, fm_error *error)
{
    size_t lines = self->last_uses.count;
    size_t capacity = FM_MAX(2 * lines, FIRST_CAPACITY);
    uint32_t *tree = capacity < UINT32_MAX ? calloc(capacity + 1, sizeof *tree) : NULL;
    uint64_t *distances = tree ? calloc(capacity, sizeof *distances) : NULL;
    if (!distances) {
        free(tree);
        return fm_fail_memory(error, "the curve's stack");
    }
    for (size_t i = 0; i < self->last_uses.capacity; i++)
        self->last_uses.slots[i].value = lines_up_to(self, self->last_uses.slots[i].value);
    for (size_t time = 1; time <= capacity; time++)
        tree[time] = (uint32_t)(FM_MIN(time, lines) - FM_MIN(time & (time - 1), lines));
    if (lines)
        memcpy(distances, self->distances, lines * sizeof *distances);
    free(self->tree);
    free(self->distances);
    self->tree = tree;
    self->distances = distances;
    self->capacity = capacity;
    self->now = lines;
    return true;
}

static bool refer(stack *self, uint64_t line, bool counted, fm_error *error)
{
    if (self->now == self->capacity &&
        !(fm_map_check(&self->last_uses, error) && renumber(self, error)))
        return false;
    uint64_t *last_use = fm_map_at(&self->last_uses, line);
    self->references += counted;
    if (*last_use && *last_use == self->now) {
        self->distances[0] += counted;
        return true;
    }
    if (*last_use) {
        self->distances[self->last_uses.count - lines_up_to(self, *last_use)] += counted;
        add(self, *last_use, UINT32_MAX);
    }
    *last_use = ++self->now;
    add(self, self->now, 1);
    return true;
}

static bool open_curve(void *state, fm_analysis *analysis, fm_pass *pass, fm_error *error)
{
    (void)pass, (void)error;
    curve *self = state;
    self->options = analysis->options;
    for (size_t i = 0; i < self->options->lines.count; i++)
        self->stacks[i].line_bits = fm_log2(self->options->lines.values[i]);
    return true;
}

static bool feed(void *state, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    curve *self = state;
    const unsigned kinds = fm_kinds_chosen(self->options->kinds);
    for (stack *each = self->stacks; each < self->stacks + self->options->lines.count; each++) {
        for (size_t i = first; i < end; i++) {
            if (fm_kind_is_control(batch->kinds[i]))
                return fm_fail(error, "the trace cleans or invalidates lines, which a curve cannot "
                                      "follow; use --ways full");
            uint64_t last = fm_last_byte(batch->addresses[i], batch->sizes[i]) >> each->line_bits;
            for (uint64_t line = batch->addresses[i] >> each->line_bits;
                 kinds >> batch->kinds[i] & 1 && line <= last; line++)
                if (!refer(each, line, !self->warming, error))
                    return false;
        }
        if (!fm_map_check(&each->last_uses, error))
            return false;
    }
    return true;
}

static bool change_warming(void *state, fm_error *error)
{
    (void)error;
    ((curve *)state)->warming ^= true;
    return true;
}

static bool finish(void *state, fm_error *error)
{
    return ((curve *)state)->stacks[0].references || fm_fail(error, FM_NO_REFERENCES);
}

/* The lines of the cache at one point of a curve, or 0 past its end. Unless the user gave sizes,
 * there are four to each doubling, up to the first that holds every line. */
static uint64_t lines_at(const stack *self, const fm_size_list *sizes, size_t point)
{
    if (sizes->count)
        return point < sizes->count ? sizes->values[point] >> self->line_bits : 0;
    uint64_t lines = 1;
    for (; point > 0 && lines < self->last_uses.count; point--)
        lines += FM_MAX((UINT64_C(1) << fm_log2(lines)) / 4, 1);
    return point ? 0 : lines;
}

static fm_row row_of(const stack *self, uint64_t lines)
{
    uint64_t misses = self->references;
    for (size_t distance = 0; distance < FM_MIN(lines, self->capacity); distance++)
        misses -= self->distances[distance];
    return (fm_row){{{"size", .count = lines << self->line_bits},
                     {"line", .count = UINT64_C(1) << self->line_bits},
                     {"ways", .count = lines},
                     {"policy", .text = "lru"},
                     {"references", .count = self->references},
                     {"misses", .count = misses},
                     {"miss_rate", misses, .out_of = FM_MAX(self->references, 1)}}};
}

static bool result(const void *state, size_t index, fm_row *row)
{
    const curve *self = state;
    for (size_t i = 0; i < self->options->lines.count; i++) {
        uint64_t lines;
        for (size_t point = 0; (lines = lines_at(&self->stacks[i], &self->options->sizes, point));
             point++) {
            if (index-- == 0) {
                *row = row_of(&self->stacks[i], lines);
                return true;
            }
        }
    }
    return false;
}

static void close_curve(void *state)
{
    stack *stacks = ((curve *)state)->stacks;
    for (stack *each = stacks; each < stacks + FM_SIZE_LIST_MAX; each++) {
        fm_map_release(&each->last_uses);
        free(each->tree);
        free(each->distances);
    }
}

const fm_analysis_type fm_curve_analysis = {.noun = "a curve",
                                            .state_size = sizeof(curve),
                                            .open = open_curve,
                                            .feed = feed,
                                            .begin_warmup = change_warming,
                                            .end_warmup = change_warming,
                                            .finish = finish,
                                            .result = result,
                                            .close = close_curve};
