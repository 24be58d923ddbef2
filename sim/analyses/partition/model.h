/* Estimates of a co-run from profiles of each program alone. docs/guide/partitioning.md has the two
 * models. They share the equation of cycles, the bus, and the iteration between misses and time. */
#ifndef FM_SIM_ANALYSES_PARTITION_MODEL_H
#define FM_SIM_ANALYSES_PARTITION_MODEL_H

#include "sim/analyses/partition/direct.h"

typedef struct {
    const char *name;
    double (*memory)(const fm_mix *mix); /* for one profile, and the making of it */
    /* Gives a block for free(), or NULL if there is no memory. */
    void *(*profile)(const fm_mix *mix, const fm_corunner *corunner);
    /* The hits that a core has in its pool, when the cores take so long. */
    double (*pool_hits)(const fm_mix *mix, void *const profiles[], const fm_sharing *sharing,
                        unsigned core, const double cycles[]);
} fm_model;

extern const fm_model fm_model_windows, fm_model_published;

void fm_model_run(const fm_model *model, const fm_mix *mix, void *const profiles[],
                  const fm_sharing *sharing, fm_co_run *run);

/* For the models. `sum` has the chances that some cores together push 0, 1, 2... lines into a pool;
 * this adds another core, for the first `count` of them. */
static inline void fm_add_competitor(double *sum, const double *chances, unsigned count)
{
    for (unsigned total = count; total-- > 0;) {
        sum[total] *= chances[0];
        for (unsigned more = 1; more <= total; more++)
            sum[total] += sum[total - more] * chances[more];
    }
}

/* The cycles that a program takes if it never waits for the bus. */
static inline double fm_unhindered_cycles(const fm_mix *mix, const fm_corunner *corunner,
                                          double misses)
{
    return (double)corunner->count * (double)corunner->gap + misses * (double)mix->timing.miss;
}

static inline bool fm_competes(const fm_sharing *sharing, unsigned core, unsigned other)
{
    return other != core && sharing->group[other] == sharing->group[core];
}

#endif
