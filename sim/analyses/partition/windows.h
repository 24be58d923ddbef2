/* The profile of the model of windows.
 *
 * A line that has waited in the pool hits exactly if, with the lines of its own core that are ahead
 * of it, the competitors have not filled the pool meanwhile. Both how long lines wait, and how many
 * lines a program pushes in a window of that length, can be measured on each program alone.
 *
 * What is assumed is that the programs' windows are independent. Programs have phases, and are
 * often busy in the same sets, so that is assumed only within a cell: one phase of one group of
 * sets. */
#ifndef FM_SIM_ANALYSES_PARTITION_WINDOWS_H
#define FM_SIM_ANALYSES_PARTITION_WINDOWS_H

#include "sim/analyses/partition/model.h"

/* The time of a search grows with each of these. */
enum {
    /* Times are put in bins, whose middles stand for them. */
    FM_BINS_IN_A_DOUBLING = 3,
    FM_BINS = 48 * FM_BINS_IN_A_DOUBLING,
    FM_PHASES = 8,
    FM_SET_GROUPS = 16,
};

/* About the lines at one distance, and when they passed one border in their stack. Under column
 * caching that is the end of the private ways; modified LRU goes by the last use, so it is the top.
 */
typedef struct {
    double waits[FM_BINS]; /* references that found their line there, by the time since */
    float
        younger[FM_BINS + 1]; /* the share of the time for which the line there is under that age */
    unsigned first_wait, end_of_waits; /* the bins that have any */
} fm_place_profile;

typedef struct {
    double cycles; /* by its own clock, which assumes an even share of the ways */
    unsigned ways, borders;
    fm_place_profile places[]; /* by group, phase, border and distance */
} fm_window_profile;

/* A model's `memory` and `profile`. */
double fm_window_profile_memory(const fm_mix *mix);
void *fm_window_profile_new(const fm_mix *mix, const fm_corunner *corunner);

/* Where a cell's places start. */
static inline size_t fm_cell_start(const fm_window_profile *profile, unsigned group, unsigned phase)
{
    return (size_t)(group * FM_PHASES + phase) * profile->borders * profile->ways;
}

#endif
