/* One private LRU cache for each CPU, kept coherent by MESI on a snooping bus.
 *
 * Threads: each CPU has one thread. It calls fm_coherent_hit with no lock, and fm_coherent_miss
 * under a lock that all CPUs share. Only lock holders change a frame, and only the owner touches
 * its recency; a hit that races with a snoop counts as having come first. */
#ifndef FM_SIM_COHERENT_H
#define FM_SIM_COHERENT_H

#include <stdatomic.h>

#include "sim/geometry.h"

/* A frame is a line's number above its state. */
enum { FM_INVALID, FM_SHARED, FM_EXCLUSIVE, FM_MODIFIED };
enum { FM_STATE_BITS = 2, FM_STATE_MASK = 3 };

/* Another CPU's write-back, the request, and the victim's write-back. */
enum { FM_BUS_RECORDS_MAX = 3 };

typedef struct {
    _Atomic uint64_t line_and_state;
    uint64_t last_use;
} fm_frame;

typedef struct {
    _Alignas(64) fm_frame *frames;
    uint64_t clock;
    uint64_t set_mask;
    unsigned ways;
} fm_private_cache;

typedef struct {
    fm_geometry geometry;
    unsigned cpu_count;
    fm_private_cache caches[FM_CPUS_MAX];
} fm_coherent;

/* Takes zeroed caches, which are to be released even if this fails. */
bool fm_coherent_init(fm_coherent *system, unsigned cpu_count, fm_geometry geometry,
                      fm_error *error);
void fm_coherent_release(fm_coherent *system);

static inline fm_frame *fm_coherent_set(const fm_private_cache *cache, uint64_t line)
{
    return cache->frames + (line & cache->set_mask) * cache->ways;
}

/* Does the access, to a line by its number, if that changes no state. */
static inline bool fm_coherent_hit(fm_private_cache *cache, uint64_t line, bool writes)
{
    fm_frame *set = fm_coherent_set(cache, line);
    uint64_t best = line << FM_STATE_BITS | FM_MODIFIED;
    uint64_t slack = writes ? 0 : FM_MODIFIED - FM_SHARED;
    /* Which way hits cannot be predicted, so all are looked at, without a branch. */
    size_t hit = 0;
    for (size_t way = 0; way < cache->ways; way++) {
        uint64_t frame = atomic_load_explicit(&set[way].line_and_state, memory_order_relaxed);
        hit |= best - frame <= slack ? way + 1 : 0;
    }
    if (hit)
        set[hit - 1].last_use = ++cache->clock;
    return hit;
}

/* Does an FM_FETCH, FM_READ or FM_WRITE that did not hit. Returns how many records it puts on
 * the bus: none for a write to an exclusive line. */
size_t fm_coherent_miss(fm_coherent *system, unsigned cpu, uint64_t line, fm_kind kind,
                        fm_record bus[FM_BUS_RECORDS_MAX]);

#endif
