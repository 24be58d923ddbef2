/* Turns a policy that was written for the second Cache Replacement Championship into a plug-in for
 * `fermata sim --policy`. The policy's file stays as it is:
 *
 *     c++ -O2 -shared -fPIC -I PREFIX/include/fermata/crc2/inc policy.cc -o policy.so
 *
 * Such a policy is sized for 16 ways and a number of sets that this header cannot see. It is taken
 * to be 2,048, as for one core; for four cores or 8 MB, add -DFERMATA_CRC2_SETS=8192. Any other
 * cache is refused. There is no model of time, so cycles and instructions count references.
 */
#ifndef FERMATA_CHAMPSIM_CRC2_H
#define FERMATA_CHAMPSIM_CRC2_H

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cstdio>
#include <iostream>

#include "../../plugin.h"

#ifndef FERMATA_CRC2_SETS
#define FERMATA_CRC2_SETS 2048
#endif

using namespace std;

#define LOAD 0
#define RFO 1
#define PREFETCH 2
#define WRITEBACK 3
#define NUM_TYPES 4

class BLOCK
{
  public:
    bool valid, dirty;
    uint64_t address, full_addr, tag, data, cpu;
    uint32_t lru;
};

void InitReplacementState();
uint32_t GetVictimInSet(uint32_t cpu, uint32_t set, const BLOCK *current_set, uint64_t PC,
                        uint64_t paddr, uint32_t type);
void UpdateReplacementState(uint32_t cpu, uint32_t set, uint32_t way, uint64_t paddr, uint64_t PC,
                            uint64_t victim_addr, uint32_t type, uint8_t hit);
void PrintStats_Heartbeat();
void PrintStats();

namespace fermata_crc2
{

const uint32_t WAYS = 16;
static BLOCK blocks[FERMATA_CRC2_SETS][WAYS];
static uint64_t references;
static uint32_t cores;

static uint32_t type_of(const fm_request *request)
{
    return request->is_prefetch                                        ? PREFETCH
           : request->kind == FM_WRITEBACK                             ? WRITEBACK
           : request->kind == FM_READ_OWN || request->kind == FM_WRITE ? RFO
                                                                       : LOAD;
}

static void *open(const fm_cache_shape *cache, fm_error *error)
{
    if (cache->sets != FERMATA_CRC2_SETS || cache->ways != WAYS || cache->line_size != 64) {
        snprintf(error->message, sizeof error->message,
                 "it was built for --size %dK --line 64 --ways 16; if it is written for other "
                 "sets, build it with -DFERMATA_CRC2_SETS=N",
                 FERMATA_CRC2_SETS);
        return NULL;
    }
    /* A policy for 8,192 sets may be for one core or four, so it is shown no more than there are.
     */
    cores = FERMATA_CRC2_SETS >= 8192 && cache->cpus > 1 ? 4 : 1;
    cout.rdbuf(cerr.rdbuf());
    InitReplacementState();
    return blocks;
}

static void close(void *)
{
    PrintStats();
}

static void update(const fm_request *request, uint32_t way, uint64_t victim, bool hit)
{
    references++;
    UpdateReplacementState(request->cpu % cores, (uint32_t)request->set, way, request->line * 64,
                           request->pc, victim, type_of(request), hit);
}

static void hit(void *, const fm_request *request, uint32_t way)
{
    blocks[request->set][way].dirty |= request->kind == FM_WRITEBACK || request->kind == FM_WRITE;
    update(request, way, 0, true);
}

static uint32_t find_victim(void *, const fm_request *request, const uint64_t *lines)
{
    BLOCK *set = blocks[request->set];
    for (uint32_t way = 0; way < WAYS; way++)
        set[way].valid = lines[way] != 0;
    uint32_t way = GetVictimInSet(request->cpu % cores, (uint32_t)request->set, set, request->pc,
                                  request->line * 64, type_of(request));
    if (way != WAYS)
        return way;
    update(request, WAYS, 0, false);
    return FM_BYPASS;
}

static void insert(void *, const fm_request *request, uint32_t way)
{
    BLOCK *block = &blocks[request->set][way];
    update(request, way, block->full_addr, false);
    block->dirty = request->kind == FM_WRITEBACK || request->kind == FM_WRITE;
    block->address = block->tag = request->line;
    block->full_addr = request->line * 64;
    block->cpu = request->cpu % cores;
}

} // namespace fermata_crc2

inline uint64_t get_cycle_count()
{
    return fermata_crc2::references;
}

inline uint64_t get_instr_count(uint32_t)
{
    return fermata_crc2::references;
}

inline uint64_t get_config_number()
{
    return FERMATA_CRC2_SETS < 8192 ? 1 : fermata_crc2::cores > 1 ? 3 : 5;
}

/* With no name of its own, it goes by its file's. */
const fm_replacement_policy fermata_policy = {FM_PLUGIN_VERSION,
                                              "",
                                              false,
                                              true,
                                              fermata_crc2::open,
                                              fermata_crc2::close,
                                              fermata_crc2::hit,
                                              fermata_crc2::find_victim,
                                              fermata_crc2::insert};

/* Standard output is for the results. */
#define printf(...) fprintf(stderr, __VA_ARGS__)

#endif
