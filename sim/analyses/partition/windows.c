#include "sim/analyses/partition/windows.h"

#include <math.h>

/* Another core, as it is during one phase of the core in question. */
typedef struct {
    const fm_window_profile *profile;
    unsigned private_ways;
    double shift;      /* from the bins of that core's clock to those of its own */
    double first, end; /* the phases that it goes through, counting on as it runs again */
} competitor;

/* A cell's first place after the private ways. */
static const fm_place_profile *pool_of(const fm_window_profile *profile, unsigned group,
                                       unsigned phase, unsigned private_ways)
{
    return profile->places + fm_cell_start(profile, group, phase) +
           (profile->borders > 1 ? private_ways * profile->ways : 0) + private_ways;
}

/* Bins are worked on together, from the first with a wait to the last. */
typedef struct {
    unsigned first, count, room;
} span;

typedef float by_bin[FM_BINS];

/* The chances that it pushes at least 1, 2, 3... lines in the time of each bin. */
static void find_pushes(const competitor *other, unsigned group, span bins,
                        by_bin *restrict at_least)
{
    double from = FM_MIN(FM_MAX(bins.first + 0.5 + other->shift, 0), FM_BINS - bins.count);
    unsigned start = (unsigned)from;
    for (unsigned pushed = 0; pushed < bins.room; pushed++)
        for (size_t bin = 0; bin < bins.count; bin++)
            at_least[pushed][bin] = 0;
    for (unsigned phase = (unsigned)other->first; phase < other->end; phase++) {
        double share = (FM_MIN(other->end, phase + 1) - FM_MAX(other->first, phase)) /
                       (other->end - other->first);
        float upper = (float)(share * (from - start));
        float lower = (float)share - upper;
        const fm_place_profile *pool =
            pool_of(other->profile, group, phase % FM_PHASES, other->private_ways);
        for (unsigned pushed = 0; pushed < bins.room; pushed++) {
            const float *younger = pool[pushed].younger + start;
            for (size_t bin = 0; bin < bins.count; bin++)
                at_least[pushed][bin] += lower * younger[bin] + upper * younger[bin + 1];
        }
    }
}

/* `at_most` has the chances that the competitors so far push no more than 0, 1, 2... lines. */
static void add_competitor(by_bin *restrict at_most, by_bin *restrict at_least, span bins)
{
    for (unsigned total = bins.room; total-- > 0;) {
        for (size_t bin = 0; bin < bins.count; bin++)
            at_most[total][bin] *= 1 - at_least[0][bin];
        for (unsigned pushed = 1; pushed <= total; pushed++)
            for (size_t bin = 0; bin < bins.count; bin++)
                at_most[total][bin] += at_most[total - pushed][bin] *
                                       (at_least[pushed - 1][bin] - at_least[pushed][bin]);
    }
}

static double cell_hits(const fm_place_profile *pool, unsigned room, unsigned group,
                        const competitor *others, unsigned count)
{
    unsigned first = FM_BINS;
    unsigned end = 0;
    for (unsigned ahead = 0; ahead < room; ahead++) {
        first = FM_MIN(first, pool[ahead].first_wait);
        end = FM_MAX(end, pool[ahead].end_of_waits);
    }
    if (first >= end)
        return 0;
    const span bins = {first, end - first, room};
    by_bin at_most[FM_SHARED_WAYS_MAX];
    by_bin at_least[FM_SHARED_WAYS_MAX];
    for (unsigned pushed = 0; pushed < room; pushed++)
        for (size_t bin = 0; bin < bins.count; bin++)
            at_most[pushed][bin] = 1;
    for (unsigned i = 0; i < count; i++) {
        find_pushes(&others[i], group, bins, at_least);
        add_competitor(at_most, at_least, bins);
    }
    double hits = 0;
    for (unsigned ahead = 0; ahead < room; ahead++)
        for (size_t bin = 0; bin < bins.count; bin++)
            hits += pool[ahead].waits[first + bin] * at_most[room - 1 - ahead][bin];
    return hits;
}

static double pool_hits(const fm_mix *mix, void *const profiles[], const fm_sharing *sharing,
                        unsigned core, const double cycles[])
{
    const fm_window_profile *own = profiles[core];
    double hits = 0;
    for (unsigned phase = 0; phase < FM_PHASES; phase++) {
        competitor others[FM_CORES_MAX];
        unsigned count = 0;
        for (unsigned other = 0; other < mix->cores; other++) {
            if (!fm_competes(sharing, core, other))
                continue;
            const fm_window_profile *profile = profiles[other];
            double pace = cycles[core] / cycles[other];
            double first = fmod(phase * pace, FM_PHASES);
            others[count++] =
                (competitor){profile, sharing->private_ways[other],
                             FM_BINS_IN_A_DOUBLING * log2(pace * profile->cycles / own->cycles),
                             first, first + fmin(pace, FM_PHASES)};
        }
        for (unsigned group = 0; group < FM_SET_GROUPS; group++)
            hits += cell_hits(pool_of(own, group, phase, sharing->private_ways[core]),
                              sharing->pool_ways[core], group, others, count);
    }
    return hits;
}

const fm_model fm_model_windows = {"windows", fm_window_profile_memory, fm_window_profile_new,
                                   pool_hits};
