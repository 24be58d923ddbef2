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

/* Takes the last track that was free at `from`, of which there is one, until `now`. Which that is
 * cannot be predicted, so a usual set's tracks all move or stay without a branch. */
static inline void fm_optimum_take_track(uint64_t *tracks, size_t count, uint64_t from,
                                         uint64_t now)
{
    size_t first = 0;
    for (size_t end = count; end - first > FM_SEARCHED_WAYS_MAX;)
        *(tracks[(first + end) / 2] <= from ? &first : &end) = (first + end) / 2;
    for (size_t i = first; i + 1 < count; i++)
        tracks[i] ^= (tracks[i] ^ tracks[i + 1]) & -(uint64_t)(tracks[i + 1] > from);
    tracks[count - 1] = now;
}

/* Returns whether it hits. Sets *dirtied if the line was clean or missing, and is written. */
static inline bool fm_optimum_refer(fm_optimum *optimum, size_t set, uint64_t line, bool writes,
                                    bool *dirtied)
{
    size_t ways = optimum->geometry.ways;
    uint64_t *tracks = optimum->times + set * ways;
    uint64_t now = ++tracks[ways - 1];
    uint64_t *state = fm_map_at(&optimum->lines, line);
    uint64_t from = (*state >> 1) + 1;
    bool hits = (from > 1) & ((from == now) | ((ways > 1) & (tracks[0] <= from)));
    if (hits & (from != now))
        fm_optimum_take_track(tracks, ways - 1, from, now);
    bool dirty = hits & *state;
    *dirtied = writes & !dirty;
    *state = now << 1 | (dirty | writes);
    return hits;
}

#endif
