/* Caches that are told only of the references that trap.
 *
 * The blocks in a *front* are open, and the rest of the sampled ones trap. For one FIFO or random
 * cache, the front is that cache, since a hit changes nothing. Otherwise it is the newest block of
 * each set, so that the caches see every hit that reorders them. Under LRU it may be a window of
 * several blocks, whose order among themselves is then that of their traps. */
#ifndef FM_CAPTURE_TRAP_RESIDENT_H
#define FM_CAPTURE_TRAP_RESIDENT_H

#include "sim/cache/tag_store.h"
#include "sim/sampling/estimate.h"

enum { FM_TRAP_CACHES_MAX = 16, FM_TRAP_LEVELS = 2 };

typedef struct {
    size_t count;
    fm_geometry caches[FM_TRAP_CACHES_MAX]; /* with one line size */
    fm_geometry second;                     /* behind each of them; size 0: there is none */
    const fm_policy *policy;
    unsigned window;
    double fraction; /* of the sets */
    uint32_t seed;
} fm_resident_setup;

typedef struct {
    uint64_t traps;
    uint64_t misses[FM_TRAP_CACHES_MAX][FM_TRAP_LEVELS];
} fm_trap_counts;

typedef struct {
    fm_resident_setup setup;
    fm_tag_store front, stores[FM_TRAP_CACHES_MAX][FM_TRAP_LEVELS];
    uint64_t set_groups,
        sampled_groups; /* a set group is the sets, of all the caches, that can share a block */
    bool *is_sampled;
    fm_trap_counts *by_group;
} fm_resident;

/* Names what cannot be simulated. */
bool fm_resident_check(const fm_resident_setup *setup, fm_error *error);

/* Takes a zeroed one, which is to be released even if this fails. */
bool fm_resident_init(fm_resident *resident, const fm_resident_setup *setup, fm_error *error);
void fm_resident_release(fm_resident *resident);

static inline bool fm_resident_is_sampled(const fm_resident *resident, uint64_t block)
{
    return resident->is_sampled[block % resident->set_groups];
}

bool fm_resident_is_open(const fm_resident *resident, uint64_t block);

/* Opens a closed block. Returns the one that is closed for it, plus 1, or else 0. */
uint64_t fm_resident_refer(fm_resident *resident, uint64_t block, fm_trap_counts *counts);

/* Drops the blocks from `first` up to `end`. */
void fm_resident_forget(fm_resident *resident, uint64_t first, uint64_t end);

/* Fails if memory ran out on the way, so that the counts are wrong. */
bool fm_resident_is_sound(const fm_resident *resident, fm_error *error);

/* The misses in all sets. Without a sample, the margin is 0. */
fm_estimate fm_resident_estimate(const fm_resident *resident, size_t cache, unsigned level,
                                 double confidence);

#endif
