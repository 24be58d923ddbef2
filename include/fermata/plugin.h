/* A replacement policy or a prefetcher of your own, for the shared cache of `fermata sim`.
 *
 *     cc -O2 -shared -fPIC mine.c -o mine.so
 *     fermata sim run.ftr --policy lru,./mine.so
 *
 * The file defines `fermata_policy` or `fermata_prefetcher`, and needs no library. Each simulated
 * cache has its own copy of the file and calls it from one thread at a time, so it may keep its
 * state in global variables, or in what `open` returns. What it prints belongs on standard error.
 *
 * A plug-in that is built against this header keeps working with every later release: structures
 * gain fields only at their ends, and with a new version.
 */
#ifndef FERMATA_PLUGIN_H
#define FERMATA_PLUGIN_H

#include "fermata.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FM_PLUGIN_VERSION 1

typedef struct {
    uint64_t sets; /* of all the slices together; not always a power of two */
    uint32_t ways, line_size;
    uint32_t slices;      /* 1 if the cache is in one piece */
    uint32_t cpus;        /* a request's CPU is below this */
    uint32_t seed;        /* that of --seed */
    bool may_bypass;      /* false in an inclusive cache */
    bool is_victim_cache; /* a line that hits then leaves, and a fill is the return of one */
} fm_cache_shape;

/* A reference to one line. */
typedef struct {
    uint64_t line; /* the address over the line size */
    uint64_t set;
    uint64_t pc; /* the instruction's address; 0 for a write-back, and if the trace has none */
    uint32_t cpu;
    fm_kind kind; /* FM_FETCH, FM_READ, FM_READ_OWN, FM_WRITE, FM_WRITEBACK or FM_OTHER_READ */
    bool is_prefetch;
} fm_request;

/* In the place of a victim: the line is not to be kept. */
#define FM_BYPASS UINT32_MAX

/* Only `version`, `name` and `find_victim` are required. `self` is what `open` returned. */
typedef struct {
    uint32_t version; /* FM_PLUGIN_VERSION */
    const char *name;
    bool needs_pcs; /* a trace without them is refused */
    /* `find_victim` is asked even if the set has an empty way. Otherwise a miss takes the lowest.
     */
    bool chooses_empty_ways;

    /* Returns NULL to refuse the cache, with the reason in error->message. */
    void *(*open)(const fm_cache_shape *cache, fm_error *error);
    void (*close)(void *self);

    void (*hit)(void *self, const fm_request *request, uint32_t way);
    /* Gives the way that a missing line is to have, or FM_BYPASS. For each way, `lines` has its
     * line plus 1, or 0 if it is empty. */
    uint32_t (*find_victim)(void *self, const fm_request *request, const uint64_t *lines);
    /* Comes after each miss that was not bypassed. */
    void (*insert)(void *self, const fm_request *request, uint32_t way);
    /* May come a little before a request to the set, so that the policy can __builtin_prefetch what
     * it keeps for it. That about halves the time in a large cache. It must change nothing. */
    void (*expect)(void *self, uint64_t set);
} fm_replacement_policy;

#define FM_PREFETCHES_MAX 64

/* Only `version`, `name` and `observe` are required. The rest is as for a policy. */
typedef struct {
    uint32_t version;
    const char *name;
    bool needs_pcs;

    void *(*open)(const fm_cache_shape *cache, fm_error *error);
    void (*close)(void *self);

    /* Sees each reference but write-backs. Puts the lines to fetch in `lines`, and returns their
     * number, which is at most FM_PREFETCHES_MAX. */
    uint32_t (*observe)(void *self, const fm_request *request, bool hit, uint64_t *lines);
} fm_prefetcher;

extern FM_PUBLIC const fm_replacement_policy fermata_policy;
extern FM_PUBLIC const fm_prefetcher fermata_prefetcher;

#ifdef __cplusplus
}
#endif

#endif
