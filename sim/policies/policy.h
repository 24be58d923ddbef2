/* The table of replacement policies. A new one is a file, named here and in policy.c. */
#ifndef FM_SIM_POLICIES_POLICY_H
#define FM_SIM_POLICIES_POLICY_H

#include "sim/sweep/queues.h"

/* What a policy keeps for one set, whose lines stay in their ways. All words start as 0. */
typedef struct {
    uint32_t *words;
    uint32_t *cache_words; /* FM_CACHE_WORDS that all the sets share */
    unsigned ways;
    uint32_t seed;
    uint64_t set, sets;
} fm_set_state;

enum { FM_CACHE_WORDS = 2, FM_POLICIES_MAX = 16 };

typedef struct fm_array fm_array;

typedef struct {
    fm_array *array;
    size_t set_group;
    fm_key_block *block;
} fm_kernel_work;

typedef struct {
    const char *name;
    bool sets_interact;       /* it uses the cache's words */
    bool needs_power_of_two;  /* of ways */
    bool exact_when_stripped; /* its counts on a stripped trace are exact */
    unsigned set_words, way_words;
    /* Only `fill` is required. A second hit in a row on one way must change nothing. */
    void (*start)(const fm_set_state *state);
    void (*hit)(const fm_set_state *state, unsigned way);
    /* Gives a missing line its way: `empty`, or a victim's if that is the number of ways. */
    unsigned (*fill)(const fm_set_state *state, unsigned empty);

    /* Optional: the same for the sweep, which is several times as fast. See arrays/kernel.h. */
    bool is_stack;  /* see arrays/array.h */
    bool has_state; /* the kernels use the set's one word */
    void (*kernels[FM_ISA_COUNT])(const fm_kernel_work *work);
} fm_policy;

/* The optimum chooses no victims: see dirty depth/optimum.h. */
extern const fm_policy fm_policy_lru, fm_policy_fifo, fm_policy_random, fm_policy_nmru,
    fm_policy_plru, fm_policy_srrip, fm_policy_drrip, fm_policy_opt;

/* In either case. The error lists the names that there are. */
const fm_policy *fm_policy_named(const char *name, size_t length, fm_error *error);

#endif
