/* Least recently used: every reference makes its line the newest, and the victim is the oldest. */
#include "sim/policies/ring.h"

const fm_policy fm_policy_lru = {.name = "lru",
                                 .exact_when_stripped = true,
                                 .is_stack = true,
                                 FM_RING_WORDS,
                                 .start = fm_ring_start,
                                 .hit = fm_ring_renew,
                                 .find_victim = fm_ring_oldest,
                                 .insert = fm_ring_renew};
