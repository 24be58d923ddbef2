/* A replacement policy as a plug-in: LIP, which inserts a new line as the least recently used, and
 * so keeps part of a working set that is too large (Qureshi and others, ISCA 2007).
 *
 *     cc -O2 -shared -fPIC lip.c -o lip.so
 *     fermata sim run.ftr --policy lru,./lip.so
 */
#include <fermata/plugin.h>
#include <stdlib.h>

static uint32_t ways;
static uint64_t now;

/* The state is the time of each frame's last hit, or 0 if it has had none. */
static void *open_lip(const fm_cache_shape *cache, fm_error *error)
{
    (void)error;
    ways = cache->ways;
    return calloc(cache->sets * ways, sizeof(uint64_t));
}

static void hit(void *times, const fm_request *request, uint32_t way)
{
    ((uint64_t *)times)[request->set * ways + way] = ++now;
}

static uint32_t find_victim(void *times, const fm_request *request, const uint64_t *lines)
{
    (void)lines;
    const uint64_t *set = (uint64_t *)times + request->set * ways;
    uint32_t oldest = 0;
    for (uint32_t way = 1; way < ways; way++)
        if (set[way] < set[oldest])
            oldest = way;
    return oldest;
}

static void insert(void *times, const fm_request *request, uint32_t way)
{
    ((uint64_t *)times)[request->set * ways + way] = 0;
}

/* This one is only for speed. */
static void expect(void *times, uint64_t set)
{
    for (uint32_t way = 0; way < ways; way += 4)
        __builtin_prefetch((uint64_t *)times + set * ways + way);
}

const fm_replacement_policy fermata_policy = {.version = FM_PLUGIN_VERSION,
                                              .name = "lip",
                                              .open = open_lip,
                                              .close = free,
                                              .hit = hit,
                                              .find_victim = find_victim,
                                              .insert = insert,
                                              .expect = expect};
