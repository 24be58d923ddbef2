/* The short way through a plain cache: one of whole lines that writes back and allocates, with no
 * prefetcher, nothing above or below it, and no counts but its totals. It counts as references.c
 * does. Such a cache needs only a dirty bit for each line, so those of a set share a word, and
 * `lines` stays untouched. */
#ifndef FM_SIM_CACHE_PLAIN_H
#define FM_SIM_CACHE_PLAIN_H

#include "common/simd.h"
#include "sim/cache/cache.h"

/* Readies the cache for the short way, if it is plain, before its first reference. */
bool fm_cache_start_plainly(fm_cache *cache, fm_error *error);

/* Takes those records from `first` on whose kinds are in the set, and returns where it has stopped.
 * A clean or an invalidate stops it, and from then on the cache takes only the long way. */
size_t fm_cache_take_plainly(fm_cache *cache, const fm_batch *batch, size_t first, size_t end,
                             unsigned kinds, fm_isa isa);

#endif
