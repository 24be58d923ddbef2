/* Ranks every configuration by a model, and checks the best and the baselines directly. */
#ifndef FM_SIM_ANALYSES_PARTITION_SEARCH_H
#define FM_SIM_ANALYSES_PARTITION_SEARCH_H

#include "sim/analyses/partition/model.h"

typedef struct {
    double rates[FM_CORES_MAX];
    double mean;   /* of those: the objective */
    double cycles; /* of the slowest core, over the whole trace */
} fm_miss_rates;

typedef struct {
    fm_sharing sharing;
    fm_miss_rates estimated, simulated;
    bool is_checked;
} fm_candidate;

typedef struct {
    /* The caller's; the rest starts zeroed. */
    const fm_model *model;
    bool only_private;
    size_t checks; /* of the first in rank */
    void (*progress)(double share, const char *stage);

    size_t count;
    fm_candidate *ranked;
    const fm_candidate *best;                         /* of those that were checked */
    const fm_candidate *baselines[FM_BASELINE_COUNT]; /* the same; NULL if the space has none */
    size_t baseline_sizes[FM_BASELINE_COUNT];
} fm_search;

/* The search is to be released even if this fails. */
bool fm_search_run(fm_search *search, const fm_mix *mix, fm_pool *pool, fm_error *error);
void fm_search_release(fm_search *search);

#endif
