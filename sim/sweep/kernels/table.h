/* The policies that the sweep has kernels for. A kernel is several times as fast as the policy's
 * own functions, and must count the same. */
#ifndef FM_SIM_SWEEP_KERNELS_TABLE_H
#define FM_SIM_SWEEP_KERNELS_TABLE_H

#include "sim/sweep/array.h"

extern const fm_kernels fm_lru_kernels, fm_fifo_kernels, fm_random_kernels, fm_nmru_kernels,
    fm_plru_kernels, fm_srrip_kernels;

/* NULL if the policy has none. */
static inline const fm_kernels *fm_kernels_of(const fm_policy *policy)
{
    static const fm_kernels *const ALL[] = {&fm_lru_kernels,  &fm_fifo_kernels, &fm_random_kernels,
                                            &fm_nmru_kernels, &fm_plru_kernels, &fm_srrip_kernels};
    for (size_t i = 0; i < FM_COUNT(ALL); i++)
        if (ALL[i]->policy == policy)
            return ALL[i];
    return NULL;
}

#endif
