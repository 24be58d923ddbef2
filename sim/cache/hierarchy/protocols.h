/* The coherence protocols, as one table. A line's state is whether it is dirty and whether it is
 * marked shared: modified, exclusive, shared, or, with both, owned. Three models follow the table,
 * each with the storage that its speed needs: snoop.c, coherent.c and sweep/private.c. */
#ifndef FM_SIM_CACHE_HIERARCHY_PROTOCOLS_H
#define FM_SIM_CACHE_HIERARCHY_PROTOCOLS_H

#include "sim/cache/cache.h"

typedef enum { FM_MESI, FM_MSI, FM_MOESI, FM_DRAGON, FM_NO_COHERENCE } fm_protocol;

typedef enum { FM_BUS_READ, FM_BUS_READ_OWN, FM_BUS_WRITE, FM_BUS_UPGRADE } fm_transaction;

enum {
    FM_SHARE = FM_MARK_SHARED,
    FM_FLUSH = FM_MAKE_CLEAN | FM_COUNT_WRITEBACK, /* a dirty line is written back */
    FM_YIELD = FM_DROP | FM_FOR_ANOTHER_CPU,
    FM_FLUSH_AND_SHARE = FM_FLUSH | FM_SHARE,
    FM_FLUSH_AND_YIELD = FM_FLUSH | FM_YIELD,
};

/* What the other CPUs do with their copies of a line, as actions of fm_cache_act. */
static inline unsigned fm_snoop_response(fm_protocol protocol, fm_transaction transaction)
{
    static const uint8_t RESPONSES[][FM_BUS_UPGRADE + 1] = {
        [FM_MSI] = {FM_FLUSH_AND_SHARE, FM_FLUSH_AND_YIELD, FM_FLUSH_AND_YIELD, FM_FLUSH_AND_YIELD},
        [FM_MESI] = {FM_FLUSH_AND_SHARE, FM_FLUSH_AND_YIELD, FM_FLUSH_AND_YIELD,
                     FM_FLUSH_AND_YIELD},
        [FM_MOESI] = {FM_SHARE, FM_YIELD, FM_FLUSH_AND_YIELD, FM_YIELD},
        [FM_DRAGON] = {FM_SHARE, FM_SHARE, FM_SHARE, FM_MAKE_CLEAN},
    };
    return RESPONSES[protocol][transaction];
}

/* The response under MESI, where an upgrade gets the same one as a read for ownership. */
static inline unsigned fm_mesi_response(bool for_ownership)
{
    return for_ownership ? fm_snoop_response(FM_MESI, FM_BUS_READ_OWN)
                         : fm_snoop_response(FM_MESI, FM_BUS_READ);
}

#endif
