/* One private LRU cache for each CPU, kept coherent by MESI on a snooping bus, and perhaps L1s in
 * front of it.
 *
 * Threads: each CPU has one thread. It calls fm_coherent_hit with no lock, and fm_coherent_miss
 * under a lock that all CPUs share. Only lock holders change a frame, and only the owner touches
 * its recency; a hit that races with a snoop counts as having come first. */
#ifndef FM_SIM_CACHE_HIERARCHY_COHERENT_H
#define FM_SIM_CACHE_HIERARCHY_COHERENT_H

#include <stdatomic.h>

#include "sim/cache/geometry.h"

/* A frame is a line's number above its state. */
enum { FM_MESI_INVALID, FM_MESI_SHARED, FM_MESI_EXCLUSIVE, FM_MESI_MODIFIED };
enum { FM_MESI_BITS = 2, FM_MESI_MASK = 3 };

/* What two threads write must be this many bytes apart: processors fetch lines in pairs. */
enum { FM_APART = 128 };

/* Another CPU's write-back, the request, and the victim's write-back. */
enum { FM_BUS_RECORDS_MAX = 3 };

typedef _Atomic uint64_t fm_frame;

/* An L1 that the cache behind it includes. It changes no state and no miss by itself: it hides its
 * hits from that cache's recency. An entry is valid only while its frame still has its line, so no
 * snoop need look here, and only the owner does. */
typedef struct {
    uint64_t *tags; /* each entry's line, plus 1 */
    struct fm_l1_entry {
        uint64_t last_use;
        uint32_t frame;
        bool written;
    } * entries;
    uint64_t set_mask;
    unsigned ways; /* 0 if there is none */
} fm_l1;

/* A hit only reads the frames, so snooping takes nothing from the owner's core. */
typedef struct {
    _Alignas(FM_APART) fm_frame *frames;
    uint64_t *last_uses; /* of each frame */
    uint32_t *newest;    /* each set's last frame to be used; behind L1s, one that stays invalid */
    uint64_t set_mask;
    unsigned ways;
    fm_l1 l1s[2]; /* for data, and for fetches */
    _Alignas(FM_APART) uint64_t clock;
} fm_private_cache;

typedef struct {
    fm_geometry geometry;
    unsigned cpu_count;
    bool shows_victims; /* the owner's to set: the bus is as FM_HAS_VICTIMS says */
    fm_private_cache caches[FM_CPUS_MAX];
} fm_coherent;

/* Takes zeroed caches, which are to be released even if this fails. */
bool fm_coherent_init(fm_coherent *system, unsigned cpu_count, fm_geometry geometry,
                      fm_error *error);

/* Gives each CPU these two, with the same lines and a power of two of sets. */
bool fm_coherent_add_l1s(fm_coherent *system, fm_geometry data, fm_geometry fetches,
                         fm_error *error);
void fm_coherent_release(fm_coherent *system);

static inline fm_frame *fm_coherent_set(const fm_private_cache *cache, uint64_t line)
{
    return cache->frames + (line & cache->set_mask) * cache->ways;
}

/* Whether the access is a hit on its set's newest line, as most are. Such a hit changes nothing. */
static inline bool fm_coherent_repeats(const fm_private_cache *cache, uint64_t line, bool writes)
{
    uint64_t frame = atomic_load_explicit(&cache->frames[cache->newest[line & cache->set_mask]],
                                          memory_order_relaxed);
    uint64_t slack = (uint64_t)!writes * (FM_MESI_MODIFIED - FM_MESI_SHARED);
    return (line << FM_MESI_BITS | FM_MESI_MODIFIED) - frame <= slack;
}

static inline bool fm_coherent_hit_among(fm_private_cache *cache, uint64_t line, bool writes,
                                         size_t ways)
{
    size_t first = (line & cache->set_mask) * ways;
    const fm_frame *set = cache->frames + first;
    uint64_t best = line << FM_MESI_BITS | FM_MESI_MODIFIED;
    uint64_t slack = writes ? 0 : FM_MESI_MODIFIED - FM_MESI_SHARED;
    /* Which way hits cannot be predicted, so all are looked at, without a branch. */
    size_t hit = 0;
#pragma GCC unroll 4
    for (size_t way = 0; way < ways; way++) {
        uint64_t frame = atomic_load_explicit(&set[way], memory_order_relaxed);
        hit += (best - frame <= slack) * (way + 1);
    }
    if (hit) {
        cache->last_uses[first + hit - 1] = ++cache->clock;
        cache->newest[line & cache->set_mask] = (uint32_t)(first + hit - 1);
    }
    return hit;
}

bool fm_coherent_hit_behind_l1(fm_private_cache *cache, uint64_t line, fm_kind kind);

/* Does an FM_FETCH, FM_READ or FM_WRITE, to a line by its number, if that changes no state. The
 * usual number of ways has code of its own. */
static inline bool fm_coherent_hit(fm_private_cache *cache, uint64_t line, fm_kind kind)
{
    if (cache->l1s[0].ways)
        return fm_coherent_hit_behind_l1(cache, line, kind);
    return cache->ways == 4 ? fm_coherent_hit_among(cache, line, kind == FM_WRITE, 4)
                            : fm_coherent_hit_among(cache, line, kind == FM_WRITE, cache->ways);
}

/* Fetches what a miss will snoop, so that it holds the lock for less time. */
void fm_coherent_prefetch(const fm_coherent *system, uint64_t line);

/* Does an FM_FETCH, FM_READ or FM_WRITE that did not hit. Returns how many records it puts on
 * the bus: none for a write to an exclusive line. */
size_t fm_coherent_miss(fm_coherent *system, unsigned cpu, uint64_t line, fm_kind kind,
                        fm_record bus[FM_BUS_RECORDS_MAX]);

#endif
