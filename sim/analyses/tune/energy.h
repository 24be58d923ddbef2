/* The energy and the time of hierarchies, by the model in docs/guide/tuning.md, and their ranking.
 */
#ifndef FM_SIM_ANALYSES_TUNE_ENERGY_H
#define FM_SIM_ANALYSES_TUNE_ENERGY_H

#include "sim/analyses/tune/figures.h"
#include "sim/analyses/tune/space.h"

typedef struct {
    fm_two_levels hierarchy;
    size_t index; /* in its space */
    double energy, cycles;
    bool is_pareto_optimal; /* no other takes less of one and no more of the other */
} fm_costed;

/* Fails unless the table has every figure that the space needs. */
bool fm_figures_check(const fm_figures *figures, const fm_tuning_space *space, fm_error *error);

/* Takes all the hierarchies of a checked space, in order. Gives them their costs, and sorts them by
 * energy and then by time. */
void fm_rank_hierarchies(const fm_figures *figures, const fm_tuning_space *space, fm_costed *all);

#endif
