/* The analyses whose results are plain rows. Each is one file, and `fermata sim` offers it as an
 * option. docs/internals/analyses.md shows how to add one. */
#ifndef FM_SIM_ANALYSES_TABLE_H
#define FM_SIM_ANALYSES_TABLE_H

#include "common/size.h"
#include "sim/analysis.h"

/* ENTRY(its fm_analysis_type, its option, whether it takes --size, its line of help) */
#define FM_LISTED_ANALYSES(ENTRY)                                       \
    ENTRY(fm_curve_analysis, "curve", true,                             \
          "the miss-ratio curve: fully associative LRU, at every size") \
    ENTRY(fm_working_set_analysis, "working-set", false,                \
          "the distinct lines in each interval of --every references (default 1M)")

/* What the command line gives such an analysis as its options. */
typedef struct {
    fm_size_list lines; /* powers of two */
    fm_size_list sizes; /* whole numbers of each line size; empty unless the user gave some */
    fm_kind_choice kinds;
} fm_listed_options;

#define FM_DECLARE_ANALYSIS(type, ...) extern const fm_analysis_type type;
FM_LISTED_ANALYSES(FM_DECLARE_ANALYSIS)

#endif
