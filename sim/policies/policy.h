/* A replacement policy. A new one is a file, named here and in table.c.
 *
 * A simple policy keeps a few words for each set, and serves any cache, sweeps and traps too. One
 * that looks at the request is written against the public header, and serves a shared cache. */
#ifndef FM_SIM_POLICIES_POLICY_H
#define FM_SIM_POLICIES_POLICY_H

#include <fermata/plugin.h>

#include "common/bits.h"
#include "sim/policies/library.h"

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
    const fm_replacement_policy *plugin; /* in the place of all those words and functions */
    fm_library *library;                 /* that has it, if it is a user's */
} fm_policy;

/* Belady's optimum has no functions, since it chooses no victims: see cache/optimum.h. */
extern const fm_policy fm_policy_lru, fm_policy_fifo, fm_policy_random, fm_policy_nmru,
    fm_policy_plru, fm_policy_srrip, fm_policy_drrip, fm_policy_ship, fm_policy_hawkeye,
    fm_policy_mockingjay, fm_policy_opt;

/* The name may be in upper or lower case. The error lists the names that there are. */
const fm_policy *fm_policy_named(const char *name, size_t length, fm_error *error);

/* The same, or the policy in a file of that name. It is for fm_policy_unload. */
const fm_policy *fm_policy_load(const char *name, size_t length, fm_error *error);
void fm_policy_unload(const fm_policy *policy);

#endif
