/* Hawkeye (Jain and Lin, ISCA 2016). OPTgen works out what Belady's optimum would have done with
 * the recent references of a few sets. An instruction whose lines it would have kept is
 * cache-friendly, and the lines of any other are evicted first. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "sim/policies/policy.h"
#include "sim/policies/training.h"

enum { MAX_AGE = 7, SIGNATURE_BITS = 11, COUNTER_MAX = 31, FRIENDLY = 16, HISTORY_PER_WAY = 8 };

typedef struct {
    uint64_t line;
    uint32_t occupancy; /* the lines that the optimum holds from here to the next reference */
    uint16_t signature;
    bool open; /* the line has not been used since */
} reference;

typedef struct {
    fm_cache_shape cache;
    uint8_t counters[1 << SIGNATURE_BITS];
    uint8_t *ages; /* by frame */
    uint16_t *signatures;
    uint64_t *clocks;     /* by training set: its references so far */
    reference *histories; /* and a ring of the latest */
} hawkeye;

static void close_hawkeye(void *state)
{
    hawkeye *self = state;
    free(self->ages);
    free(self->signatures);
    free(self->clocks);
    free(self->histories);
    free(self);
}

static void *open_hawkeye(const fm_cache_shape *cache, fm_error *error)
{
    size_t frames = cache->sets * cache->ways;
    size_t room = fm_training_room(cache->sets);
    hawkeye *self = fm_allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->cache = *cache;
    if (!(self->ages = fm_allocate(frames, sizeof *self->ages, error)) ||
        !(self->signatures = fm_allocate(frames, sizeof *self->signatures, error)) ||
        !(self->clocks = fm_allocate(room, sizeof *self->clocks, error)) ||
        !(self->histories =
              fm_allocate(room * cache->ways, HISTORY_PER_WAY * sizeof(reference), error))) {
        close_hawkeye(self);
        return NULL;
    }
    memset(self->counters, FRIENDLY, sizeof self->counters);
    memset(self->ages, MAX_AGE, frames);
    return self;
}

static void train(hawkeye *self, uint16_t signature, bool kept)
{
    uint8_t *counter = &self->counters[signature];
    *counter = (uint8_t)(kept ? FM_MIN(*counter + 1, COUNTER_MAX) : FM_MAX(*counter, 1) - 1);
}

/* The optimum keeps a line from one use to the next if the set has room at every time between. */
static bool optimum_keeps(reference *history, size_t length, uint64_t from, uint64_t now,
                          uint32_t ways)
{
    for (uint64_t time = from; time < now; time++)
        if (history[time % length].occupancy >= ways)
            return false;
    for (uint64_t time = from; time < now; time++)
        history[time % length].occupancy++;
    return true;
}

static void run_optgen(hawkeye *self, const fm_request *request, uint16_t signature, bool leaves)
{
    size_t length = (size_t)HISTORY_PER_WAY * self->cache.ways;
    assert(length);
    reference *history = &self->histories[fm_training_number(request->set) * length];
    uint64_t *now = &self->clocks[fm_training_number(request->set)];
    for (size_t slot = 0; slot < length; slot++) {
        if (!history[slot].open || history[slot].line != request->line)
            continue;
        uint64_t then = *now - 1 - (*now - 1 - slot) % length;
        history[slot].open = false;
        train(self, history[slot].signature,
              optimum_keeps(history, length, then, *now, self->cache.ways));
    }
    if (leaves)
        return;
    reference *oldest = &history[(*now)++ % length];
    if (oldest->open)
        train(self, oldest->signature, false);
    *oldest = (reference){request->line, 0, signature, true};
}

static void age_friendly_lines(uint8_t *ages, uint32_t ways)
{
    if (memchr(ages, MAX_AGE - 1, ways))
        return;
    for (uint32_t way = 0; way < ways; way++)
        ages[way] = (uint8_t)(ages[way] + (ages[way] < MAX_AGE - 1));
}

static void use(hawkeye *self, const fm_request *request, uint32_t way, bool fills)
{
    uint16_t signature = (uint16_t)fm_signature(request, SIGNATURE_BITS);
    size_t first = request->set * self->cache.ways;
    bool leaves = self->cache.is_victim_cache && !fills;
    if (fm_is_training_set(request->set, self->cache.sets))
        run_optgen(self, request, signature, leaves);
    if (leaves)
        return;
    bool friendly = self->counters[signature] >= FRIENDLY;
    if (friendly && fills)
        age_friendly_lines(self->ages + first, self->cache.ways);
    self->ages[first + way] = friendly ? 0 : MAX_AGE;
    self->signatures[first + way] = signature;
}

static void hit(void *self, const fm_request *request, uint32_t way)
{
    if (request->kind != FM_WRITEBACK)
        use(self, request, way, false);
}

/* To have to evict a friendly line shows that the prediction was wrong. */
static uint32_t find_victim(void *state, const fm_request *request, const uint64_t *lines)
{
    (void)lines;
    hawkeye *self = state;
    size_t first = request->set * self->cache.ways;
    const uint8_t *ages = self->ages + first;
    uint32_t victim = 0;
    for (uint32_t way = 1; way < self->cache.ways && ages[victim] < MAX_AGE; way++)
        if (ages[way] > ages[victim])
            victim = way;
    if (ages[victim] < MAX_AGE && fm_is_training_set(request->set, self->cache.sets))
        train(self, self->signatures[first + victim], false);
    return victim;
}

static void insert(void *state, const fm_request *request, uint32_t way)
{
    hawkeye *self = state;
    if (request->kind == FM_WRITEBACK)
        self->ages[request->set * self->cache.ways + way] = MAX_AGE;
    else
        use(self, request, way, true);
}

static void expect(void *state, uint64_t set)
{
    hawkeye *self = state;
    __builtin_prefetch(&self->ages[set * self->cache.ways], 1);
    __builtin_prefetch(&self->signatures[set * self->cache.ways], 1);
}

const fm_policy fm_policy_hawkeye = {.name = "hawkeye",
                                     .plugin = &(const fm_replacement_policy){
                                         FM_PLUGIN_VERSION, "hawkeye", true, false, open_hawkeye,
                                         close_hawkeye, hit, find_victim, insert, expect}};
