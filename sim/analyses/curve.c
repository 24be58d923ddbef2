#include "sim/analyses/curve.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 4096 };

void fm_curve_release(fm_curve *curve)
{
    fm_map_release(&curve->last_uses);
    free(curve->tree);
    free(curve->distances);
}

static uint32_t lines_up_to(const fm_curve *curve, size_t time)
{
    uint32_t lines = 0;
    for (; time; time &= time - 1)
        lines += curve->tree[time];
    return lines;
}

static void add(fm_curve *curve, size_t time, uint32_t change)
{
    for (; time <= curve->capacity; time += time & -time)
        curve->tree[time] += change;
}

/* When the times run out, the last uses are numbered afresh, with as much room again after them. */
static bool renumber(fm_curve *curve, fm_error *error)
{
    size_t lines = curve->last_uses.count;
    size_t capacity = FM_MAX(2 * lines, FIRST_CAPACITY);
    uint32_t *tree = capacity < UINT32_MAX ? calloc(capacity + 1, sizeof *tree) : NULL;
    uint64_t *distances = tree ? calloc(capacity, sizeof *distances) : NULL;
    if (!distances) {
        free(tree);
        return fm_fail_memory(error);
    }
    for (size_t i = 0; i < curve->last_uses.capacity; i++)
        curve->last_uses.slots[i].value = lines_up_to(curve, curve->last_uses.slots[i].value);
    for (size_t time = 1; time <= capacity; time++)
        tree[time] = (uint32_t)(FM_MIN(time, lines) - FM_MIN(time & (time - 1), lines));
    if (lines)
        memcpy(distances, curve->distances, lines * sizeof *distances);
    free(curve->tree);
    free(curve->distances);
    curve->tree = tree;
    curve->distances = distances;
    curve->capacity = capacity;
    curve->now = lines;
    return true;
}

static void refer(fm_curve *curve, uint64_t line)
{
    uint64_t *last_use = fm_map_at(&curve->last_uses, line);
    curve->references++;
    if (*last_use && *last_use == curve->now) {
        curve->distances[0]++;
        return;
    }
    if (*last_use) {
        curve->distances[curve->last_uses.count - lines_up_to(curve, *last_use)]++;
        add(curve, *last_use, UINT32_MAX);
    }
    *last_use = ++curve->now;
    add(curve, curve->now, 1);
}

bool fm_curve_feed(void *context, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    fm_curve *curve = context;
    for (size_t i = first; i < end; i++) {
        if (fm_kind_is_control(batch->kinds[i]))
            return fm_fail(error, "the trace cleans or invalidates lines, which a curve cannot "
                                  "follow; use --ways full");
        uint64_t last = fm_last_byte(batch->addresses[i], batch->sizes[i]) >> curve->line_bits;
        for (uint64_t line = batch->addresses[i] >> curve->line_bits;
             curve->kinds >> batch->kinds[i] & 1 && line <= last; line++) {
            if (curve->now == curve->capacity &&
                !(fm_map_check(&curve->last_uses, error) && renumber(curve, error)))
                return false;
            refer(curve, line);
        }
    }
    return fm_map_check(&curve->last_uses, error);
}

bool fm_curve_forget_counts(void *context, fm_error *error)
{
    (void)error;
    fm_curve *curve = context;
    curve->references = 0;
    for (size_t i = 0; i < curve->capacity; i++)
        curve->distances[i] = 0;
    return true;
}

uint64_t fm_curve_misses(const fm_curve *curve, uint64_t lines)
{
    uint64_t misses = curve->references;
    for (size_t distance = 0; distance < FM_MIN(lines, curve->capacity); distance++)
        misses -= curve->distances[distance];
    return misses;
}
