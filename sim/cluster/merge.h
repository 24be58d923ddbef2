/* Joins the parts of a simulation into exactly what one machine would have found. */
#ifndef FM_SIM_CLUSTER_MERGE_H
#define FM_SIM_CLUSTER_MERGE_H

#include "sim/cluster/part.h"

typedef struct {
    fm_part first;      /* for what all the parts share */
    fm_result *results; /* first.cache_count of them */
} fm_merged;

/* Takes each part once, in any order. `merged` starts zeroed, and is to be released even if this
 * fails. */
bool fm_merge(fm_merged *merged, char *const *paths, size_t count, fm_error *error);
void fm_merged_release(fm_merged *merged);

#endif
