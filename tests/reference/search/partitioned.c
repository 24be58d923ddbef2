#include "tests/reference/search/partitioned.h"

#include <assert.h>
#include <stdlib.h>

#include "tests/reference/allocate.h"

typedef struct {
    bool valid;
    unsigned owner;
    uint64_t block;
    uint64_t last_use; /* for REF_MODIFIED_LRU */
} cache_frame;

struct ref_partitioned {
    ref_partition partition;
    ref_scheme scheme;
    uint64_t sets;
    unsigned ways;
    uint64_t now;
    char *vectors[REF_PARTITION_CORES];
    cache_frame *frames; /* indexed by set, then way or (for REF_COLUMN) list position */
};

static unsigned count_members(const ref_partition *partition, unsigned label)
{
    unsigned members = 0;
    for (unsigned core = 0; core < partition->cores; core++) {
        if (partition->group[core] == label)
            members++;
    }
    return members;
}

/* A label that no core carries has no pool, whatever shared_ways says. */
static unsigned pool_ways(const ref_partition *partition, unsigned label)
{
    return count_members(partition, label) > 0 ? partition->shared_ways[label] : 0;
}

static unsigned count_ways(const ref_partition *partition)
{
    unsigned ways = 0;
    for (unsigned core = 0; core < partition->cores; core++)
        ways += partition->private_ways[core];
    for (unsigned label = 0; label < REF_PARTITION_CORES; label++)
        ways += pool_ways(partition, label);
    return ways;
}

void ref_partition_vector(const ref_partition *partition, unsigned core, char *bits)
{
    assert(core < partition->cores);
    for (unsigned label = 0; label < REF_PARTITION_CORES; label++) {
        for (unsigned owner = 0; owner < partition->cores; owner++) {
            if (partition->group[owner] != label)
                continue;
            for (unsigned way = 0; way < partition->private_ways[owner]; way++)
                *bits++ = owner == core ? '1' : '0';
        }
        for (unsigned way = 0; way < pool_ways(partition, label); way++)
            *bits++ = label == partition->group[core] ? '1' : '0';
    }
    *bits = '\0';
}

ref_partitioned *ref_partitioned_new(const ref_partition *partition, ref_scheme scheme,
                                     uint64_t sets)
{
    if (sets == 0 || partition->cores == 0 || partition->cores > REF_PARTITION_CORES)
        abort();

    ref_partitioned *cache = ref_allocate(1, sizeof *cache);
    cache->partition = *partition;
    cache->scheme = scheme;
    cache->sets = sets;
    cache->ways = count_ways(partition);
    for (unsigned core = 0; core < partition->cores; core++) {
        unsigned label = partition->group[core];
        if (label >= REF_PARTITION_CORES ||
            partition->private_ways[core] + partition->shared_ways[label] == 0)
            abort();
        cache->vectors[core] = ref_allocate(cache->ways + 1, 1);
        ref_partition_vector(partition, core, cache->vectors[core]);
    }
    cache->frames = ref_allocate(sets, cache->ways * sizeof *cache->frames);
    return cache;
}

static cache_frame *find_block(cache_frame *set, unsigned ways, unsigned core, uint64_t block)
{
    for (unsigned way = 0; way < ways; way++) {
        if (set[way].valid && set[way].owner == core && set[way].block == block)
            return &set[way];
    }
    return NULL;
}

static bool may_take_empty_way(const ref_partition *partition, const unsigned *occupancy,
                               unsigned core)
{
    unsigned claimed = occupancy[core];
    unsigned capacity = partition->private_ways[core];
    for (unsigned other = 0; other < partition->cores; other++) {
        if (other == core || partition->group[other] != partition->group[core])
            continue;
        unsigned reserved = partition->private_ways[other];
        claimed += occupancy[other] > reserved ? occupancy[other] : reserved;
        capacity += reserved;
    }
    capacity += partition->shared_ways[partition->group[core]];
    return occupancy[core] < partition->private_ways[core] || claimed < capacity;
}

/* The frame that a miss fills under modified LRU. */
static cache_frame *choose_victim(const ref_partitioned *cache, cache_frame *set, unsigned core)
{
    const ref_partition *partition = &cache->partition;
    unsigned occupancy[REF_PARTITION_CORES] = {0};
    cache_frame *empty = NULL;
    for (unsigned way = 0; way < cache->ways; way++) {
        if (set[way].valid)
            occupancy[set[way].owner]++;
        else
            empty = &set[way];
    }
    if (may_take_empty_way(partition, occupancy, core))
        return empty;

    /*
     * A core's unprotected blocks are its oldest, so the oldest unprotected block is the oldest
     * block of any core that has more than its private ways hold, counting the incoming one.
     */
    occupancy[core]++;
    cache_frame *oldest = NULL;
    for (unsigned way = 0; way < cache->ways; way++) {
        unsigned owner = set[way].owner;
        if (!set[way].valid || partition->group[owner] != partition->group[core] ||
            occupancy[owner] <= partition->private_ways[owner])
            continue;
        if (!oldest || set[way].last_use < oldest->last_use)
            oldest = &set[way];
    }
    return oldest;
}

/* Puts `entry` at the chain's head and shifts entries down, as far as `hit` or else off the end. */
static void shift_chain(cache_frame *list, const char *vector, cache_frame entry,
                        const cache_frame *hit)
{
    for (unsigned position = 0; vector[position] != '\0'; position++) {
        if (vector[position] == '0')
            continue;
        cache_frame displaced = list[position];
        list[position] = entry;
        entry = displaced;
        if (&list[position] == hit)
            return;
    }
}

bool ref_partitioned_access(ref_partitioned *cache, unsigned core, uint64_t block)
{
    assert(core < cache->partition.cores);
    cache_frame *set = &cache->frames[block % cache->sets * cache->ways];
    cache_frame *hit = find_block(set, cache->ways, core, block);
    cache->now++;
    cache_frame entry = {.valid = true, .owner = core, .block = block, .last_use = cache->now};

    if (cache->scheme == REF_COLUMN) {
        shift_chain(set, cache->vectors[core], entry, hit);
    } else {
        cache_frame *frame = hit ? hit : choose_victim(cache, set, core);
        assert(frame);
        *frame = entry;
    }
    return hit != NULL;
}

void ref_partitioned_free(ref_partitioned *cache)
{
    if (!cache)
        return;
    for (unsigned core = 0; core < cache->partition.cores; core++)
        free(cache->vectors[core]);
    free(cache->frames);
    free(cache);
}

static unsigned count_groups(const ref_partition *partition, unsigned cores)
{
    unsigned groups = 0;
    for (unsigned core = 0; core < cores; core++) {
        if (partition->group[core] >= groups)
            groups = partition->group[core] + 1;
    }
    return groups;
}

/* Steps like an odometer in which a core joins an earlier core's group or opens the next one. */
static bool next_grouping(ref_partition *partition)
{
    for (unsigned core = partition->cores - 1; core > 0; core--) {
        if (partition->group[core] < count_groups(partition, core)) {
            partition->group[core]++;
            return true;
        }
        partition->group[core] = 0;
    }
    return false;
}

/* Steps like an odometer through every allocation of at most `ways` ways, and back to none. */
static bool next_allocation(ref_partition *partition, unsigned ways)
{
    unsigned cores = partition->cores;
    for (unsigned i = 0; i < 2 * cores; i++) {
        if (i >= cores && count_members(partition, i - cores) < 2)
            continue;
        unsigned *digit =
            i < cores ? &partition->private_ways[i] : &partition->shared_ways[i - cores];
        if (count_ways(partition) < ways) {
            (*digit)++;
            return true;
        }
        *digit = 0;
    }
    return false;
}

static bool is_configuration(const ref_partition *partition, unsigned ways)
{
    for (unsigned core = 0; core < partition->cores; core++) {
        unsigned label = partition->group[core];
        bool lone = count_members(partition, label) == 1;
        if (lone ? partition->private_ways[core] == 0 : partition->shared_ways[label] == 0)
            return false;
    }
    return count_ways(partition) == ways;
}

size_t ref_partitions_all(unsigned cores, unsigned ways, ref_partition *out)
{
    assert(cores >= 1 && cores <= REF_PARTITION_CORES);
    ref_partition partition = {.cores = cores};
    size_t count = 0;
    do {
        do {
            if (!is_configuration(&partition, ways))
                continue;
            if (out)
                out[count] = partition;
            count++;
        } while (next_allocation(&partition, ways));
    } while (next_grouping(&partition));
    return count;
}
