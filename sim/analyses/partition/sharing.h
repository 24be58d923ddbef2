/* The ways to divide a cache's ways among cores. The cores form groups. A lone core has private
 * ways; the cores of a larger group have any number each, and one pool of ways in common. */
#ifndef FM_SIM_ANALYSES_PARTITION_SHARING_H
#define FM_SIM_ANALYSES_PARTITION_SHARING_H

#include <stdint.h>

#include "common/error.h"

/* A set's ways are the bits of a word. Every configuration is estimated, kept and printed. */
enum { FM_CORES_MAX = 16, FM_SHARED_WAYS_MAX = 32, FM_SHARINGS_MAX = 250000 };

/* By core. A group is named after its lowest core. */
typedef struct {
    uint8_t private_ways[FM_CORES_MAX], group[FM_CORES_MAX], pool_ways[FM_CORES_MAX];
} fm_sharing;

typedef struct {
    unsigned cores, ways;
    bool only_private;
} fm_sharing_space;

/* For any numbers of cores and ways. */
double fm_sharing_count(fm_sharing_space space);

/* Refuses a space that is too large, and gives its size. */
bool fm_sharing_space_check(fm_sharing_space space, fm_error *error);

/* All those of a checked space, for free(). */
fm_sharing *fm_sharings(fm_sharing_space space, fm_error *error);

/* The even split gives what is left over to the first cores. Under subset sharing, groups pool all
 * of their even shares. Under joint sharing, each core gives some of its share to one pool. */
typedef enum {
    FM_EVEN_SPLIT,
    FM_FULL_SHARING,
    FM_PRIVATE_SPLIT,
    FM_SUBSET_SHARING,
    FM_JOINT_SHARING,
    FM_BASELINE_COUNT
} fm_baseline;

const char *fm_baseline_name(fm_baseline baseline);
bool fm_sharing_is(const fm_sharing *sharing, fm_sharing_space space, fm_baseline baseline);

static inline unsigned fm_even_share(unsigned cores, unsigned ways, unsigned core)
{
    return ways / cores + (core < ways % cores);
}

/* "0:2 (1:0 3:1 +3) 2:2": each core with its private ways, and each group with its pool. */
typedef struct {
    char text[12 * FM_CORES_MAX];
} fm_sharing_text;

fm_sharing_text fm_sharing_describe(const fm_sharing *sharing, unsigned cores);

#endif
