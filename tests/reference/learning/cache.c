/* The cache around a policy: an ordinary one, perhaps with a prefetcher, or a victim cache. */
#include <assert.h>

#include "tests/reference/allocate.h"
#include "tests/reference/learning/private.h"

enum { ABSENT = -1 };

typedef struct {
    bool valid, dirty;
    bool prefetched; /* brought in by a prefetch, and not referenced since */
    uint64_t line;
} cache_way;

/* A line that a read took up to the level above a victim cache, and that has not come back. */
typedef struct lent_line {
    uint64_t line, pc;
    bool dirty;
    struct lent_line *next;
} lent_line;

struct learning_cache {
    learning_setup setup;
    learning_counts counts;
    cache_way *ways;  /* by set, then by way */
    lent_line **lent; /* a list for each set */
    const learning_operations *policy;
    void *policy_state;
    learning_prefetch_tables *prefetcher;
};

static const learning_operations *const POLICIES[] = {
    [LEARNING_LRU] = &learning_lru,
    [LEARNING_SHIP] = &learning_ship,
    [LEARNING_HAWKEYE] = &learning_hawkeye,
    [LEARNING_MOCKINGJAY] = &learning_mockingjay,
};

learning_cache *learning_new(learning_setup setup)
{
    assert(!setup.victim_cache || setup.prefetcher == LEARNING_NO_PREFETCHER);
    learning_cache *cache = ref_allocate(1, sizeof *cache);
    cache->setup = setup;
    cache->ways = ref_allocate(setup.sets * setup.ways, sizeof *cache->ways);
    cache->lent = (lent_line **)ref_allocate(setup.sets, sizeof(lent_line *));
    cache->policy = POLICIES[setup.policy];
    cache->policy_state = cache->policy->create(&cache->setup);
    cache->prefetcher = learning_prefetch_new(&cache->setup);
    return cache;
}

void learning_free(learning_cache *cache)
{
    learning_prefetch_free(cache->prefetcher);
    cache->policy->destroy(cache->policy_state);
    for (uint64_t set = 0; set < cache->setup.sets; set++) {
        while (cache->lent[set]) {
            lent_line *first = cache->lent[set];
            cache->lent[set] = first->next;
            free(first);
        }
    }
    free((void *)cache->lent);
    free(cache->ways);
    free(cache);
}

learning_counts learning_result(const learning_cache *cache)
{
    return cache->counts;
}

static learning_reference reference_to(const learning_setup *setup, uint64_t address, uint64_t pc,
                                       unsigned cpu)
{
    uint64_t line = address / setup->line_size;
    uint64_t slice = setup->slices > 1 ? setup->slice_of(address) : 0;
    uint64_t sets_per_slice = learning_sets_per_slice(setup);
    uint64_t set = slice * sets_per_slice + line % sets_per_slice;
    return (learning_reference){.line = line, .set = set, .pc = pc, .cpu = cpu};
}

static cache_way *ways_of(const learning_cache *cache, uint64_t set)
{
    return &cache->ways[set * cache->setup.ways];
}

/* Returns the way that holds a reference's line, or ABSENT. */
static int find_line(const learning_cache *cache, learning_reference reference)
{
    const cache_way *ways = ways_of(cache, reference.set);
    for (int way = 0; way < (int)cache->setup.ways; way++)
        if (ways[way].valid && ways[way].line == reference.line)
            return way;
    return ABSENT;
}

/* Returns the lowest empty way, or else the policy's victim, or LEARNING_BYPASS. */
static int choose_way(learning_cache *cache, learning_reference reference)
{
    const cache_way *ways = ways_of(cache, reference.set);
    for (int way = 0; way < (int)cache->setup.ways; way++)
        if (!ways[way].valid)
            return way;
    return cache->policy->find_victim(cache->policy_state, reference);
}

static void fill_or_bypass(learning_cache *cache, learning_reference reference, bool dirty)
{
    int way = choose_way(cache, reference);
    if (way == LEARNING_BYPASS) {
        cache->counts.bypasses++;
        if (dirty)
            cache->counts.writebacks++;
        cache->policy->bypass(cache->policy_state, reference);
        return;
    }
    cache_way *filled = &ways_of(cache, reference.set)[way];
    if (filled->valid && filled->dirty)
        cache->counts.writebacks++;
    *filled = (cache_way){
        .valid = true, .dirty = dirty, .prefetched = reference.prefetch, .line = reference.line};
    cache->policy->fill(cache->policy_state, reference, way);
}

/* Counts a reference, shows it to the policy if it hits, and returns its way or ABSENT. */
static int look_up(learning_cache *cache, learning_reference reference)
{
    int way = find_line(cache, reference);
    cache->counts.references++;
    if (way == ABSENT) {
        cache->counts.misses++;
        if (!reference.writeback)
            cache->counts.demand_misses++;
    } else {
        cache->policy->hit(cache->policy_state, reference, way);
    }
    return way;
}

/* A read of an ordinary cache, or a write-back to it. */
static void read_or_write_back(learning_cache *cache, learning_reference reference)
{
    int way = look_up(cache, reference);
    if (way == ABSENT) {
        fill_or_bypass(cache, reference, reference.writeback);
        return;
    }
    cache_way *found = &ways_of(cache, reference.set)[way];
    if (reference.writeback)
        found->dirty = true;
    else if (found->prefetched)
        cache->counts.useful_prefetches++;
    found->prefetched = false;
}

static void prefetch_after(learning_cache *cache, learning_reference read)
{
    learning_named_lines named = learning_prefetch_see(cache->prefetcher, read);
    for (int i = 0; i < named.count; i++) {
        uint64_t address = named.lines[i] * cache->setup.line_size;
        learning_reference prefetch = reference_to(&cache->setup, address, read.pc, read.cpu);
        prefetch.prefetch = true;
        if (find_line(cache, prefetch) == ABSENT) {
            cache->counts.prefetches++;
            fill_or_bypass(cache, prefetch, false);
        }
    }
}

/* Returns the link to a reference's lent line. If the line is not lent, that link is NULL. */
static lent_line **find_lent(learning_cache *cache, learning_reference reference)
{
    lent_line **link = &cache->lent[reference.set];
    while (*link && (*link)->line != reference.line)
        link = &(*link)->next;
    return link;
}

/* A read of a victim cache: the line is lent, and taken out if it was there. */
static void lend(learning_cache *cache, learning_reference read)
{
    lent_line **link = find_lent(cache, read);
    if (!*link)
        *link = ref_allocate(1, sizeof **link);
    lent_line *lent = *link;
    lent->line = read.line;
    lent->pc = read.pc;

    int way = look_up(cache, read);
    if (way != ABSENT) {
        cache_way *found = &ways_of(cache, read.set)[way];
        lent->dirty = lent->dirty || found->dirty;
        *found = (cache_way){.valid = false};
    }
}

/* A victim of the level above enters a victim cache, which ends any lending of its line. */
static void take_victim(learning_cache *cache, learning_reference reference, bool dirty)
{
    lent_line **link = find_lent(cache, reference);
    lent_line *lent = *link;
    if (lent) {
        reference.pc = lent->pc;
        dirty = dirty || lent->dirty;
        *link = lent->next;
        free(lent);
    } else {
        reference.writeback = true;
    }

    int way = find_line(cache, reference);
    if (way == ABSENT)
        fill_or_bypass(cache, reference, dirty);
    else if (dirty)
        ways_of(cache, reference.set)[way].dirty = true;
}

void learning_refer(learning_cache *cache, uint64_t address, uint64_t pc, unsigned cpu,
                    learning_kind kind)
{
    learning_reference reference = reference_to(&cache->setup, address, pc, cpu);
    if (cache->setup.victim_cache) {
        if (kind == LEARNING_READ)
            lend(cache, reference);
        else
            take_victim(cache, reference, kind == LEARNING_WRITEBACK);
    } else if (kind == LEARNING_READ) {
        read_or_write_back(cache, reference);
        prefetch_after(cache, reference);
    } else if (kind == LEARNING_WRITEBACK) {
        reference.writeback = true;
        read_or_write_back(cache, reference);
    }
}
