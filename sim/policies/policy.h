/* A replacement policy. A new one is a file, named here and in table.c. */
#ifndef FM_SIM_POLICIES_POLICY_H
#define FM_SIM_POLICIES_POLICY_H

#include "common/bits.h"
#include "common/error.h"

/* What a policy keeps for one set, whose lines stay in their ways. All words start as 0. */
typedef struct {
    uint32_t *words;
    uint32_t *cache_words; /* FM_CACHE_WORDS that all the sets share */
    unsigned ways;
    uint32_t seed;
    uint64_t set, sets;
} fm_set_state;

enum { FM_CACHE_WORDS = 2, FM_POLICIES_MAX = 16 };

typedef struct {
    const char *name;
    bool sets_interact;       /* it uses the cache's words */
    bool needs_power_of_two;  /* of ways */
    bool exact_when_stripped; /* its counts on a stripped trace are exact */
    bool is_stack;            /* it has Mattson's inclusion property; see sweep/array.h */
    unsigned set_words, way_words;
    /* These two are optional. A second hit in a row on one way must change nothing. */
    void (*start)(const fm_set_state *state);
    void (*hit)(const fm_set_state *state, unsigned way);
    /* A miss takes an empty way if there is one, or else the victim's, and is then inserted. */
    unsigned (*find_victim)(const fm_set_state *state);
    void (*insert)(const fm_set_state *state, unsigned way);
} fm_policy;

/* Belady's optimum has no functions, since it chooses no victims: see cache/optimum.h. */
extern const fm_policy fm_policy_lru, fm_policy_fifo, fm_policy_random, fm_policy_nmru,
    fm_policy_plru, fm_policy_srrip, fm_policy_drrip, fm_policy_opt;

/* The name may be in upper or lower case. The error lists the names that there are. */
const fm_policy *fm_policy_named(const char *name, size_t length, fm_error *error);

#endif
