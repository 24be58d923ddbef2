/* One processor's levels, as Dinero IV arranges and drives them. */
#ifndef FM_SIM_ANALYSES_CHAIN_H
#define FM_SIM_ANALYSES_CHAIN_H

#include "sim/analysis.h"
#include "sim/cache/cache.h"

enum { FM_CHAIN_LEVELS = 5 };
enum { FM_UNIFIED, FM_INSTRUCTIONS, FM_DATA, FM_SIDES };

typedef struct fm_chain fm_chain;

/* Counts are of records, and 0 is none. So is a trigger of 0. */
typedef struct {
    fm_cache_setup levels[FM_CHAIN_LEVELS][FM_SIDES];
    uint64_t skip, flush_every, most, report_every;
    uint64_t on_trigger, off_trigger; /* addresses that start and stop the simulation */
    bool words;                       /* each record is of the aligned 4 bytes around its address */
    void (*report)(const fm_chain *chain); /* after each `report_every` records */
} fm_chain_setup;

struct fm_chain {
    const fm_chain_setup *setup;
    fm_pass *pass;
    fm_cache levels[FM_CHAIN_LEVELS][FM_SIDES]; /* one that is absent has no lines */
    fm_cache *tops[FM_SIDES];                   /* of instructions and of data; NULL is memory */
    fm_mru_filter mru_filters[FM_KIND_COUNT];
    uint64_t skipped, taken;
    bool idle, triggered; /* waiting for the on-trigger; has met one of the two */
};

/* Its state is an fm_chain. The finish writes every dirty line back. */
fm_analysis fm_chain_analysis(const fm_chain_setup *setup);

#endif
