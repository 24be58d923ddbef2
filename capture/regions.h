/* Which part of a run a capture records. Zeroed, it is all. */
#ifndef FM_CAPTURE_REGIONS_H
#define FM_CAPTURE_REGIONS_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    bool by_marks; /* between the workload's own marks */
    /* These count the instructions of all CPUs together, and 0 is none. */
    uint64_t skip;         /* before the one region opens */
    uint64_t instructions; /* in regions, after which the capture ends */
    uint64_t warmup;       /* before each region, which are recorded but not counted */
} fm_region_options;

/* Nobody knows when a mark will come, so the probe records all, with a tick this many times in each
 * warm-up's length; and the host keeps what has come since so many ticks ago. */
enum { FM_TICKS_PER_WARMUP = 16 };

static inline bool fm_has_regions(const fm_region_options *options)
{
    return options->by_marks || options->skip;
}

#endif
