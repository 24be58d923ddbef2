/* Simulates every hierarchy of a space exactly, in one pass. L1 is LRU, and a full L2 set drops its
 * earliest arrival. Each round of references goes through streams, L1s and L2s in turn. */
#ifndef FM_SIM_ANALYSES_TUNE_TUNING_H
#define FM_SIM_ANALYSES_TUNE_TUNING_H

#include "sim/analyses/tune/space.h"
#include "sim/sweep/sweep.h"

typedef struct {
    fm_tuning_space space; /* which has been checked */
    fm_kind_choice kinds;  /* of a unified L1 */
    int cpu;               /* the only one whose records count, or -1 */
    fm_isa isa;
} fm_tuning_options;

typedef struct fm_tuning fm_tuning;

/* The options must outlast it. Refuses a sample, and caches that would not fit in memory. */
fm_tuning *fm_tuning_new(const fm_tuning_options *options, const fm_header *header, fm_pool *pool,
                         fm_error *error);
void fm_tuning_free(fm_tuning *tuning);

bool fm_tuning_feed(fm_tuning *tuning, const fm_batch *batch, fm_error *error);

/* The index is that of fm_hierarchy_at. */
fm_two_levels fm_tuning_result(const fm_tuning *tuning, size_t index);

#endif
