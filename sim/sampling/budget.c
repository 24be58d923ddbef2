#include "sim/sampling/budget.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/random.h"
#include "filter/class_table.h"
#include "filter/sample.h"
#include "sim/sampling/estimate.h"

/* Stripping narrows the caches that a trace serves, so it must save at least this much. */
#define STRIPPING_MUST_SAVE 0.3
/* Every class counts as at least this much of an average one: the pilot may have missed something.
 */
#define LEAST_WORTH 0.5
/* A draw that is this close on the pilot, for every cache, is taken at once. */
#define CLOSE_ENOUGH 0.02
/* Draws cost more or less than their mean, so that is set below the budget, and lower if need be.
 */
#define HEADROOM 0.97
/* Another run puts its pages elsewhere, so its classes do not cost quite the same. */
#define SHARE_FOR_ANOTHER_RUN 0.85
/* A class that takes this much of the budget is a hot one. */
#define HOT_SHARE 0.1
/* Draws in a round; rounds, each with more headroom, until one draw fits; lines in a page. */
enum { DRAWS = 500, ROUNDS = 40, OFFSETS = 64 };

typedef struct {
    const fm_pilot *pilot;
    const uint64_t *costs;
    uint32_t classes;
    uint64_t seed;
    double merits[FM_CLASSES_MAX]; /* chances are in proportion to these */
    uint16_t order[FM_CLASSES_MAX];
    fm_sample draw;
    double totals[FM_STANDARD_CACHES]; /* each cache's misses */
} planner;

static double sum_of(const uint64_t *counts, uint32_t count)
{
    double sum = 0;
    for (uint32_t i = 0; i < count; i++)
        sum += (double)counts[i];
    return sum;
}

/* For a given cost, the caches' relative variances have their least sum when a class's chance
 * goes with the size of its shares of their misses, over the root of its cost. */
static void weigh_classes(planner *self)
{
    const fm_pilot *pilot = self->pilot;
    for (size_t cache = 0; cache < pilot->cache_count; cache++) {
        for (uint32_t i = 0; i < self->classes; i++)
            self->totals[cache] += (double)pilot->caches[cache][i].misses;
        for (uint32_t i = 0; i < self->classes; i++)
            self->merits[i] += pow((double)pilot->caches[cache][i].misses / self->totals[cache], 2);
    }
    double least_size = LEAST_WORTH * sqrt((double)pilot->cache_count) / self->classes;
    double least_cost = LEAST_WORTH * sum_of(self->costs, self->classes) / self->classes;
    for (uint32_t i = 0; i < self->classes; i++)
        self->merits[i] = fmax(sqrt(self->merits[i]), least_size) /
                          sqrt(fmax((double)self->costs[i], least_cost));
}

/* Returns the mean cost of a draw. */
static double scale_chances(planner *self, double scale)
{
    double cost = 0;
    for (uint32_t i = 0; i < self->classes; i++) {
        self->draw.chances[i] =
            (uint16_t)fmax(fmin(scale * self->merits[i], 1) * FM_CHANCE_CERTAIN, 1);
        cost += (double)self->costs[i] * fm_sample_chance(&self->draw, i);
    }
    return cost;
}

static void set_chances(planner *self, double mean_cost)
{
    double low = -40;
    double high = 60;
    for (int step = 0; step < 30; step++) {
        double middle = (low + high) / 2;
        *(scale_chances(self, exp2(middle)) <= mean_cost ? &low : &high) = middle;
    }
    scale_chances(self, exp2(low));
}

/* Systematic sampling, along an order that has the classes of each line offset together but is
 * otherwise random, so that each offset gets its share. Returns the cost. */
static double draw(planner *self)
{
    uint32_t offsets = FM_MIN(self->classes, OFFSETS);
    uint32_t colours = self->classes / offsets;
    for (uint32_t i = 0; i < self->classes; i++) {
        uint32_t other = i - (uint32_t)(fm_random(&self->seed) % (i % colours + 1));
        self->order[i] = self->order[other];
        self->order[other] = (uint16_t)(i % colours * offsets + i / colours);
    }
    memset(self->draw.table, 0, sizeof self->draw.table);
    uint64_t reached = fm_random(&self->seed) % FM_CHANCE_CERTAIN;
    double cost = 0;
    for (uint32_t i = 0; i < self->classes; i++) {
        reached += self->draw.chances[self->order[i]];
        if (reached >= FM_CHANCE_CERTAIN) {
            reached -= FM_CHANCE_CERTAIN;
            fm_sample_keep(&self->draw, self->order[i]);
            cost += (double)self->costs[self->order[i]];
        }
    }
    return cost;
}

static double worst_error(planner *self)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < self->classes; i++)
        if (fm_class_is_kept(self->draw.table, i))
            self->order[kept++] = (uint16_t)i;
    double worst = 0;
    for (size_t cache = 0; cache < self->pilot->cache_count; cache++) {
        double estimate = 0;
        for (uint32_t i = 0; i < kept; i++)
            estimate += (double)self->pilot->caches[cache][self->order[i]].misses *
                        FM_CHANCE_CERTAIN / self->draw.chances[self->order[i]];
        worst = fmax(worst, fabs(estimate / self->totals[cache] - 1));
    }
    return worst;
}

/* Draws until one is within the budget and close on the pilot, or else takes the closest. */
static bool choose_classes(planner *self, double allowance, fm_sample *sample)
{
    double best = INFINITY;
    uint16_t tried = 0;
    for (int round = 1; round <= ROUNDS && isinf(best); round++) {
        set_chances(self, allowance * pow(HEADROOM, round));
        for (int i = 0; i < DRAWS && best > CLOSE_ENOUGH; i++) {
            double cost = draw(self);
            double error = cost > 0 && cost <= allowance ? worst_error(self) : INFINITY;
            tried = (uint16_t)(tried + !isinf(error));
            if (error < best) {
                best = error;
                *sample = self->draw;
            }
        }
    }
    sample->draws = tried;
    sample->doubtful = best > FM_GOAL_ERROR;
    return !isinf(best);
}

/* A hot class that is left to chance puts every draw that has it over the budget, so none is taken.
 * This makes each certain, as far as they fit. Returns whether there was any. */
static bool insist_on_hot_classes(planner *self, double allowance)
{
    double spent = 0;
    for (uint32_t i = 0; i < self->classes; i++) {
        double cost = (double)self->costs[i];
        if (cost >= HOT_SHARE * allowance && spent + cost <= (1 - HOT_SHARE) * allowance) {
            self->merits[i] = INFINITY;
            spent += cost;
        }
    }
    return spent > 0;
}

bool fm_plan_budget(const fm_pilot *pilot, fm_budget budget, fm_sample *sample, fm_error *error)
{
    uint32_t classes = 1U << pilot->field.bits;
    double share = budget.share * (budget.same_run ? 1 : SHARE_FOR_ANOTHER_RUN);
    double allowance = share * (double)pilot->references;
    double stripped = sum_of(pilot->stripped, classes);
    *sample = (fm_sample){.strip = pilot->strip, .other_pilot = !budget.same_run};
    if (pilot->references == 0 || pilot->cache_count == 0)
        return fm_fail(
            error,
            "the pilot has no references, or its lines are too long for the standard caches");
    if (stripped <= allowance)
        return true;
    planner *self = fm_allocate(1, sizeof *self, error);
    if (!self)
        return false;
    bool strips = stripped <= (1 - STRIPPING_MUST_SAVE) * sum_of(pilot->whole, classes);
    self->pilot = pilot;
    self->costs = strips ? pilot->stripped : pilot->whole;
    self->classes = classes;
    self->seed = fm_random(&budget.pick);
    self->draw = (fm_sample){.low_bit = (uint8_t)pilot->field.low_bit,
                             .class_bits = (uint8_t)pilot->field.bits,
                             .strip = strips ? pilot->strip : (fm_strip){0},
                             .weighted = true,
                             .other_pilot = !budget.same_run};
    weigh_classes(self);
    bool ok = choose_classes(self, allowance, sample);
    if (ok && sample->doubtful && insist_on_hot_classes(self, allowance)) {
        fm_sample second;
        if (choose_classes(self, allowance, &second) && !second.doubtful) {
            second.draws = (uint16_t)(second.draws + sample->draws);
            *sample = second;
        }
    }
    free(self);
    return ok ||
           fm_fail(error,
                   "no class of sets fits in %.3g%% of these %.0f references; the trace is too "
                   "short or the budget too small",
                   100 * share, (double)pilot->references);
}
