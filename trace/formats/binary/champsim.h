/* A record of ChampSim's instruction traces, little-endian. A register or an address of 0 is none.
 */
#ifndef FM_TRACE_FORMATS_BINARY_CHAMPSIM_H
#define FM_TRACE_FORMATS_BINARY_CHAMPSIM_H

#include "trace/format.h"

typedef struct {
    uint64_t ip;
    uint8_t is_branch, taken;
    uint8_t written[2], read[4]; /* registers */
    uint64_t stores[2], loads[4];
} fm_champsim_record;

extern const fm_write_operations fm_champsim_writing;

#endif
