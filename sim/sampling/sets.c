#include "sim/sampling/sets.h"

#include <math.h>

#include "filter/class_table.h"
#include "filter/sample.h"

/* Misses per unit are skewed, and Student's t forgives that only with some number of units. */
enum { UNITS_NEEDED = 16 };

/* A unit or a class with this many times the mean is a hot one. */
#define HOT 3.0

typedef struct {
    double all, kept;
    double hottest_kept;
} piece_counts;

static piece_counts count_pieces(const fm_sample *sample, const fm_counts *counts)
{
    piece_counts pieces = {0};
    for (uint32_t number = 0; number < counts->class_count; number++) {
        double count = (double)counts->classes[number];
        pieces.all += count;
        if (fm_class_is_kept(sample->table, number)) {
            pieces.kept += count;
            pieces.hottest_kept = fmax(pieces.hottest_kept, count);
        }
    }
    return pieces;
}

/* Whether hot classes that were left out could add a tenth to the misses. With one way, any two
 * lines can thrash. Otherwise hot lines mostly hit, so only a class far hotter than all those
 * that the sample vouches for is suspect. */
static bool may_hide_misses(const fm_set_evidence *evidence, double misses, bool trust_kept)
{
    const fm_sample *sample = evidence->options->sample;
    const fm_counts *counts = &evidence->summary->counts;
    piece_counts pieces = count_pieces(sample, counts);
    double mean = pieces.all / counts->class_count;
    double hot = HOT * (trust_kept ? fmax(mean, pieces.hottest_kept) : mean);
    double hidden = 0;
    for (uint32_t number = 0; number < counts->class_count; number++)
        if (!fm_class_is_kept(sample->table, number) && (double)counts->classes[number] > hot)
            hidden += (double)counts->classes[number] - mean;
    return hidden > FM_GOAL_ERROR * misses;
}

/* The count taken before the filter, corrected for three things that seldom happen. */
double fm_all_references(const fm_set_evidence *evidence, fm_geometry geometry)
{
    const fm_sample *sample = evidence->options->sample;
    const fm_summary *summary = evidence->summary;
    fm_kind_choice kinds = evidence->options->kinds;
    fm_cpu_counts before = fm_counts_total(&summary->counts);
    double chosen = (double)(kinds == FM_KINDS_FETCH  ? before.fetches
                             : kinds == FM_KINDS_DATA ? before.references - before.fetches
                                                      : before.references);
    double stored_chosen = 0;
    for (unsigned kind = 0; fm_kind_is_cacheable(kind); kind++)
        if (fm_kinds_chosen(kinds) >> kind & 1)
            stored_chosen += (double)summary->kinds[kind];
    double simulated = (double)fm_sweep_counts(evidence->sweep, geometry).references;
    piece_counts pieces = count_pieces(sample, &summary->counts);
    if (chosen == 0 || (fm_is_sampled(sample) && pieces.kept == 0))
        return 0;
    double spanning_classes = fm_is_sampled(sample) ? pieces.all / (double)before.references : 1;
    if (fm_is_stripped(sample))
        return chosen * spanning_classes + (simulated - stored_chosen) / fm_sample_fraction(sample);
    double spanning_lines = simulated / stored_chosen;
    /* Records without their counts, or the reverse. */
    double cut_or_lost = (double)fm_summary_cacheable(summary) / pieces.kept;
    return chosen * spanning_classes * spanning_lines * cut_or_lost;
}

/* What can go wrong when every set had the same chance. */
static fm_doubt doubt_even_sample(const fm_set_evidence *evidence, const fm_unit_total *sum,
                                  fm_geometry geometry)
{
    const fm_sample *sample = evidence->options->sample;
    piece_counts pieces = count_pieces(sample, &evidence->summary->counts);
    if (!fm_sample_covers_page(sample))
        return FM_DOUBT_SAME_OFFSETS;
    if (!evidence->warms_the_cache)
        return FM_DOUBT_NEVER_WARM;
    if (sum->largest > HOT * sum->total / (double)sum->units)
        return FM_DOUBT_CONCENTRATED;
    bool could_thrash = may_hide_misses(evidence, sum->total, geometry.ways > 1);
    bool uneven =
        fabs(pieces.kept / (fm_sample_fraction(sample) * pieces.all) - 1) > 2 * FM_GOAL_ERROR;
    return could_thrash || uneven ? FM_DOUBT_UNEVEN : FM_DOUBT_NONE;
}

static fm_doubt doubt_budget(const fm_set_evidence *evidence, double misses)
{
    bool unlike = evidence->options->sample->other_pilot && may_hide_misses(evidence, misses, true);
    return unlike ? FM_DOUBT_UNLIKE_PILOT : FM_DOUBT_NONE;
}

static fm_doubt first_doubt(const fm_set_evidence *evidence, const fm_unit_total *sum,
                            fm_estimate estimate, fm_geometry geometry)
{
    const fm_sample *sample = evidence->options->sample;
    if (sum->uncertain < UNITS_NEEDED)
        return FM_DOUBT_FEW_UNITS;
    fm_doubt doubt = sample->doubtful   ? FM_DOUBT_PILOT
                     : sample->weighted ? doubt_budget(evidence, estimate.value)
                                        : doubt_even_sample(evidence, sum, geometry);
    if (!doubt && estimate.margin > FM_GOAL_ERROR * estimate.value)
        return FM_DOUBT_WIDE;
    return !doubt && evidence->summary->gaps ? FM_DOUBT_GAPS : doubt;
}

fm_estimate fm_estimate_sets(const fm_set_evidence *evidence, fm_geometry geometry, fm_doubt *doubt)
{
    const fm_sample *sample = evidence->options->sample;
    double references = fm_all_references(evidence, geometry);
    if (references == 0) {
        fm_cache_counts counts = fm_sweep_counts(evidence->sweep, geometry);
        *doubt = FM_DOUBT_UNCOUNTED;
        return (fm_estimate){(double)counts.misses / (double)counts.references, NAN};
    }
    fm_unit_total sum = {0};
    double fraction = fm_sample_fraction(sample);
    size_t units = fm_sweep_unit_count(evidence->sweep, geometry);
    for (size_t unit = 0; unit < units; unit++) {
        uint64_t address;
        double misses = (double)fm_sweep_unit_misses(evidence->sweep, geometry, unit, &address);
        uint32_t number = fm_class_of(address, sample->low_bit, sample->class_bits);
        fm_unit_total_add(&sum, misses,
                          sample->weighted ? fm_sample_chance(sample, number) : fraction);
    }
    fm_estimate total = fm_unit_total_estimate(&sum, evidence->confidence);
    *doubt = first_doubt(evidence, &sum, total, geometry);
    return (fm_estimate){total.value / references, total.margin / references};
}
