/* All the L2s behind one L1, or one pair of them.
 *
 * L2s with the same sets share a stack: a victim goes on top and pushes lines down as far as the
 * first hole, and a hit leaves a hole. The L2 with A ways holds the top A places. As in
 * sim/sweep/array.h, a line is dirty under more ways than both its dirty depth and its place. It
 * takes that dirty depth up into its L1 frame, and brings it back unless it has been written there.
 */
#ifndef FM_SIM_ANALYSES_TUNE_L2_H
#define FM_SIM_ANALYSES_TUNE_L2_H

#include "sim/analyses/tune/l1.h"
#include "sim/analyses/tune/space.h"

typedef struct {
    uint32_t set_mask;
    unsigned depth;
    uint64_t ways_served; /* bit A: there is an L2 with A ways */
    uint32_t *frames;
    uint8_t *dirty_depths_above;             /* by fm_exchange's frame */
    uint64_t found[FM_TUNED_WAYS_MAX + 1];   /* L1 misses, by their place here */
    uint64_t written[FM_TUNED_WAYS_MAX + 1]; /* written victims, by their dirty depth */
} fm_l2_stack;

typedef struct {
    const fm_l1 *above[FM_TUNED_L2]; /* by side; the caller's, and the second may be NULL */
    size_t stack_count;
    fm_l2_stack *stacks;
} fm_l2;

/* Comes first, once for each L2. The whole is to be released even if this or the next fails. */
bool fm_l2_serve(fm_l2 *l2, fm_geometry geometry, fm_error *error);
bool fm_l2_init(fm_l2 *l2, fm_error *error);
void fm_l2_release(fm_l2 *l2);

/* Takes the round of the L1s. */
void fm_l2_run(fm_l2 *l2, fm_isa isa);

/* Fills in the counts of a hierarchy that has these L1s and one of these L2s. */
void fm_l2_count(const fm_l2 *l2, fm_two_levels *hierarchy);

#endif
