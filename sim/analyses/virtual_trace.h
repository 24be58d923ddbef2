/* A trace with context as a TLB sees it: at virtual addresses, which are tagged with their address
 * space as x86's PCIDs tag them. The kernel's addresses are global, and have no tag. */
#ifndef FM_SIM_ANALYSES_VIRTUAL_TRACE_H
#define FM_SIM_ANALYSES_VIRTUAL_TRACE_H

#include "trace/context/names.h"
#include "trace/header.h"

/* Starts zeroed, but for the header. */
typedef struct {
    const fm_header *header;
    fm_names names;
    fm_batch *batch; /* its records have the same places as the source's */
} fm_virtual_trace;

static inline bool fm_has_virtual_trace(const fm_header *header)
{
    return header->contents & FM_HAS_PCS && header->contents & FM_HAS_TASKS;
}

void fm_virtual_trace_release(fm_virtual_trace *trace);

/* Takes each batch in consecutive ranges, and fills those records of its own. */
bool fm_virtual_trace_feed(fm_virtual_trace *trace, const fm_batch *batch, size_t first, size_t end,
                           fm_error *error);

#endif
