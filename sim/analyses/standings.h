/* How replacement policies stand against LRU and the optimum, on each trace and over all. */
#ifndef FM_SIM_ANALYSES_STANDINGS_H
#define FM_SIM_ANALYSES_STANDINGS_H

#include "sim/analyses/shared.h"

/* Demand misses, since a write-back that misses reads nothing from memory. What cannot be known is
 * NAN. */
typedef struct {
    double misses; /* in the whole trace */
    double mpki;
    double change;     /* misses over LRU's, less 1 */
    double gap_closed; /* the share of the way from LRU's misses to the optimum's */
    fm_doubt doubt;
} fm_standing;

typedef struct {
    fm_standing of[FM_POLICIES_MAX];
} fm_trace_standings;

/* Puts LRU first among the policies, and the optimum last if the cache can have it. */
bool fm_standings_add_bounds(fm_shared_options *options, fm_error *error);

/* Gives the standing of each policy in one of the finished simulation's geometries. */
void fm_standings_of(const fm_shared *shared, size_t geometry,
                     fm_standing standings[FM_POLICIES_MAX]);

/* Takes a row for each trace. The mean of MPKI and that of the change are geometric, and the gap
 * closed is that between those means. */
fm_standing fm_mean_standing(const fm_trace_standings *rows, size_t count,
                             const fm_sweep_options *options, size_t policy);

#endif
