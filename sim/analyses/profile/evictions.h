/* Who evicted the line that a process misses. A line belongs to the process that last used it in
 * user mode, and is evicted by whoever makes the miss that replaces it. */
#ifndef FM_SIM_ANALYSES_PROFILE_EVICTIONS_H
#define FM_SIM_ANALYSES_PROFILE_EVICTIONS_H

#include "sim/cache/cache.h"

/* The first is for a line that the process never had, or evicted itself. */
typedef enum { FM_NO_EVICTOR, FM_EVICTOR_KERNEL, FM_EVICTOR_OTHER, FM_EVICTOR_COUNT } fm_evictor;

/* What a CPU is running. */
typedef struct {
    uint32_t process;
    bool in_kernel;
} fm_runner;

typedef struct {
    const fm_cache *cache;
    struct fm_frame_owner {
        uint64_t tag;
        uint32_t process; /* 0 if none has used it */
    } * frames;
    fm_map evicted; /* by line: its process and its evictor, unless those are the same */
} fm_evictions;

/* Whether the cache has frames that its misses fill, as the optimum and a victim cache do not. */
bool fm_evictions_suit(const fm_cache_setup *setup);

/* Takes zeroed evictions, which are to be released even if this fails. */
bool fm_evictions_init(fm_evictions *evictions, const fm_cache *cache, fm_error *error);
void fm_evictions_release(fm_evictions *evictions);

/* Comes after the cache has taken a reference to one line. Gives the evictor, if it missed. */
fm_evictor fm_evictions_follow(fm_evictions *evictions, fm_access access, fm_runner runner);

#endif
