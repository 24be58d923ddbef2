#include "sim/sampling/sets.h"

#include <math.h>
#include <string.h>

#include "filter/class_table.h"
#include "filter/sample.h"

/* Misses per set group are skewed, and Student's t forgives that only with some number of set
 * groups. */
enum { GROUPS_NEEDED = 16 };

/* A set group or a class with this many times the mean is a hot one. */
#define HOT 3.0

/* What the classes that were left out have beyond the mean, if they have more than `hot`. */
static uint64_t hidden_pieces(const fm_sample *sample, const fm_counts *counts, double mean,
                              double hot)
{
    double hidden = 0;
    for (uint32_t number = 0; number < counts->class_count; number++)
        if (!fm_class_is_kept(sample->table, number) && (double)counts->classes[number] > hot)
            hidden += (double)counts->classes[number] - mean;
    return fm_whole(hidden);
}

static void gather_classes(fm_trace_evidence *trace, const fm_sample *sample,
                           const fm_counts *counts)
{
    double hottest_kept = 0;
    for (uint32_t number = 0, kept = 0; number < trace->classes; number++) {
        trace->pieces += counts->classes[number];
        if (fm_class_is_kept(sample->table, number)) {
            trace->kept_pieces += counts->classes[number];
            trace->chances[kept++] = sample->chances[number];
            hottest_kept = fmax(hottest_kept, (double)counts->classes[number]);
        }
    }
    double mean = (double)trace->pieces / (double)trace->classes;
    trace->hidden = hidden_pieces(sample, counts, mean, HOT * mean);
    trace->hidden_beyond_kept = hidden_pieces(sample, counts, mean, HOT * fmax(mean, hottest_kept));
}

void fm_trace_evidence_gather(fm_trace_evidence *trace, const fm_sweep_options *options,
                              const fm_summary *summary, bool warm)
{
    const fm_sample *sample = options->sample;
    *trace =
        (fm_trace_evidence){.classes = 1U << sample->class_bits,
                            .kept_classes = fm_sample_kept_classes(sample),
                            .sampled = fm_is_sampled(sample),
                            .stripped = fm_is_stripped(sample),
                            .weighted = sample->weighted,
                            .doubtful = sample->doubtful,
                            .other_pilot = sample->other_pilot,
                            .covers_page = fm_is_sampled(sample) && fm_sample_covers_page(sample),
                            .draws = sample->draws,
                            .warm = warm,
                            .gaps = summary->gaps};
    if (!fm_is_filtered(sample))
        return;
    fm_cpu_counts before = fm_counts_total(&summary->counts);
    trace->references = before.references;
    trace->chosen = fm_references_chosen(&before, options->kinds);
    trace->stored = fm_summary_cacheable(summary);
    for (unsigned kind = 0; fm_kind_is_cacheable(kind); kind++)
        if (fm_kinds_chosen(options->kinds) >> kind & 1)
            trace->stored_chosen += summary->kinds[kind];
    if (trace->sampled)
        gather_classes(trace, sample, &summary->counts);
}

static double ratio(uint64_t part, uint64_t whole)
{
    return (double)part / (double)whole;
}

/* The count taken before the filter, corrected for three things that seldom happen. */
double fm_all_references(const fm_trace_evidence *trace, const fm_cache_evidence *cache)
{
    if (trace->chosen == 0 || (trace->sampled && trace->kept_pieces == 0))
        return 0;
    double pieces =
        (double)trace->chosen * (trace->sampled ? ratio(trace->pieces, trace->references) : 1);
    if (trace->stripped)
        return pieces + ((double)cache->counts.references - (double)trace->stored_chosen) /
                            ratio(trace->kept_classes, trace->classes);
    double spanning_lines = ratio(cache->counts.references, trace->stored_chosen);
    /* Records without their counts, or the reverse. */
    double cut_or_lost = ratio(trace->stored, trace->kept_pieces);
    return pieces * spanning_lines * cut_or_lost;
}

/* Whether hot classes that were left out could add a tenth to the misses. With one way, any two
 * lines can thrash. Otherwise hot lines mostly hit, so only a class far hotter than all those
 * that the sample vouches for is suspect. */
static bool may_hide_misses(const fm_trace_evidence *trace, double misses, bool trust_kept)
{
    return (double)(trust_kept ? trace->hidden_beyond_kept : trace->hidden) >
           FM_GOAL_ERROR * misses;
}

/* What can go wrong when every set had the same chance. */
static fm_doubt doubt_even_sample(const fm_trace_evidence *trace, const fm_set_group_total *sum,
                                  unsigned ways)
{
    if (!trace->covers_page)
        return FM_DOUBT_SAME_OFFSETS;
    if (!trace->warm)
        return FM_DOUBT_NEVER_WARM;
    if (sum->largest > HOT * sum->total / (double)sum->set_groups)
        return FM_DOUBT_CONCENTRATED;
    double share = ratio(trace->kept_pieces, trace->pieces);
    bool uneven = fabs(share / ratio(trace->kept_classes, trace->classes) - 1) > 2 * FM_GOAL_ERROR;
    return uneven || may_hide_misses(trace, sum->total, ways > 1) ? FM_DOUBT_UNEVEN : FM_DOUBT_NONE;
}

static fm_doubt doubt_budget(const fm_trace_evidence *trace, double misses)
{
    bool unlike = trace->other_pilot && may_hide_misses(trace, misses, true);
    return unlike ? FM_DOUBT_UNLIKE_PILOT : FM_DOUBT_NONE;
}

static fm_doubt first_doubt(const fm_trace_evidence *trace, const fm_set_group_total *sum,
                            fm_estimate estimate, unsigned ways)
{
    if (sum->uncertain < GROUPS_NEEDED)
        return FM_DOUBT_FEW_SETS;
    fm_doubt doubt = trace->doubtful   ? FM_DOUBT_PILOT
                     : trace->weighted ? doubt_budget(trace, estimate.value)
                                       : doubt_even_sample(trace, sum, ways);
    if (!doubt && estimate.margin > FM_GOAL_ERROR * estimate.value)
        return FM_DOUBT_WIDE;
    return !doubt && trace->gaps ? FM_DOUBT_GAPS : doubt;
}

double fm_set_group_chance(const fm_trace_evidence *trace, size_t set_group)
{
    return trace->weighted ? ratio(trace->chances[set_group], FM_CHANCE_CERTAIN)
                           : ratio(trace->kept_classes, trace->classes);
}

/* A sample that was chosen for being close in these very misses is only the better for that. */
static bool was_planned_for(const fm_trace_evidence *trace, fm_cache_spec cache)
{
    fm_geometry standard[FM_STANDARD_CACHES];
    fm_standard_geometries(standard);
    bool is_standard = false;
    for (size_t i = 0; i < FM_STANDARD_CACHES; i++)
        is_standard |= memcmp(&standard[i], &cache.geometry, sizeof *standard) == 0;
    return is_standard && cache.policy == &fm_policy_lru && !trace->other_pilot &&
           trace->chosen == trace->references;
}

fm_estimate fm_estimate_sets(const fm_trace_evidence *trace, const fm_cache_evidence *cache,
                             double confidence, fm_doubt *doubt)
{
    double references = fm_all_references(trace, cache);
    if (references == 0) {
        *doubt = FM_DOUBT_UNCOUNTED;
        return (fm_estimate){ratio(cache->counts.misses, cache->counts.references), NAN};
    }
    fm_set_group_total sum = {0};
    for (size_t set_group = 0; set_group < cache->group_count; set_group++)
        fm_set_group_total_add(&sum, (double)cache->group_misses[set_group],
                               fm_set_group_chance(trace, set_group));
    if (!was_planned_for(trace, cache->cache))
        confidence = fm_confidence_of_each(confidence, trace->draws);
    fm_estimate total = fm_set_group_total_estimate(&sum, confidence);
    *doubt = first_doubt(trace, &sum, total, cache->cache.geometry.ways);
    return (fm_estimate){total.value / references, total.margin / references};
}
