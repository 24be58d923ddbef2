#include "sim/analyses/tune/energy.h"

#include <stdlib.h>

/* Each of a hierarchy's caches has its own figures, and the L2 those of what is below it. */
typedef struct {
    double of[FM_TUNED_CACHES][FM_FIGURE_COUNT];
} prices;

static bool look_up(const fm_figures *figures, const fm_two_levels *hierarchy, prices *found,
                    fm_error *error)
{
    *found = (prices){0};
    for (unsigned cache = 0; cache < FM_TUNED_CACHES; cache++)
        for (fm_figure figure = 0; hierarchy->caches[cache].size && figure < FM_FIGURE_COUNT;
             figure++)
            if ((figure >= FM_L2_READ) == (cache == FM_TUNED_L2) &&
                !fm_figures_get(figures, figure, hierarchy->caches[cache],
                                &found->of[cache][figure], error))
                return false;
    return true;
}

bool fm_figures_check(const fm_figures *figures, const fm_tuning_space *space, fm_error *error)
{
    for (size_t i = 0; i < fm_hierarchy_count(space); i++) {
        fm_two_levels hierarchy = fm_hierarchy_at(space, i);
        prices found;
        if (!look_up(figures, &hierarchy, &found, error))
            return false;
    }
    return true;
}

/* Sets the cycles and the dynamic energy, and returns the share of it that is static. */
static double add_dynamic(const fm_figures *figures, fm_costed *costed)
{
    const fm_two_levels *counts = &costed->hierarchy;
    prices found;
    look_up(figures, counts, &found, &(fm_error){""});
    double l1_misses = 0;
    costed->energy = costed->cycles = 0;
    for (unsigned side = 0; side < FM_TUNED_L2; side++) {
        costed->energy += (double)counts->l1_references[side] * found.of[side][FM_L1_READ];
        costed->cycles += (double)counts->l1_references[side] * found.of[side][FM_L1_LATENCY];
        l1_misses += (double)counts->l1_misses[side];
    }
    const double *price = found.of[FM_TUNED_L2];
    double line_size = counts->caches[FM_TUNED_L2].line_size;
    double l2_misses = (double)counts->l2_misses;
    double stalled =
        l1_misses * (price[FM_L2_LATENCY] + line_size * price[FM_L2_CYCLES_PER_BYTE]) +
        l2_misses * (price[FM_MEMORY_LATENCY] + line_size * price[FM_MEMORY_CYCLES_PER_BYTE]);
    costed->cycles += stalled;
    costed->energy += (l1_misses - l2_misses) * price[FM_L2_READ] +
                      l2_misses * (price[FM_L2_TAG] + price[FM_MEMORY_READ]) +
                      (double)counts->l1_evictions * price[FM_L2_WRITE] +
                      (double)counts->writebacks * price[FM_MEMORY_WRITE] +
                      stalled * price[FM_STALL];
    return price[FM_STATIC_SHARE];
}

static double byte_cycles(const fm_costed *costed)
{
    double bytes = 0;
    for (unsigned cache = 0; cache < FM_TUNED_CACHES; cache++)
        bytes += (double)costed->hierarchy.caches[cache].size;
    return bytes * costed->cycles;
}

static int compare_costs(const void *left, const void *right)
{
    const fm_costed *one = left;
    const fm_costed *other = right;
    double lead = one->energy != other->energy   ? one->energy - other->energy
                  : one->cycles != other->cycles ? one->cycles - other->cycles
                                                 : (double)one->index - (double)other->index;
    return (lead > 0) - (lead < 0);
}

void fm_rank_hierarchies(const fm_figures *figures, const fm_tuning_space *space, fm_costed *all)
{
    size_t count = fm_hierarchy_count(space);
    fm_costed *base = &all[fm_base_hierarchy(space)];
    double share = add_dynamic(figures, base);
    double leakage = base->cycles > 0 ? share * base->energy / byte_cycles(base) : 0;
    for (size_t i = 0; i < count; i++) {
        all[i].index = i;
        add_dynamic(figures, &all[i]);
        all[i].energy += leakage * byte_cycles(&all[i]);
    }
    qsort(all, count, sizeof *all, compare_costs);
    const fm_costed *fastest = all;
    for (fm_costed *each = all; each < all + count; each++) {
        fastest = each->cycles < fastest->cycles ? each : fastest;
        each->is_pareto_optimal =
            each->cycles == fastest->cycles && each->energy == fastest->energy;
    }
}
