#include "sim/sampling/treatments.h"

#include <math.h>
#include <stdlib.h>

#include "common/memory.h"
#include "filter/sample.h"

/* The published share of time that a frame holds a line that will not be used again. */
#define USUAL_DEAD_SHARE 0.7

typedef struct {
    fm_cache_totals warm;
    fm_cold_counts cold;
} snapshot;

struct fm_intervals {
    fm_sweep *sweep;
    const fm_sweep_options *options;
    uint64_t length, until_middle;
    bool has_middle;
    snapshot *starts, *middles;
    fm_interval *results;
};

const char *fm_treatment_name(fm_treatment treatment)
{
    static const char *const NAMES[FM_TREATMENT_COUNT] = {"cold", "half", "prime", "stitch",
                                                          "initmr"};
    return NAMES[treatment];
}

fm_intervals *fm_intervals_new(fm_sweep *sweep, const fm_sweep_options *options, uint64_t length,
                               fm_error *error)
{
    size_t count = options->geometry_count;
    fm_intervals *intervals = fm_allocate(
        1, sizeof *intervals + count * (2 * sizeof(snapshot) + sizeof(fm_interval)), error);
    if (!intervals)
        return NULL;
    snapshot *snapshots = (snapshot *)(intervals + 1);
    *intervals = (fm_intervals){sweep,
                                options,
                                length,
                                length / 2,
                                false,
                                snapshots,
                                snapshots + count,
                                (fm_interval *)(snapshots + 2 * count)};
    return intervals;
}

void fm_intervals_free(fm_intervals *intervals)
{
    free(intervals);
}

static bool is_cold(const fm_intervals *intervals)
{
    return intervals->options->detail & FM_DETAIL_COLD;
}

static snapshot take_snapshot(const fm_intervals *intervals, size_t index)
{
    fm_geometry geometry = intervals->options->geometries[index];
    snapshot now = {.warm = fm_sweep_counts(intervals->sweep, fm_lru(geometry))};
    if (is_cold(intervals))
        now.cold = fm_sweep_cold_counts(intervals->sweep, geometry);
    return now;
}

bool fm_intervals_feed(fm_intervals *intervals, const fm_batch *batch, size_t first, size_t end,
                       fm_error *error)
{
    if (is_cold(intervals) && !intervals->has_middle) {
        size_t middle = fm_after_references(batch, first, end, &intervals->until_middle);
        if (!fm_sweep_feed(intervals->sweep, batch, first, middle, error))
            return false;
        first = middle;
        intervals->has_middle = intervals->until_middle == 0;
        if (intervals->has_middle && !fm_sweep_catch_up(intervals->sweep, error))
            return false;
        for (size_t i = 0; intervals->has_middle && i < intervals->options->geometry_count; i++)
            intervals->middles[i] = take_snapshot(intervals, i);
    }
    return fm_sweep_feed(intervals->sweep, batch, first, end, error);
}

static fm_interval treat(const snapshot *start, const snapshot *middle, const snapshot *end,
                         double frames)
{
    double references = (double)(end->warm.references - start->warm.references);
    double misses = (double)(end->cold.misses - start->cold.misses);
    double evictions = (double)(end->cold.evictions - start->cold.evictions);
    double unknown = misses - evictions; /* each filled a frame that might have held the line */
    bool warmed = unknown > 0 && 2 * unknown >= frames && evictions >= unknown;
    double dead_share = USUAL_DEAD_SHARE;
    if (warmed) {
        double dead = (double)(end->cold.dead_time - start->cold.dead_time) / evictions;
        double live = (double)(end->cold.live_time - start->cold.live_time) / misses;
        dead_share = dead / (dead + live);
    }
    double beyond_live_frames = fmax(unknown - (1 - dead_share) * frames, 0);
    return (fm_interval){
        .misses = {[FM_COLD] = misses,
                   [FM_HALF] = (double)(end->cold.misses - middle->cold.misses),
                   [FM_PRIME] = (double)(end->cold.primed_misses - start->cold.primed_misses),
                   [FM_STITCH] = (double)(end->warm.misses - start->warm.misses),
                   [FM_INITMR] = evictions + (dead_share * unknown + beyond_live_frames) / 2},
        .references = {[FM_COLD] = references,
                       [FM_HALF] = (double)(end->warm.references - middle->warm.references),
                       [FM_PRIME] =
                           (double)(end->cold.primed_references - start->cold.primed_references),
                       [FM_STITCH] = references,
                       [FM_INITMR] = references},
        .warmed = warmed,
    };
}

const fm_interval *fm_intervals_end(fm_intervals *intervals, fm_error *error)
{
    const fm_sweep_options *options = intervals->options;
    if (!fm_sweep_catch_up(intervals->sweep, error))
        return NULL;
    double fraction = fm_sample_fraction(options->sample);
    for (size_t i = 0; i < options->geometry_count; i++) {
        fm_geometry geometry = options->geometries[i];
        snapshot end = take_snapshot(intervals, i);
        intervals->results[i] =
            treat(&intervals->starts[i], intervals->has_middle ? &intervals->middles[i] : &end,
                  &end, fraction * (double)geometry.size / geometry.line_size);
        intervals->starts[i] = end;
    }
    fm_sweep_begin_interval(intervals->sweep);
    intervals->until_middle = intervals->length / 2;
    intervals->has_middle = false;
    return intervals->results;
}
