/* One processor's levels, as Dinero IV arranges and drives them. */
#ifndef FM_SIM_CACHE_HIERARCHY_CHAIN_H
#define FM_SIM_CACHE_HIERARCHY_CHAIN_H

#include "sim/cache/cache.h"

enum { FM_CHAIN_LEVELS = 5 };
enum { FM_UNIFIED, FM_INSTRUCTIONS, FM_DATA, FM_SIDES };

/* Counts are of records, and 0 is none. So is a trigger of 0. */
typedef struct {
    fm_cache_setup levels[FM_CHAIN_LEVELS][FM_SIDES];
    uint64_t skip, flush_every, most, report_every;
    uint64_t on_trigger, off_trigger; /* addresses that start and stop the simulation */
    bool words;                       /* each record is of the aligned 4 bytes around its address */
} fm_chain_setup;

typedef struct fm_chain {
    const fm_chain_setup *setup;
    void (*report)(const struct fm_chain *chain);
    fm_cache levels[FM_CHAIN_LEVELS][FM_SIDES]; /* one that is absent has no lines */
    fm_cache *tops[FM_SIDES];                   /* of instructions and of data; NULL is memory */
    fm_mru_filter mru_filters[FM_KIND_COUNT];
    uint64_t skipped, taken;
    bool idle, triggered; /* waiting for the on-trigger; has met one of the two */
    bool stopped;         /* there were more records than the most */
} fm_chain;

/* Takes a chain that is zeroed but for the first two fields. It is to be released even if this
 * fails. */
bool fm_chain_init(fm_chain *chain, fm_error *error);
void fm_chain_release(fm_chain *chain);

bool fm_chain_feed(fm_chain *chain, const fm_batch *batch, fm_error *error);

/* Writes every dirty line back. */
void fm_chain_finish(fm_chain *chain);

#endif
