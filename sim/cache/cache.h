/* One cache of any kind, which takes references one at a time and makes its own of whatever is
 * below it. docs/reference/hierarchy.md gives the model. */
#ifndef FM_SIM_CACHE_CACHE_H
#define FM_SIM_CACHE_CACHE_H

#include "filter/mru.h"
#include "sim/cache/causes.h"
#include "sim/cache/optimum.h"
#include "sim/cache/plugins.h"
#include "sim/cache/set_groups.h"

typedef enum { FM_NEITHER, FM_INCLUSIVE, FM_EXCLUSIVE } fm_inclusion; /* of the levels above */
typedef enum { FM_ALLOCATE, FM_NO_ALLOCATE, FM_ALLOCATE_WHOLE_BLOCKS } fm_allocation; /* writes */

typedef enum {
    FM_ON_DEMAND,
    FM_PREFETCH_ALWAYS,
    FM_PREFETCH_ON_MISS,
    FM_PREFETCH_TAGGED,  /* on a miss, or the first use of what was prefetched */
    FM_PREFETCH_FORWARD, /* always, but not past the line's end */
    FM_PREFETCH_AROUND,  /* always, and from the line's end to its start */
} fm_prefetch;

enum { FM_BLOCKS_MAX = 32 };

/* Zeroed, but for the first two, it is write-back and write-allocate, and no more. */
typedef struct {
    fm_geometry geometry; /* size 0: there is no such level */
    const fm_policy *policy;
    uint32_t seed;
    bool write_through;
    fm_allocation allocation;
    fm_inclusion inclusion;
    bool finds_causes;
    /* Only a shared cache has these four. */
    fm_slices slices;
    fm_prefetcher_choice prefetcher;
    unsigned cpu_count; /* for plug-ins; 0 is 1 */
    bool on_bus; /* the levels above are in the trace, so a dirty line cannot go up to them */
    /* Only Dinero IV's caches have the rest. */
    uint32_t block_size; /* of a sub-block; 0 for whole lines */
    fm_prefetch prefetch;
    uint64_t prefetch_distance; /* in sub-blocks */
    unsigned prefetch_abort_percent;
    /* Where Dinero IV differs: a write of whole sub-blocks fetches nothing; the shadow cache that
     * finds causes has the cache's policy; invalidated lines are forgotten; and the order of a
     * clean. */
    bool as_dinero;
} fm_cache_setup;

/* A kind that passes only between levels. */
enum { FM_UPGRADE = FM_KIND_COUNT };

typedef struct {
    uint64_t address;
    uint32_t size;
    uint8_t kind, cpu;
    bool shared; /* the mark of a victim; of a request, that the line must arrive clean */
    bool prefetch;
} fm_access;

/* What is known of a line that was requested or looked for. */
enum { FM_IS_SHARED = 1, FM_IS_DIRTY = 2, FM_IS_HELD = 4 };

/* Where a cache sends its requests. A port with no function is memory. */
typedef struct {
    unsigned (*take)(void *self, fm_access access);
    void *self;
} fm_port;

static inline unsigned fm_port_take(fm_port port, fm_access access)
{
    return port.take ? port.take(port.self, access) : 0;
}

enum { FM_REFERENCE_KINDS = FM_OTHER_READ + 1 };

typedef struct {
    uint64_t references, misses;
    uint64_t line_misses; /* those that found no sub-block of their line */
    uint64_t causes[FM_CAUSE_COUNT], line_causes[FM_CAUSE_COUNT];
} fm_kind_counts;

typedef struct {
    uint64_t reads, writes, read_misses, write_misses;
} fm_use_counts;

typedef struct {
    fm_kind_counts kinds[2][FM_REFERENCE_KINDS]; /* on demand, and prefetched */
    uint64_t writebacks;
    uint64_t dirtied;       /* writes that found their line clean or missing, and kept it */
    uint64_t dropped;       /* lines invalidated, in any way */
    uint64_t further_lines; /* the references after the first of one that spans lines */
    uint64_t bytes_in, bytes_out;
    uint64_t bypasses, useful_prefetches;
} fm_cache_counts;

/* A bit for each sub-block. */
typedef struct {
    uint32_t valid, dirty, used;
    bool shared;
    bool prefetched; /* by a plug-in, and not referred to since */
} fm_line_state;

typedef struct fm_cache {
    /* For each set: a sub-block whose next read changes nothing, as fm_mru_entry has it, or 0. */
    uint64_t *recent;
    unsigned line_bits, block_bits;
    fm_tag_store tag_store;
    fm_cache_counts counts;
    fm_cache_setup setup;
    fm_line_state *lines; /* by frame */
    uint32_t *dirty_ways; /* by set, in the place of `lines`; see plain.h */
    fm_optimum optimum;
    fm_causes causes;
    fm_plugins *plugins; /* NULL if it has none */
    /* Of an exclusive cache with those, or on a bus: the lines that have gone up. Each has the pc
     * that asked for it, above a bit that says so and one for its dirt. */
    fm_map lent;
    bool lends;
    uint64_t random;
    size_t last_set;
    bool always_prefetches; /* on a read or a fetch that hits, too */
    bool refused_control;   /* the optimum has met a clean or an invalidate */

    /* The owner's, after fm_cache_init. All may stay zero. */
    fm_port below, bus; /* upgrades go to the second */
    bool below_is_exclusive;
    bool writes_by_reading; /* a write's request is a plain read */
    /* For an inclusive level: drops bytes from all those above, as an FM_INVALIDATE. */
    fm_port above;
    fm_shard shard;
    uint64_t pc;           /* of the reference in hand, for plug-ins */
    fm_use_counts *by_cpu; /* FM_CPUS_MAX of them */
    fm_set_group_field field;
    uint64_t *misses_by_value; /* in that field */
} fm_cache;

static inline bool fm_has_plugins(const fm_cache_setup *setup)
{
    return setup->policy->plugin || setup->prefetcher.plugin;
}

/* Names what is wrong with a cache by itself. */
bool fm_cache_check(const fm_cache_setup *setup, fm_error *error);

/* Without the record of lines that the optimum and the causes keep, which grows. */
double fm_cache_memory(const fm_cache_setup *setup);

/* Takes a zeroed cache, which is to be released even if this fails. */
bool fm_cache_init(fm_cache *cache, const fm_cache_setup *setup, fm_error *error);
void fm_cache_release(fm_cache *cache);

/* Fails if anything has gone wrong since the start. */
bool fm_cache_is_sound(const fm_cache *cache, fm_error *error);

/* A port's function. A clean or an invalidate acts on this cache alone. */
unsigned fm_cache_take(void *cache, fm_access access);

/* A large cache's sets are slow to reach in the host's memory. So a loop over records calls this
 * for the address that is FM_EXPECTED_AHEAD records on. GCC would drop a call as having no effect.
 */
enum { FM_EXPECTED_AHEAD = 12 };
__attribute__((always_inline)) static inline void fm_cache_expect(const fm_cache *cache,
                                                                  uint64_t address)
{
    const fm_tag_store *store = &cache->tag_store;
    size_t set = fm_tag_store_set(store, address >> cache->line_bits);
    if (cache->optimum.times) {
        fm_optimum_expect(&cache->optimum, set, address >> cache->line_bits);
        return;
    }
    if (store->ways > FM_SEARCHED_WAYS_MAX) {
        fm_map_prefetch(&store->index, address >> cache->line_bits);
        return;
    }
    fm_prefetch_bytes(&store->tags[set * store->ways], store->ways * sizeof *store->tags);
    fm_prefetch_bytes(&store->words[set * store->set_words],
                      store->set_words * sizeof *store->words);
    fm_prefetch_bytes(&cache->lines[set * store->ways], store->ways * sizeof *cache->lines);
    __builtin_prefetch(&cache->recent[set], 1);
}

enum {
    FM_MARK_SHARED = 1,
    FM_UNMARK = 2,
    FM_MAKE_CLEAN = 4,
    FM_MAKE_DIRTY = 8,
    FM_COUNT_WRITEBACK = 16, /* of each dirty line */
    FM_DROP = 32,
    FM_FOR_ANOTHER_CPU = 64,
    FM_DROP_ABOVE = 128,
};

/* Does those to the lines of some bytes, and tells what they were before. Nothing goes below. */
unsigned fm_cache_act(fm_cache *cache, uint64_t address, uint32_t size, unsigned actions);

uint64_t fm_cache_dirty_lines(const fm_cache *cache);
fm_use_counts fm_cache_uses(const fm_cache_counts *counts);

/* The MRU filter in front of a cache, for references of one kind. At the top of a hierarchy, most
 * are to their set's last sub-block and change nothing, so they need only be counted. */
typedef struct {
    const uint64_t *recent;
    uint64_t set_mask;
    uint64_t *references;
    uint64_t *prefetches; /* if each absorbed one has a prefetch, which the owner counts */
    uint8_t line_bits, block_bits, only_reads;
    uint8_t kind;
    bool hits_simply; /* a quiet hit changes only the policy's state */
    fm_cache *cache;
} fm_mru_filter;

/* With no cache, the filter absorbs nothing. */
fm_mru_filter fm_mru_filter_of(fm_cache *cache, fm_kind kind);

/* Counts the reference as a hit, if the filter absorbs it. */
static inline bool fm_mru_filter_hits(const fm_mru_filter *filter, uint64_t address, uint16_t size)
{
    uint64_t block = address >> filter->block_bits;
    uint64_t last = (address + size - 1) >> filter->block_bits;
    uint64_t entry = filter->recent[address >> filter->line_bits & filter->set_mask];
    if (!fm_mru_absorbs(entry, block, filter->only_reads) | (last != block))
        return false;
    ++*filter->references;
    return true;
}

/* Gives the cache a reference that the filter did not absorb. */
void fm_mru_filter_pass_on(const fm_mru_filter *filter, uint64_t address, uint16_t size,
                           uint8_t cpu);

#endif
