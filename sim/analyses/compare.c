#include "sim/analyses/compare.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "filter/sample.h"

/* One cache on one side, over its runs. */
typedef struct {
    fm_spread misses, mpki;
    double sample_error, sample_degrees; /* the sum of the runs' standard errors; the last run's */
    double *group_misses;                /* summed over the runs */
    size_t group_count;
    fm_doubt doubt;
} cache_tally;

struct fm_comparison {
    const fm_shared_options *options;
    size_t cache_count, run_count;
    cache_tally *tallies[FM_COMPARED_SIDES];
    /* Of the first run. While all runs keep the same sets, their sampling errors largely cancel. */
    fm_sample sample;
    fm_trace_evidence evidence;
    bool samples_differ, lacks_instructions;

    /* The present run. */
    fm_side side;
    const fm_pass *pass;
    const fm_shared *shared;
};

fm_comparison *fm_comparison_new(const fm_shared_options *options, fm_error *error)
{
    fm_comparison *self = fm_allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->options = options;
    self->cache_count = fm_spec_count(&options->sweep);
    self->tallies[FM_BASE] =
        fm_allocate(FM_COMPARED_SIDES * self->cache_count, sizeof(cache_tally), error);
    if (!self->tallies[FM_BASE]) {
        free(self);
        return NULL;
    }
    self->tallies[FM_NEW] = self->tallies[FM_BASE] + self->cache_count;
    return self;
}

void fm_comparison_free(fm_comparison *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < FM_COMPARED_SIDES * self->cache_count; i++)
        free(self->tallies[FM_BASE][i].group_misses);
    free(self->tallies[FM_BASE]);
    free(self);
}

static bool are_alike(const fm_sample *one, const fm_sample *other)
{
    return fm_sample_has_same_sets(one, other) && one->weighted == other->weighted &&
           (!one->weighted || memcmp(one->chances, other->chances, sizeof one->chances) == 0);
}

/* Adds a run's sample of sets to the tally, and gives its estimate of all the misses. */
static bool add_sample(cache_tally *tally, const fm_trace_evidence *trace,
                       const fm_cache_evidence *cache, double *misses, fm_error *error)
{
    if (!tally->group_misses &&
        !(tally->group_misses = fm_allocate(FM_CLASSES_MAX, sizeof(double), error)))
        return false;
    fm_set_group_total sum = {0};
    tally->group_count = cache->group_count;
    for (size_t set_group = 0; set_group < cache->group_count; set_group++) {
        fm_set_group_total_add(&sum, (double)cache->group_misses[set_group],
                               fm_set_group_chance(trace, set_group));
        tally->group_misses[set_group] += (double)cache->group_misses[set_group];
    }
    fm_variance variance = fm_set_group_total_variance(&sum);
    tally->sample_error += sqrt(variance.value);
    tally->sample_degrees = variance.degrees;
    *misses = sum.total;
    return true;
}

static bool add_run(void *state, fm_error *error)
{
    fm_comparison *self = state;
    const fm_header *header = self->pass->header;
    const fm_shared *shared = self->shared;
    const fm_trace_evidence *trace = fm_shared_trace_evidence(shared);
    if (self->run_count++ == 0) {
        self->sample = header->sample;
        self->evidence = *trace;
    }
    self->samples_differ |= !are_alike(&self->sample, &header->sample);
    uint64_t instructions = trace->instructions;
    self->lacks_instructions |= instructions == 0;
    for (size_t i = 0; i < self->cache_count; i++) {
        cache_tally *tally = &self->tallies[self->side][i];
        fm_cache_evidence cache;
        fm_shared_cache_evidence(shared, i, &cache);
        double misses = (double)cache.counts.misses;
        if (cache.counts.references == 0)
            return fm_fail(error, FM_NO_REFERENCES);
        if (trace->sampled && !add_sample(tally, trace, &cache, &misses, error))
            return false;
        fm_spread_add(&tally->misses, misses);
        fm_spread_add(&tally->mpki, 1000 * misses / (double)instructions);
        /* A wide interval is no doubt here: the change has an interval of its own. */
        fm_doubt doubt = fm_shared_result(shared, i).doubt;
        if (!tally->doubt && doubt != FM_DOUBT_WIDE)
            tally->doubt = doubt;
    }
    return true;
}

bool fm_comparison_add(fm_comparison *self, fm_side side, fm_pass *pass, fm_error *error)
{
    static const fm_analysis_type RUN = {.noun = "a comparison",
                                         .takes = FM_TAKES_ANY_TRACE & ~FM_TAKES_TIME_SAMPLE,
                                         .finish = add_run};
    self->side = side;
    self->pass = pass;
    return (self->shared = fm_pass_add(pass, fm_shared_analysis(self->options), error)) &&
           fm_pass_add(pass, (fm_analysis){&RUN, .state = self}, error);
}

static double total_of(const cache_tally *tally)
{
    return tally->misses.mean * (double)tally->misses.count;
}

/* Both sides have the same sets, so the error is that of a ratio: what counts is how far each
 * set group's share of the new misses is from its share of the base's. */
static fm_variance of_shared_sample(const fm_comparison *self, const cache_tally *base,
                                    const cache_tally *next)
{
    fm_set_group_total sum = {0};
    for (size_t set_group = 0; set_group < base->group_count; set_group++)
        fm_set_group_total_add(&sum,
                               next->group_misses[set_group] / total_of(next) -
                                   base->group_misses[set_group] / total_of(base),
                               fm_set_group_chance(&self->evidence, set_group));
    return fm_set_group_total_variance(&sum);
}

/* Nothing cancels between the sides, and within a side every run may err in the same way. */
static fm_variance of_different_samples(const cache_tally *base, const cache_tally *next)
{
    double errors[] = {base->sample_error / total_of(base), next->sample_error / total_of(next)};
    return (fm_variance){errors[0] * errors[0] + errors[1] * errors[1],
                         errors[0] > errors[1] ? base->sample_degrees : next->sample_degrees};
}

fm_cache_change fm_comparison_result(const fm_comparison *self, size_t index)
{
    const cache_tally *base = &self->tallies[FM_BASE][index];
    const cache_tally *next = &self->tallies[FM_NEW][index];
    double confidence = self->options->confidence;
    fm_variance sample = self->samples_differ           ? of_different_samples(base, next)
                         : fm_is_sampled(&self->sample) ? of_shared_sample(self, base, next)
                                                        : (fm_variance){0};
    return (fm_cache_change){
        .cache = fm_spec_at(&self->options->sweep, index),
        .misses = fm_change_between(&base->misses, &next->misses, sample, confidence),
        .mpki = self->lacks_instructions
                    ? (fm_change){NAN, NAN, NAN, NAN, NAN}
                    : fm_change_between(&base->mpki, &next->mpki, sample, confidence),
        .doubt = base->doubt ? base->doubt : next->doubt};
}
