/* SHiP, the signature-based hit predictor (Wu and others, MICRO 2011). It is SRRIP, but a line
 * whose instruction's earlier lines were not reused is inserted with a distant re-reference
 * interval. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/pages.h"
#include "sim/policies/policy.h"
#include "sim/policies/training.h"

enum { MAX_RRPV = 3, SIGNATURE_BITS = 14, COUNTER_MAX = 7 };

typedef struct {
    uint16_t signature;
    uint8_t rrpv;
    bool trains : 1; /* it has a signature */
    bool reused : 1;
} line;

typedef struct {
    uint32_t ways;
    uint8_t counters[1 << SIGNATURE_BITS]; /* the signature history counter table, or SHCT */
    line lines[];
} ship;

static void *open_ship(const fm_cache_shape *cache, fm_error *error)
{
    ship *self = fm_allocate(1, sizeof *self + cache->sets * cache->ways * sizeof(line), error);
    if (!self)
        return NULL;
    self->ways = cache->ways;
    memset(self->counters, 1, sizeof self->counters);
    return self;
}

static void hit(void *state, const fm_request *request, uint32_t way)
{
    ship *self = state;
    line *used = &self->lines[request->set * self->ways + way];
    if (request->kind == FM_WRITEBACK)
        return;
    used->rrpv = 0;
    used->reused = true;
    if (used->trains && self->counters[used->signature] < COUNTER_MAX)
        self->counters[used->signature]++;
}

static uint32_t find_victim(void *state, const fm_request *request, const uint64_t *lines)
{
    (void)lines;
    ship *self = state;
    line *set = &self->lines[request->set * self->ways];
    uint32_t victim = 0;
    for (uint32_t way = 1; way < self->ways && set[victim].rrpv < MAX_RRPV; way++)
        if (set[way].rrpv > set[victim].rrpv)
            victim = way;
    uint8_t ageing = MAX_RRPV - set[victim].rrpv;
    for (uint32_t way = 0; ageing && way < self->ways; way++)
        set[way].rrpv += ageing;
    if (set[victim].trains && !set[victim].reused && self->counters[set[victim].signature] > 0)
        self->counters[set[victim].signature]--;
    return victim;
}

static void insert(void *state, const fm_request *request, uint32_t way)
{
    ship *self = state;
    uint16_t signature = (uint16_t)fm_signature(request, SIGNATURE_BITS);
    bool trains = request->kind != FM_WRITEBACK;
    self->lines[request->set * self->ways + way] = (line){
        signature, trains && self->counters[signature] ? MAX_RRPV - 1 : MAX_RRPV, trains, false};
}

static void expect(void *state, uint64_t set)
{
    ship *self = state;
    fm_prefetch_bytes(&self->lines[set * self->ways], self->ways * sizeof(line) + 1);
}

const fm_policy fm_policy_ship = {
    .name = "ship",
    .plugin = &(const fm_replacement_policy){FM_PLUGIN_VERSION, "ship", true, false, open_ship,
                                             free, hit, find_victim, insert, expect}};
