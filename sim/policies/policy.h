/* The table of replacement policies. A new policy is one file and one line in policy.c. */
#ifndef FM_SIM_POLICIES_POLICY_H
#define FM_SIM_POLICIES_POLICY_H

#include "sim/queues.h"

typedef struct fm_array fm_array;

typedef struct {
    fm_array *array;
    size_t unit;
    fm_key_block *block;
} fm_kernel_work;

typedef struct {
    const char *name;
    bool is_stack; /* see array.h */
    /* If a set has a word of state: what it starts as. It depends on nothing else, so a set behaves
     * alike in a sample, in a shard and in the whole cache. */
    uint32_t (*first_state)(uint32_t seed, uint64_t set);
    void (*kernels[FM_PATH_COUNT])(const fm_kernel_work *work); /* see kernel.h */
} fm_policy;

extern const fm_policy fm_policy_lru, fm_policy_fifo, fm_policy_random;

enum { FM_POLICIES_MAX = 16 };

/* In either case. The error lists the names that there are. */
const fm_policy *fm_policy_named(const char *name, size_t length, fm_error *error);

#endif
