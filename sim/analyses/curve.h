/* The miss-ratio curve: fully associative LRU caches of every size in one pass, from each
 * reference's stack distance, which is how many other lines were used since its own last was. */
#ifndef FM_SIM_ANALYSES_CURVE_H
#define FM_SIM_ANALYSES_CURVE_H

#include "common/map.h"
#include "sim/schedule.h"

typedef struct {
    /* The owner's to set; the rest starts zeroed. */
    unsigned line_bits;
    unsigned kinds; /* bit k: take records of kind k */

    uint64_t references;
    fm_map last_uses;    /* times count from 1; its count is the lines seen */
    uint32_t *tree;      /* Fenwick's, with a 1 at each time that is some line's last use */
    uint64_t *distances; /* references by distance */
    size_t now, capacity;
} fm_curve;

void fm_curve_release(fm_curve *curve);

/* For a schedule. */
bool fm_curve_feed(void *curve, const fm_batch *batch, size_t first, size_t end, fm_error *error);
bool fm_curve_forget_counts(void *curve, fm_error *error);

uint64_t fm_curve_misses(const fm_curve *curve, uint64_t lines);

#endif
