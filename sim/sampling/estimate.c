#include "sim/estimate.h"

#include <math.h>

#include "filter/class_table.h"
#include "filter/sample.h"
#include "sim/student.h"

/* The goal of sampling: an error of at most a tenth of the miss rate. */
static const double RELATIVE_ERROR_GOAL = 0.1;

/* Misses per unit are skewed, and Student's t forgives that only with some number of units. */
enum { UNITS_NEEDED = 16 };

typedef struct {
    double all, kept;
} piece_counts;

static piece_counts count_pieces(const fm_sample *sample, const fm_counts *counts)
{
    piece_counts pieces = {0};
    for (uint32_t number = 0; number < counts->class_count; number++) {
        pieces.all += (double)counts->classes[number];
        if (fm_class_is_kept(sample->table, number))
            pieces.kept += (double)counts->classes[number];
    }
    return pieces;
}

/* The references that this cache would have seen without the filter, or 0 if nothing counted
 * them. That is the count taken before the filter, times three factors that are usually 1. */
static double all_references(const fm_cache_counts *counts, const fm_sample *sample,
                             const fm_summary *summary, fm_kind_choice kinds)
{
    fm_cpu_counts before = fm_counts_total(&summary->counts);
    uint64_t chosen = kinds == FM_KINDS_FETCH  ? before.fetches
                      : kinds == FM_KINDS_DATA ? before.references - before.fetches
                                               : before.references;
    piece_counts pieces = count_pieces(sample, &summary->counts);
    double stored = 0;
    double stored_chosen = 0;
    for (unsigned kind = 0; fm_kind_is_cacheable(kind); kind++) {
        stored += (double)summary->kinds[kind];
        if (fm_kinds_chosen(kinds) >> kind & 1)
            stored_chosen += (double)summary->kinds[kind];
    }
    if (chosen == 0 || pieces.kept == 0)
        return 0;
    double spanning_classes = pieces.all / (double)before.references;
    double spanning_lines = (double)counts->references / stored_chosen;
    double cut_or_lost = stored / pieces.kept; /* records without counts, or the reverse */
    return (double)chosen * spanning_classes * spanning_lines * cut_or_lost;
}

static fm_doubt first_doubt(const fm_estimate *estimate, const fm_cache_counts *counts,
                            const fm_sample *sample, const fm_summary *summary)
{
    if (counts->units < UNITS_NEEDED)
        return FM_DOUBT_FEW_UNITS;
    if (estimate->set2 - estimate->low > RELATIVE_ERROR_GOAL * estimate->set2)
        return FM_DOUBT_WIDE;
    if (!fm_sample_covers_page(sample))
        return FM_DOUBT_SAME_OFFSETS;
    piece_counts pieces = count_pieces(sample, &summary->counts);
    if (fabs(pieces.kept / (fm_sample_fraction(sample) * pieces.all) - 1) > RELATIVE_ERROR_GOAL)
        return FM_DOUBT_UNEVEN;
    return summary->gaps ? FM_DOUBT_GAPS : FM_DOUBT_NONE;
}

fm_estimate fm_estimate_from_sample(const fm_cache_counts *counts, const fm_sample *sample,
                                    const fm_summary *summary, fm_kind_choice kinds,
                                    double confidence)
{
    double fraction = fm_sample_fraction(sample);
    double misses = (double)counts->misses;
    double set1 = misses / (double)counts->references;
    fm_estimate estimate = {set1, set1, NAN, NAN, FM_DOUBT_UNCOUNTED};
    double share = fraction * all_references(counts, sample, summary, kinds);
    if (share == 0)
        return estimate;
    estimate.set2 = fmin(misses / share, 1);
    if (counts->units > 1) {
        double deviation = sqrt((1 - fraction) * (double)counts->units * counts->unit_variance);
        double margin = fm_student_t(confidence, (unsigned)counts->units - 1) * deviation / share;
        estimate.low = fmax(estimate.set2 - margin, 0);
        estimate.high = fmin(estimate.set2 + margin, 1);
    }
    estimate.doubt = first_doubt(&estimate, counts, sample, summary);
    return estimate;
}

const char *fm_doubt_text(fm_doubt doubt)
{
    static const char *const TEXTS[FM_DOUBT_COUNT] = {
        [FM_DOUBT_NONE] = "",
        [FM_DOUBT_UNCOUNTED] = "the trace lacks the counts from before the filter, so this is set1",
        [FM_DOUBT_FEW_UNITS] = "too few sets were sampled to judge the error; take a larger sample",
        [FM_DOUBT_WIDE] = "the error may be over a tenth of the miss rate; take a larger sample",
        [FM_DOUBT_SAME_OFFSETS] = "the sample leaves some offsets out of every page, so the "
                                  "interval may be too narrow; use --sample 1/64 or more",
        [FM_DOUBT_UNEVEN] = "a few hot sets give the sample over a tenth more or less than its "
                            "share of the references; take a larger sample",
        [FM_DOUBT_GAPS] = "the trace has gaps, which the interval does not allow for; capture "
                          "with --halt driver",
    };
    return TEXTS[doubt];
}
