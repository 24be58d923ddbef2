#include "tests/reference/search/capps.h"

#include <assert.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "tests/reference/allocate.h"

/* As published. The divisor is an empirical fit. */
static const double POISSON_DIVISOR = 5;
static const double POISSON_CUTOFF = 0.01;
static const double TOLERANCE = 1e-5;

/* A few rounds usually do, but the cut-off makes misses jump, so they may never settle. */
enum { MAX_ROUNDS = 100 };

typedef struct {
    uint64_t block;
    uint64_t last_use; /* in accesses to the set, from 1; 0 for an empty entry */
} stack_entry;

/* N_0 + ... + N_(limit - 1). */
static double count_below(const ref_capps_set *set, unsigned limit)
{
    uint64_t count = 0;
    for (unsigned distance = 0; distance < limit; distance++)
        count += set->count[distance];
    return (double)count;
}

/* T. */
static double count_all(const ref_capps_set *set, unsigned ways)
{
    return count_below(set, ways + 1);
}

/* F(limit). */
static double chance_below(const ref_capps_set *set, unsigned ways, unsigned limit)
{
    assert(limit <= ways);
    double total = count_all(set, ways);
    return total > 0 ? count_below(set, limit) / total : 0;
}

/* Counts one access, adds its reuse distance to mean_reuse, and moves the block to the top. */
static void profile_access(ref_capps_set *set, stack_entry *stack, unsigned ways, uint64_t block)
{
    uint64_t now = (uint64_t)count_all(set, ways) + 1;
    unsigned distance = 0;
    while (distance < ways && (stack[distance].last_use == 0 || stack[distance].block != block))
        distance++;

    set->count[distance]++;
    if (distance < ways)
        set->mean_reuse[distance] += (double)(now - stack[distance].last_use);
    for (unsigned depth = distance < ways ? distance : ways - 1; depth > 0; depth--)
        stack[depth] = stack[depth - 1];
    stack[0] = (stack_entry){block, now};
}

void ref_capps_profile(const uint64_t *blocks, size_t count, uint64_t sets, unsigned ways,
                       ref_capps_set *out)
{
    assert(sets >= 1 && ways >= 1 && ways <= REF_CAPPS_WAYS);
    stack_entry *stacks = ref_allocate(sets, ways * sizeof *stacks);
    for (uint64_t set = 0; set < sets; set++)
        out[set] = (ref_capps_set){0};

    for (size_t i = 0; i < count; i++) {
        uint64_t set = blocks[i] % sets;
        profile_access(&out[set], &stacks[set * ways], ways, blocks[i]);
    }
    for (uint64_t set = 0; set < sets; set++) {
        for (unsigned distance = 0; distance < ways; distance++) {
            if (out[set].count[distance] > 0)
                out[set].mean_reuse[distance] /= (double)out[set].count[distance];
        }
    }
    free(stacks);
}

/* log(exp(a) + exp(b)). */
static double log_add(double a, double b)
{
    double larger = fmax(a, b);
    return isinf(larger) ? larger : larger + log1p(exp(fmin(a, b) - larger));
}

/*
 * Returns log x(l) for l = 0 to `last`, where x starts as 1, 0, 0, ... and each factor F(low) to
 * F(high) in turn makes x(l) = x(l - 1) * F + x(l). The order of the factors does not matter, so
 * this gives both u and v. Logarithms keep long intervals from underflowing.
 */
static double *log_repeats(const ref_capps_set *set, unsigned ways, unsigned low, unsigned high,
                           uint64_t last)
{
    double *x = ref_allocate(last + 1, sizeof *x);
    for (uint64_t l = 1; l <= last; l++)
        x[l] = -INFINITY;
    for (unsigned k = low; k <= high; k++) {
        double log_factor = log(chance_below(set, ways, k));
        for (uint64_t l = 1; l <= last; l++)
            x[l] = log_add(x[l - 1] + log_factor, x[l]);
    }
    return x;
}

double ref_capps_exposed(const ref_capps_set *set, unsigned ways, unsigned private_ways,
                         unsigned distance, uint64_t reuse)
{
    assert(private_ways <= distance && distance < ways && reuse > distance);
    if (private_ways <= 1)
        return (double)(reuse - private_ways);

    /*
     * The interval repeats a block r - D - 1 times. With l of those before the demotion,
     * n0 = P - 1 + l. The products of G are the same for every n0, and cancel.
     */
    uint64_t repeats = reuse - distance - 1;
    double *log_u = log_repeats(set, ways, 1, private_ways - 1, repeats);
    double *log_v = log_repeats(set, ways, private_ways, distance, repeats);
    double log_total = -INFINITY;
    for (uint64_t l = 0; l <= repeats; l++)
        log_total = log_add(log_total, log_u[l] + log_v[repeats - l]);

    double mean_n0 = private_ways - 1;
    if (!isinf(log_total)) {
        for (uint64_t l = 0; l <= repeats; l++)
            mean_n0 += (double)l * exp(log_u[l] + log_v[repeats - l] - log_total);
    }
    free(log_v);
    free(log_u);
    return (double)reuse - 1 - mean_n0;
}

static double poisson(double lambda, double n)
{
    return n == 0 ? exp(-lambda) : exp(n * log(lambda) - lambda - lgamma(n + 1));
}

/* Adds Q(R), the chance that a competitor demotes R blocks, to chances[R] for each R < room. */
static void add_demotions(const ref_capps_set *set, unsigned ways, unsigned private_ways,
                          double lambda, unsigned room, double *chances)
{
    /* The largest term is at floor(lambda), and from there on they only fall. */
    if (poisson(lambda, floor(lambda)) <= POISSON_CUTOFF)
        return;

    double stays[REF_CAPPS_WAYS] = {0}; /* F(P + R) */
    for (unsigned demoted = 0; demoted < room; demoted++)
        stays[demoted] = chance_below(set, ways, private_ways + demoted);

    double q[REF_CAPPS_WAYS] = {1}; /* q(n, R) for the current n */
    for (unsigned n = 0; n <= lambda || poisson(lambda, n) > POISSON_CUTOFF; n++) {
        double weight = poisson(lambda, n);
        if (weight > POISSON_CUTOFF) {
            for (unsigned demoted = 0; demoted < room; demoted++)
                chances[demoted] += weight * q[demoted];
        }
        for (unsigned demoted = room - 1; demoted > 0; demoted--)
            q[demoted] = q[demoted] * stays[demoted] + q[demoted - 1] * (1 - stays[demoted - 1]);
        q[0] *= stays[0];
    }
}

/* Replaces the first `count` terms of `sum` with those of its convolution with `addend`. */
static void convolve(double *sum, const double *addend, unsigned count)
{
    for (unsigned total = count; total-- > 0;) {
        double chance = 0;
        for (unsigned part = 0; part <= total; part++)
            chance += sum[total - part] * addend[part];
        sum[total] = chance;
    }
}

/* K. */
static unsigned quota(const ref_partition *partition, unsigned core)
{
    return partition->private_ways[core] + partition->shared_ways[partition->group[core]];
}

/* ph(D), for a distance that occurs in the set and falls in the pool. */
static double hit_chance(const ref_capps_input *input, const ref_partition *partition,
                         unsigned core, const double cycles[], uint64_t set, unsigned distance)
{
    const ref_capps_set *own = &input->profiles[core][set];
    uint64_t reuse = (uint64_t)round(own->mean_reuse[distance]);
    double n1 = ref_capps_exposed(own, input->ways, partition->private_ways[core], distance, reuse);
    double own_rate = count_all(own, input->ways) / cycles[core];
    unsigned room = quota(partition, core) - distance;

    double together[REF_CAPPS_WAYS] = {1}; /* by the number of blocks that all competitors demote */
    for (unsigned other = 0; other < input->cores; other++) {
        if (other == core || partition->group[other] != partition->group[core])
            continue;
        const ref_capps_set *competitor = &input->profiles[other][set];
        double n2 = n1 * (count_all(competitor, input->ways) / cycles[other]) / own_rate;
        double alone[REF_CAPPS_WAYS] = {0};
        add_demotions(competitor, input->ways, partition->private_ways[other], n2 / POISSON_DIVISOR,
                      room, alone);
        convolve(together, alone, room);
    }

    double chance = 0;
    for (unsigned demoted = 0; demoted < room; demoted++)
        chance += together[demoted];
    return chance;
}

/* The core's accesses, in all sets, at a stack distance of `least` or more. */
static double count_from(const ref_capps_input *input, unsigned core, unsigned least)
{
    double count = 0;
    for (uint64_t set = 0; set < input->sets; set++) {
        const ref_capps_set *profile = &input->profiles[core][set];
        count += count_all(profile, input->ways) - count_below(profile, least);
    }
    return count;
}

double ref_capps_misses(const ref_capps_input *input, const ref_partition *partition, unsigned core,
                        const double cycles[])
{
    assert(partition->cores == input->cores && core < input->cores);
    assert(quota(partition, core) <= input->ways && input->ways <= REF_CAPPS_WAYS);
    unsigned private_ways = partition->private_ways[core];

    double misses = count_from(input, core, private_ways);
    for (uint64_t set = 0; set < input->sets; set++) {
        for (unsigned distance = private_ways; distance < quota(partition, core); distance++) {
            double count = (double)input->profiles[core][set].count[distance];
            if (count > 0)
                misses -= count * hit_chance(input, partition, core, cycles, set, distance);
        }
    }
    return misses;
}

/* wait(j), in bus cycles. */
static double mean_wait(const ref_capps_input *input, unsigned busy)
{
    /* A core in mid-transfer has 1 to b - 1 cycles left: b / 2 on average, by symmetry. */
    double remainder = input->reply_cycles >= 2 ? input->reply_cycles / 2 : 0;
    double total = 0;
    unsigned splits = 0;
    for (unsigned v1 = 0; v1 <= busy; v1++) {
        for (unsigned v2 = 0; v1 + v2 <= busy; v2++) {
            unsigned v3 = busy - v1 - v2;
            total += v1 * input->request_cycles / 2 + v2 * input->reply_cycles / 2 + v3 * remainder;
            splits++;
        }
    }
    return total / splits;
}

double ref_capps_delay(const ref_capps_input *input, unsigned core, const double cycles[])
{
    assert(core < input->cores && input->cores <= REF_PARTITION_CORES);
    double utilisation[REF_PARTITION_CORES] = {0}; /* pb */
    for (unsigned i = 0; i < input->cores; i++) {
        utilisation[i] = count_from(input, i, 0) * (input->request_cycles + input->reply_cycles) /
                         (cycles[i] / input->clock_ratio);
    }

    /* Both by the size of the subset. The published p(j) is their ratio. */
    double chances[REF_PARTITION_CORES] = {0};
    unsigned subsets[REF_PARTITION_CORES] = {0};
    for (unsigned subset = 0; subset < 1u << input->cores; subset++) {
        if (subset >> core & 1)
            continue;
        unsigned busy = 0;
        double chance = 1;
        for (unsigned other = 0; other < input->cores; other++) {
            if (subset >> other & 1) {
                busy++;
                chance *= utilisation[other];
            } else if (other != core) {
                chance *= 1 - utilisation[other];
            }
        }
        chances[busy] += chance;
        subsets[busy]++;
    }

    double wait = 0;
    for (unsigned busy = 1; busy < input->cores; busy++)
        wait += chances[busy] / subsets[busy] * mean_wait(input, busy);
    return 2 * count_from(input, core, 0) * input->clock_ratio * wait;
}

void ref_capps_solve(const ref_capps_input *input, const ref_partition *partition, double misses[],
                     double cycles[])
{
    unsigned cores = input->cores;
    for (unsigned core = 0; core < cores; core++) {
        misses[core] = count_from(input, core, quota(partition, core));
        cycles[core] = input->base_cycles[core] + misses[core] * input->miss_cycles;
    }

    bool stable = false;
    for (unsigned rounds = 0; rounds < MAX_ROUNDS && !stable; rounds++) {
        double old_cycles[REF_PARTITION_CORES] = {0};
        for (unsigned core = 0; core < cores; core++)
            old_cycles[core] = cycles[core];

        stable = true;
        for (unsigned core = 0; core < cores; core++) {
            double estimate = ref_capps_misses(input, partition, core, old_cycles);
            if (fabs(estimate - misses[core]) > TOLERANCE * misses[core])
                stable = false;
            misses[core] = estimate;
            cycles[core] = input->base_cycles[core] + estimate * input->miss_cycles +
                           ref_capps_delay(input, core, old_cycles);
        }
    }
}
