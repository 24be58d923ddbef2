/* The model as it was published, set by set: a line waits in the pool for a mean number of its
 * core's references, and the competitors' references in that time are Poisson and independent. */
#include <math.h>
#include <stdlib.h>

#include "sim/analyses/partition/model.h"

/* The first is an empirical fit. Terms under the second are dropped, and the rest left as they are.
 */
static const double POISSON_DIVISOR = 5;
static const double POISSON_CUTOFF = 0.01;

/* A profile is these rows for each set, each by distance from 0 to the ways. The last are one for
 * each number of private ways: the references for which a line waits in the pool. */
enum { COUNTS, BELOW, REUSE, WAITS };

static double *row_of(const fm_mix *mix, void *profile, size_t set, unsigned row)
{
    unsigned ways = mix->geometry.ways;
    return (double *)profile + (set * (WAITS + ways) + row) * (ways + 1);
}

/* Of the `repeats` references in the interval that bring no new line, how many come before the line
 * enters the pool, on average. Each comes while k new lines have been seen, with a weight of F(k).
 * So the weights of all sequences are the coefficient of x^repeats in the product of 1 / (1 -
 * F(k)x), and the expected repeats at one k are a ratio of such sums. Dividing by the largest F
 * keeps them in range. */
static double early_repeats(const double *below, unsigned private_ways, unsigned distance,
                            uint64_t repeats)
{
    if (below[distance] == 0)
        return 0;
    double weights[FM_SHARED_WAYS_MAX + 1];     /* of the sequences that use the first k factors */
    double early[FM_SHARED_WAYS_MAX + 1] = {0}; /* the same, each times its early repeats */
    for (unsigned k = 0; k <= distance; k++)
        weights[k] = k > 0;
    for (uint64_t length = 1; length <= repeats; length++) {
        for (unsigned k = 1; k <= distance; k++) {
            double factor = below[k] / below[distance];
            early[k] = early[k - 1] + factor * (early[k] + (k < private_ways ? weights[k] : 0));
            weights[k] = weights[k - 1] + factor * weights[k];
        }
    }
    return early[distance] / weights[distance];
}

static void finish_set(const fm_mix *mix, void *profile, size_t set)
{
    const unsigned ways = mix->geometry.ways;
    const double *counts = row_of(mix, profile, set, COUNTS);
    const double *reuses = row_of(mix, profile, set, REUSE);
    double *below = row_of(mix, profile, set, BELOW);
    for (unsigned distance = 0; distance < ways; distance++)
        below[distance + 1] = below[distance] + counts[distance] / fmax(reuses[ways], 1);
    for (unsigned distance = 0; distance < ways; distance++) {
        for (unsigned own = 0; counts[distance] > 0 && own <= distance; own++) {
            double reuse = round(reuses[distance] / counts[distance]);
            row_of(mix, profile, set, WAITS + own)[distance] =
                reuse - own -
                (own > 1 ? early_repeats(below, own, distance, (uint64_t)reuse - distance - 1) : 0);
        }
    }
}

static double profile_bytes(const fm_mix *mix)
{
    return (double)(mix->sets * (WAITS + mix->geometry.ways) * (mix->geometry.ways + 1) *
                    sizeof(double));
}

/* The row of reuse distances has their sums, and at its end the set's references. */
static void *make_profile(const fm_mix *mix, const fm_corunner *corunner)
{
    const unsigned ways = mix->geometry.ways;
    void *profile = calloc(1, (size_t)profile_bytes(mix));
    for (size_t i = 0; profile && i < corunner->count; i++) {
        size_t set = corunner->steps[i] >> FM_DISTANCE_BITS;
        unsigned distance = corunner->steps[i] & FM_DISTANCE_MASK;
        double *reuses = row_of(mix, profile, set, REUSE);
        double *last_uses = row_of(mix, profile, set, WAITS); /* until the set is finished */
        double now = ++reuses[ways];
        row_of(mix, profile, set, COUNTS)[distance]++;
        if (distance < ways)
            reuses[distance] += now - last_uses[distance];
        for (; distance > 0; distance--)
            last_uses[distance] = last_uses[distance - 1];
        last_uses[0] = now;
    }
    for (size_t set = 0; profile && set < mix->sets; set++)
        if (row_of(mix, profile, set, REUSE)[ways] > 0)
            finish_set(mix, profile, set);
    return profile;
}

/* The chances that a competitor pushes 0, 1, 2... lines into the pool. `below` starts at its
 * private ways. */
static void find_pushes(const double *below, double mean, unsigned room, double *chances)
{
    /* No term is over the cut-off when the largest, near 1 / sqrt(2 pi mean), is not. */
    if (2 * M_PI * mean * POISSON_CUTOFF * POISSON_CUTOFF > 1)
        return;
    double after[FM_SHARED_WAYS_MAX] = {1}; /* so many references */
    long double poisson = expl(-mean);
    for (unsigned n = 0; n <= mean || poisson > POISSON_CUTOFF; n++) {
        for (unsigned pushed = 0; poisson > POISSON_CUTOFF && pushed < room; pushed++)
            chances[pushed] += (double)poisson * after[pushed];
        for (unsigned pushed = room - 1; pushed > 0; pushed--)
            after[pushed] =
                after[pushed] * below[pushed] + after[pushed - 1] * (1 - below[pushed - 1]);
        after[0] *= below[0];
        poisson *= mean / (n + 1);
    }
}

static double pool_hits(const fm_mix *mix, void *const profiles[], const fm_sharing *sharing,
                        unsigned core, const double cycles[])
{
    const unsigned ways = mix->geometry.ways;
    const unsigned own = sharing->private_ways[core];
    double hits = 0;
    for (size_t set = 0; set < mix->sets; set++) {
        const double *counts = row_of(mix, profiles[core], set, COUNTS);
        for (unsigned distance = own, room = sharing->pool_ways[core]; room; distance++, room--) {
            if (counts[distance] == 0)
                continue;
            double wait = row_of(mix, profiles[core], set, WAITS + own)[distance] * cycles[core] /
                          row_of(mix, profiles[core], set, REUSE)[ways];
            double together[FM_SHARED_WAYS_MAX] = {1};
            for (unsigned other = 0; other < mix->cores; other++) {
                if (!fm_competes(sharing, core, other))
                    continue;
                double chances[FM_SHARED_WAYS_MAX] = {0};
                double references =
                    wait * row_of(mix, profiles[other], set, REUSE)[ways] / cycles[other];
                find_pushes(row_of(mix, profiles[other], set, BELOW) + sharing->private_ways[other],
                            references / POISSON_DIVISOR, room, chances);
                fm_add_competitor(together, chances, room);
            }
            for (unsigned pushed = 0; pushed < room; pushed++)
                hits += counts[distance] * together[pushed];
        }
    }
    return hits;
}

const fm_model fm_model_published = {"published", profile_bytes, make_profile, pool_hits};
