/* First in, first out: the victim is the line that was inserted first, whatever has hit since. */
#include "sim/policies/ring.h"

const fm_policy fm_policy_fifo = {.name = "fifo",
                                  .exact_when_stripped = true,
                                  FM_RING_WORDS,
                                  .start = fm_ring_start,
                                  .find_victim = fm_ring_oldest,
                                  .insert = fm_ring_renew};
