/*
 * A plain model of the five treatments of a time sample's unknown starting state, for tests to
 * compare against. It shares no code with the simulator, and prefers being obvious to being fast.
 */
#ifndef TESTS_REFERENCE_COLD_START_H
#define TESTS_REFERENCE_COLD_START_H

#include <stddef.h>
#include <stdint.h>

/* Every cache is LRU. Except under REF_STITCH, each interval starts with an empty one. */
typedef enum {
    REF_COLD,   /* counts everything */
    REF_HALF,   /* counts from position interval / 2 on, even in a short last interval */
    REF_PRIME,  /* counts a reference only if its set was primed before it */
    REF_STITCH, /* runs one cache through all the intervals, and counts everything */
    REF_INITMR, /* counts every reference, but only a share of the misses to unfilled sets */
    REF_TREATMENTS
} ref_treatment;

typedef struct {
    double misses, references;
} ref_tally;

/*
 * `addresses` is a time sample: `count` one-byte reads, in consecutive intervals of `interval`
 * references (the last may be shorter). Sets `out` to each treatment's sums over the intervals.
 *
 * Aborts if `interval` is 0, if `size` is not a positive multiple of line_size * ways, or if
 * memory runs out.
 */
void ref_cold_start(const uint64_t *addresses, size_t count, size_t interval, uint64_t size,
                    uint32_t line_size, uint32_t ways, ref_tally out[REF_TREATMENTS]);

#endif
