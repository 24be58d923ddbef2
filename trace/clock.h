/* Gives the records of a trace times: the instructions that all CPUs have run so far. */
#ifndef FM_TRACE_CLOCK_H
#define FM_TRACE_CLOCK_H

#include "trace/header.h"

/* Starts zeroed, but for the header. */
typedef struct {
    const fm_header *header;
    uint64_t now;
    uint64_t counted; /* by the trace's counts so far */
    double rate;      /* instructions for each record, as last seen */
} fm_instruction_clock;

/* Fills in a time for each record. A bus trace counts instructions only once a buffer, and its
 * records are spread evenly in between. A trace that has none at all has one for each record. */
void fm_instruction_clock_read(fm_instruction_clock *clock, const fm_batch *batch, uint64_t *times);

#endif
