/* Belady's optimum, without looking ahead. Whether it hits depends only on the past: of a set's A
 * frames, one serves the present reference, and the others are tracks that carry lines from one use
 * to the next. A line is carried if a track has been free since its last use; taking the track that
 * became free last leaves the most for others. */
#ifndef FM_SIM_CACHE_OPTIMUM_H
#define FM_SIM_CACHE_OPTIMUM_H

#include "common/map.h"
#include "common/pages.h"
#include "sim/cache/tag_store.h"

typedef struct {
    fm_geometry geometry;
    /* For each set: when each track became free, in order, and then its count of references. */
    uint64_t *times;
    fm_map lines; /* the time of the last use, above a bit for dirt */
} fm_optimum;

/* It is to be released even if this fails. */
bool fm_optimum_init(fm_optimum *optimum, fm_geometry geometry, fm_error *error);
void fm_optimum_release(fm_optimum *optimum);

/* As fm_cache_expect. */
__attribute__((always_inline)) static inline void fm_optimum_expect(const fm_optimum *optimum,
                                                                    size_t set, uint64_t line)
{
    size_t ways = optimum->geometry.ways;
    fm_map_prefetch(&optimum->lines, line);
    if (ways <= FM_SEARCHED_WAYS_MAX)
        fm_prefetch_bytes(optimum->times + set * ways, ways * sizeof *optimum->times);
}

/* Returns whether it hits. Sets *dirtied if the line was clean or missing, and is written. */
bool fm_optimum_refer(fm_optimum *optimum, size_t set, uint64_t line, bool writes, bool *dirtied);

#endif
