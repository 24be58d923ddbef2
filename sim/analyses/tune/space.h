/* The exclusive two-level hierarchies that are compared, and what each of them counts. */
#ifndef FM_SIM_ANALYSES_TUNE_SPACE_H
#define FM_SIM_ANALYSES_TUNE_SPACE_H

#include "common/size.h"
#include "sim/cache/geometry.h"

/* A unified L1 is the data one. */
enum { FM_TUNED_L1D, FM_TUNED_L1I, FM_TUNED_L2, FM_TUNED_CACHES };
enum { FM_TUNED_WAYS_MAX = 32, FM_HIERARCHIES_MAX = 100000 };

/* Every combination of the lists. */
typedef struct {
    bool split;
    fm_size_list lines, sizes[FM_TUNED_CACHES], ways[FM_TUNED_CACHES];
} fm_tuning_space;

typedef struct {
    fm_geometry caches[FM_TUNED_CACHES]; /* size 0: there is none */
    uint64_t l1_references[FM_TUNED_L2], l1_misses[FM_TUNED_L2];
    uint64_t l1_evictions, l2_misses;
    uint64_t writebacks, dirty_at_end; /* the first includes the second */
} fm_two_levels;

/* Names a cache that cannot be, or gives the size of a space that is too large. */
bool fm_tuning_space_check(const fm_tuning_space *space, fm_error *error);

/* How many shapes one of the caches has at each line size, and one of them. */
size_t fm_tuned_shapes(const fm_tuning_space *space, unsigned cache);
fm_geometry fm_tuned_shape(const fm_tuning_space *space, unsigned cache, size_t line, size_t shape);

size_t fm_hierarchy_count(const fm_tuning_space *space);

/* Lines change slowest, and the L2 fastest. Only the caches are filled in. */
fm_two_levels fm_hierarchy_at(const fm_tuning_space *space, size_t index);

/* The largest caches with the most ways, and the lines nearest to 32 bytes. */
size_t fm_base_hierarchy(const fm_tuning_space *space);

#endif
