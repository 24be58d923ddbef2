/* Mockingjay (Shah, Jain and Lin, HPCA 2022). It predicts each line's reuse distance from its
 * instruction, counts down the estimated time remaining (ETR), and evicts the line whose use is
 * furthest off or longest overdue. A line that would be that one itself bypasses the cache. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/pages.h"
#include "sim/policies/policy.h"
#include "sim/policies/training.h"

/* Distances are in references to a set, and an ETR is in units of GRAIN of them. */
enum { GRAIN = 8, ROWS = 16, ROW_ENTRIES = 5, FAR_BELOW_INFINITE = 22, LEAST_CORRECTED = 16 };
enum { WAYS_MAX = 31, SIGNATURE_BITS_MIN = 11, UNKNOWN = -1 };

typedef struct {
    uint64_t line;
    uint32_t signature;
    uint8_t time;
    bool valid;
} sample;

typedef struct {
    uint8_t clock;
    sample rows[ROWS][ROW_ENTRIES];
} sampled_set;

typedef struct {
    fm_cache_shape cache;
    int infinite, far, top_etr;
    uint32_t signature_mask;
    int16_t *distances; /* the reuse distance predictor, by signature */
    int16_t *etrs;      /* by frame */
    uint8_t *ticks;     /* by set: its references, mod GRAIN */
    sampled_set *sampled;
} mockingjay;

static void close_mockingjay(void *state)
{
    mockingjay *self = state;
    free(self->distances);
    free(self->etrs);
    free(self->ticks);
    free(self->sampled);
    free(self);
}

static void *open_mockingjay(const fm_cache_shape *cache, fm_error *error)
{
    size_t frames = cache->sets * cache->ways;
    unsigned size_bits = fm_log2(frames * cache->line_size);
    size_t signatures = (size_t)1 << (FM_MAX(size_bits, SIGNATURE_BITS_MIN + 10) - 10);
    int infinite = GRAIN * (int)cache->ways - 1;
    if (cache->ways > WAYS_MAX) {
        fm_error_set(error, "its 8-bit clocks serve up to %d ways, and not %u", WAYS_MAX,
                     cache->ways);
        return NULL;
    }
    mockingjay *self = fm_allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (mockingjay){*cache, infinite, FM_MAX(infinite - FAR_BELOW_INFINITE, infinite / 2),
                         (int)cache->ways - 1, .signature_mask = (uint32_t)(signatures - 1)};
    if (!(self->distances = fm_allocate(signatures, sizeof *self->distances, error)) ||
        !(self->etrs = fm_allocate(frames, sizeof *self->etrs, error)) ||
        !(self->ticks = fm_allocate(cache->sets, sizeof *self->ticks, error)) ||
        !(self->sampled = fm_allocate(fm_training_room(cache->sets), sizeof(sampled_set), error))) {
        close_mockingjay(self);
        return NULL;
    }
    memset(self->distances, UNKNOWN, signatures * sizeof *self->distances);
    return self;
}

static uint32_t signature_of(const mockingjay *self, const fm_request *request, bool hit)
{
    uint64_t prefetch = request->is_prefetch;
    uint64_t bits = self->cache.cpus > 1 ? 8 * request->pc + 4 * prefetch + request->cpu % 4
                                         : 4 * request->pc + 2 * (uint64_t)hit + prefetch;
    for (int step = 0; step < 3; step++)
        bits = bits >> 1 ^ (bits & 1 ? 0xedb88320 : 0);
    return (uint32_t)bits & self->signature_mask;
}

static void learn_distance(mockingjay *self, sample *entry, int seen)
{
    int16_t *distance = &self->distances[entry->signature];
    entry->valid = false;
    if (*distance == UNKNOWN)
        *distance = (int16_t)seen;
    else if (seen - *distance >= LEAST_CORRECTED)
        *distance = (int16_t)FM_MIN(*distance + 1, self->infinite);
    else if (*distance - seen >= LEAST_CORRECTED)
        *distance = (int16_t)FM_MIN(*distance - 1, self->infinite);
}

static void expire(mockingjay *self, sample *entry)
{
    int16_t *distance = &self->distances[entry->signature];
    entry->valid = false;
    *distance =
        (int16_t)(*distance == UNKNOWN ? self->infinite : FM_MIN(*distance + 1, self->infinite));
}

static int age_of(const sampled_set *set, const sample *entry)
{
    return (uint8_t)(set->clock - entry->time);
}

static sample *free_entry(mockingjay *self, const sampled_set *set, sample *row)
{
    sample *oldest = row;
    for (sample *entry = row; entry < row + ROW_ENTRIES; entry++)
        if (entry->valid && age_of(set, entry) > self->infinite)
            expire(self, entry);
    for (sample *entry = row; entry < row + ROW_ENTRIES; entry++) {
        if (!entry->valid)
            return entry;
        oldest = age_of(set, entry) > age_of(set, oldest) ? entry : oldest;
    }
    expire(self, oldest);
    return oldest;
}

/* A line that a prefetch will bring back is less worth keeping, so its distance is stretched. */
static void train(mockingjay *self, const fm_request *request, uint32_t signature, bool leaves)
{
    sampled_set *set = &self->sampled[fm_training_number(request->set)];
    sample *row = set->rows[request->line / (self->cache.sets / self->cache.slices) % ROWS];
    int quarters = request->is_prefetch ? 8 - (int)FM_MIN(fm_log2(self->cache.cpus), 4) : 4;
    for (sample *entry = row; entry < row + ROW_ENTRIES; entry++)
        if (entry->valid && entry->line == request->line && age_of(set, entry) <= self->infinite)
            learn_distance(self, entry, age_of(set, entry) * quarters / 4);
    if (leaves)
        return;
    *free_entry(self, set, row) = (sample){request->line, signature, set->clock, true};
    set->clock++;
}

static int16_t etr_for(const mockingjay *self, int distance)
{
    if (distance == UNKNOWN)
        return (int16_t)(self->cache.cpus > 1 ? self->top_etr : 0);
    return (int16_t)(distance > self->far ? self->top_etr : distance / GRAIN);
}

static void use(mockingjay *self, const fm_request *request, uint32_t used, bool hit)
{
    uint32_t signature = signature_of(self, request, hit);
    int16_t *etrs = &self->etrs[request->set * self->cache.ways];
    bool leaves = hit && self->cache.is_victim_cache;
    if (fm_is_training_set(request->set, self->cache.sets))
        train(self, request, signature, leaves);
    if (leaves)
        return;
    if (self->ticks[request->set]++ % GRAIN == 0)
        for (size_t way = 0, ways = self->cache.ways; way < ways; way++)
            etrs[way] = (int16_t)(etrs[way] - (abs(etrs[way]) < self->top_etr));
    if (used != FM_BYPASS)
        etrs[used] = etr_for(self, self->distances[signature]);
}

static void hit(void *self, const fm_request *request, uint32_t way)
{
    if (request->kind != FM_WRITEBACK)
        use(self, request, way, true);
}

/* Among lines that are equally far, it is the last overdue one, or else the first. Each line's rank
 * says all that, so that there is no branch. */
static uint32_t furthest_line(const int16_t *etrs, uint32_t ways)
{
    int16_t best = 0;
    for (int16_t way = 0; way < (int16_t)ways; way++) {
        int16_t etr = etrs[way];
        int16_t rank = (int16_t)(etr < 0 ? -etr * 64 + 32 + way : etr * 64 + 31 - way);
        best = FM_MAX(best, rank);
    }
    return (uint32_t)(best & 32 ? best % 32 : 31 - best % 32);
}

static uint32_t find_victim(void *state, const fm_request *request, const uint64_t *lines)
{
    (void)lines;
    mockingjay *self = state;
    const int16_t *etrs = &self->etrs[request->set * self->cache.ways];
    uint32_t victim = furthest_line(etrs, self->cache.ways);
    int distance = self->distances[signature_of(self, request, false)];
    if (request->kind == FM_WRITEBACK || !self->cache.may_bypass ||
        (distance <= self->far && distance / GRAIN <= abs(etrs[victim])))
        return victim;
    use(self, request, FM_BYPASS, false);
    return FM_BYPASS;
}

static void insert(void *state, const fm_request *request, uint32_t way)
{
    mockingjay *self = state;
    if (request->kind == FM_WRITEBACK)
        self->etrs[request->set * self->cache.ways + way] = (int16_t)-self->top_etr;
    else
        use(self, request, way, false);
}

static void expect(void *state, uint64_t set)
{
    mockingjay *self = state;
    fm_prefetch_bytes(&self->etrs[set * self->cache.ways], self->cache.ways * sizeof *self->etrs);
}

const fm_policy fm_policy_mockingjay = {
    .name = "mockingjay",
    .plugin = &(const fm_replacement_policy){FM_PLUGIN_VERSION, "mockingjay", true, false,
                                             open_mockingjay, close_mockingjay, hit, find_victim,
                                             insert, expect}};
