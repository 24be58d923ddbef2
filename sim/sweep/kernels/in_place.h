/* What the kernels share whose lines stay in their ways. A trace is unpredictable, so they have no
 * branches: each works out a victim whether or not it needs one. */
#ifndef FM_SIM_SWEEP_KERNELS_IN_PLACE_H
#define FM_SIM_SWEEP_KERNELS_IN_PLACE_H

#include "sim/sweep/kernels/loop.h"

typedef struct {
    unsigned found, empty; /* ways, if there are such */
    bool misses, evicts;
} fm_lookup;

static inline fm_lookup fm_look_up(fm_set set, fm_reference line)
{
    unsigned found = fm_set_find(set, line.tag);
    unsigned empty = fm_set_find(set, 0);
    return (fm_lookup){found, empty, found == set.depth,
                       (found == set.depth) & (empty >= set.ways)};
}

/* The way that the line hits in, or else the first empty one, or else the victim's. */
static inline unsigned fm_way_taken(fm_lookup lookup, unsigned victim)
{
    return fm_choose(lookup.evicts, victim, fm_choose(lookup.misses, lookup.empty, lookup.found));
}

static inline fm_outcome fm_put(fm_set set, fm_reference line, fm_lookup lookup, unsigned way)
{
    unsigned missed = fm_if(lookup.misses, set.depth);
    unsigned dirty_depth = FM_MAX(fm_set_dirty_depth(set, lookup.found), missed);
    fm_set_place(set, 0, way, line.tag, dirty_depth & line.if_read);
    return (fm_outcome){missed, dirty_depth};
}

#endif
