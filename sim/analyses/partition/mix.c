#include "sim/analyses/partition/mix.h"

#include <math.h>
#include <stdlib.h>

#include "common/memory.h"
#include "filter/class_table.h"
#include "filter/sample.h"
#include "sim/sampling/sets.h"
#include "sim/sweep/set.h"

enum { SETS_MAX = 1 << (32 - FM_DISTANCE_BITS), FIRST_CAPACITY = 1 << 12 };

static bool number_sets(fm_mix *mix, fm_error *error)
{
    const fm_sample *sample = &mix->sample;
    uint64_t all = fm_set_count(mix->geometry);
    if (all > SETS_MAX)
        return fm_fail(error, "the cache has more than %d sets", SETS_MAX);
    mix->set_numbers = fm_allocate(all, sizeof *mix->set_numbers, error);
    for (uint64_t set = 0; mix->set_numbers && set < all; set++)
        if (!fm_is_sampled(sample) ||
            fm_class_is_kept(sample->table, fm_class_of(set * mix->geometry.line_size,
                                                        sample->low_bit, sample->class_bits)))
            mix->set_numbers[set] = (uint32_t)++mix->sets;
    return mix->set_numbers;
}

static bool reserve(fm_mix *mix, size_t bytes, fm_error *error)
{
    mix->memory += (double)bytes;
    return fm_memory_check(mix->memory, "the references are kept in memory, so sample the sets",
                           error);
}

static uint64_t *new_stacks(fm_mix *mix, fm_error *error)
{
    size_t frames = mix->sets * mix->geometry.ways;
    return reserve(mix, frames * sizeof(uint64_t), error)
               ? fm_allocate(frames, sizeof(uint64_t), error)
               : NULL;
}

/* Brings a line to the top of its set's LRU stack, and returns its stack distance. */
static unsigned refer(const fm_mix *mix, uint64_t *stacks, uint32_t set, uint64_t line)
{
    uint16_t unused[FM_SHARED_WAYS_MAX] = {0};
    fm_set stack = {.depth = mix->geometry.ways, .dirty_depths = unused};
    stack.tags = stacks + (size_t)set * mix->geometry.ways;
    unsigned distance = fm_set_find(stack, line + 1);
    fm_set_place(stack, distance, 0, line + 1, 0);
    return distance;
}

static bool begin_trace(void *state, fm_analysis *analysis, fm_pass *pass, fm_error *error)
{
    (void)analysis;
    fm_mix *mix = state;
    const fm_sample *sample = &pass->header->sample;
    mix->pass = pass;
    if (!mix->set_numbers) {
        mix->sample = *sample;
        return fm_geometry_check_sample(mix->geometry, sample, error) && number_sets(mix, error) &&
               (!mix->by_cpu || (mix->common_stacks = new_stacks(mix, error)));
    }
    return fm_sample_has_same_sets(sample, &mix->sample) ||
           fm_fail(error,
                   "it does not have the same sets as the first trace; sample them all alike");
}

static bool grow(fm_mix *mix, fm_corunner *corunner, fm_error *error)
{
    size_t more = FM_MAX(corunner->capacity / 2, FIRST_CAPACITY);
    if (!reserve(mix, more * sizeof *corunner->steps, error))
        return false;
    uint32_t *steps = reallocarray(corunner->steps, corunner->capacity + more, sizeof *steps);
    if (!steps)
        return fm_fail_memory(error, "a core's references");
    corunner->steps = steps;
    corunner->capacity += more;
    return corunner->stacks || (corunner->stacks = new_stacks(mix, error));
}

static bool add_step(fm_mix *mix, fm_corunner *corunner, uint64_t line, uint64_t all_sets,
                     fm_error *error)
{
    uint32_t set =
        mix->set_numbers[fm_is_power_of_two(all_sets) ? line & (all_sets - 1) : line % all_sets];
    if (!set--)
        return fm_fail(error, "a record is in the trace but not in its sample");
    if (corunner->count == corunner->capacity && !grow(mix, corunner, error))
        return false;
    unsigned distance = refer(mix, corunner->stacks, set, line);
    if (mix->by_cpu) {
        bool hits = refer(mix, mix->common_stacks, set, line) < mix->geometry.ways;
        mix->common.references++;
        mix->common.misses += !hits;
        mix->borrowed += hits && distance == mix->geometry.ways;
    }
    corunner->steps[corunner->count++] = set << FM_DISTANCE_BITS | distance;
    corunner->at_distance[distance]++;
    return true;
}

static fm_corunner *corunner_of(fm_mix *mix, unsigned cpu)
{
    return &mix->corunners[mix->by_cpu ? cpu : mix->cores];
}

static bool feed(void *state, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    fm_mix *mix = state;
    for (unsigned cpu = 0; first == 0 && cpu < batch->counts.cpu_count; cpu++)
        fm_cpu_counts_add(&corunner_of(mix, cpu)->counts, &batch->counts.cpus[cpu]);
    const unsigned kinds = fm_kinds_chosen(mix->kinds);
    const unsigned line_bits = fm_line_bits(mix->geometry);
    const uint64_t all_sets = fm_set_count(mix->geometry);
    for (size_t i = first; i < end; i++) {
        fm_record record = fm_batch_record(batch, i);
        if (fm_kind_is_control(record.kind))
            return fm_fail_control(error);
        corunner_of(mix, record.cpu)->records += kinds >> record.kind & 1;
        uint64_t last = fm_last_byte(record.address, record.size) >> line_bits;
        for (uint64_t line = record.address >> line_bits; kinds >> record.kind & 1 && line <= last;
             line++)
            if (!add_step(mix, corunner_of(mix, record.cpu), line, all_sets, error))
                return false;
    }
    return true;
}

/* A program's lines in all the sets, as `sim` reckons them; 0 if the trace has no counts. */
static double all_references(const fm_mix *mix, const fm_corunner *corunner)
{
    fm_trace_evidence trace;
    fm_trace_evidence_gather(&trace,
                             &(fm_sweep_options){.sample = &mix->sample, .kinds = mix->kinds},
                             &mix->pass->summary, true);
    trace.chosen = fm_references_chosen(&corunner->counts, mix->kinds);
    trace.stored_chosen = corunner->records;
    return fm_all_references(&trace, &(fm_cache_evidence){.counts.references = corunner->count});
}

/* An instruction takes a cycle. A sample is run as a smaller cache, for as much less time. */
static void finish_corunner(const fm_mix *mix, fm_corunner *corunner)
{
    const fm_cpu_counts *counts = &corunner->counts;
    double fraction = fm_sample_fraction(&mix->sample);
    double all = fm_is_sampled(&mix->sample) ? all_references(mix, corunner) : 0;
    corunner->references = all > 0 ? fraction * all : (double)corunner->count;
    double instructions =
        counts->instructions ? fraction * (double)counts->instructions : corunner->references;
    double cycles = instructions + corunner->references * (double)mix->timing.hit;
    corunner->gap = (uint64_t)fmin(fmax(round(cycles / (double)corunner->count), 1), UINT32_MAX);
    free(corunner->stacks);
    corunner->stacks = NULL;
}

static bool end_trace(void *state, fm_error *error)
{
    fm_mix *mix = state;
    unsigned before = mix->cores;
    for (unsigned cpu = 0; cpu < (mix->by_cpu ? FM_CPUS_MAX : 1); cpu++) {
        fm_corunner corunner = *corunner_of(mix, cpu);
        *corunner_of(mix, cpu) = (fm_corunner){0};
        if (!corunner.count)
            continue;
        corunner.cpu = cpu;
        finish_corunner(mix, &corunner);
        mix->corunners[mix->cores++] = corunner;
    }
    return mix->cores > before || fm_fail(error, "it has no references to simulate");
}

fm_analysis fm_mix_analysis(fm_mix *mix)
{
    static const fm_analysis_type TYPE = {.noun = "partitioning",
                                          .takes = FM_TAKES_SET_SAMPLE,
                                          .open = begin_trace,
                                          .feed = feed,
                                          .finish = end_trace};
    return (fm_analysis){&TYPE, .state = mix};
}

void fm_mix_release(fm_mix *mix)
{
    for (unsigned i = 0; i < FM_CPUS_MAX; i++) {
        free(mix->corunners[i].steps);
        free(mix->corunners[i].stacks);
    }
    free(mix->set_numbers);
    free(mix->common_stacks);
}

double fm_mix_shared_share(const fm_mix *mix)
{
    uint64_t misses = 0;
    for (unsigned core = 0; core < mix->cores; core++)
        misses += fm_corunner_misses(&mix->corunners[core], mix->geometry.ways);
    return (double)mix->borrowed / (double)misses;
}

uint64_t fm_corunner_misses(const fm_corunner *corunner, unsigned ways)
{
    uint64_t misses = corunner->count;
    for (unsigned distance = 0; distance < ways; distance++)
        misses -= corunner->at_distance[distance];
    return misses;
}
