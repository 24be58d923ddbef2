/*
 * A plain model of CPUs with private caches, a coherent bus and a shared cache, for tests to
 * compare against. It shares no code with the simulator, and prefers being obvious to being fast.
 */
#ifndef TESTS_REFERENCE_HIERARCHY_H
#define TESTS_REFERENCE_HIERARCHY_H

#include <stdbool.h>
#include <stdint.h>

typedef struct ref_hierarchy ref_hierarchy;

typedef enum {
    REF_H_LRU,
    REF_H_FIFO,
    REF_H_RANDOM,
    REF_H_PLRU,
    REF_H_SRRIP,
    REF_H_DRRIP
} ref_replacement;

/* Toward the levels above. */
typedef enum { REF_NEITHER, REF_INCLUSIVE, REF_EXCLUSIVE } ref_inclusion;

typedef enum { REF_H_MESI, REF_H_MSI, REF_H_MOESI, REF_H_DRAGON, REF_H_NONE } ref_protocol;

typedef enum {
    REF_H_FETCH,
    REF_H_READ,
    REF_H_READ_OWN,
    REF_H_WRITE,
    REF_H_WRITEBACK,
    REF_H_CLEAN,
    REF_H_INVALIDATE
} ref_kind;

typedef struct {
    uint64_t size; /* 0 if the level is absent; the sets need not be a power of two */
    uint32_t line_size, ways;
    ref_replacement policy;
    bool write_through, no_allocate;
    ref_inclusion inclusion;
} ref_level_setup;

/*
 * A unified L1 is an L1D with no L1I. With no private level at all, records go straight to the
 * shared cache as they are. The shared cache is always there.
 */
enum { REF_L1I, REF_L1D, REF_L2, REF_SHARED, REF_LEVELS };

typedef struct {
    ref_level_setup levels[REF_LEVELS];
    unsigned cpus;
    ref_protocol protocol;
    uint32_t seed; /* of random replacement, the same in every level */
} ref_hierarchy_setup;

typedef struct {
    uint64_t references, misses;
    uint64_t write_references, write_misses; /* writes and write-backs */
    uint64_t writebacks, dirty_at_end;
    uint64_t compulsory, coherence, capacity, conflict; /* 0 in an exclusive level */
} ref_level_counts;

typedef struct {
    uint64_t invalidations, upgrades, updates, transfers;
} ref_coherence_counts;

/*
 * Makes empty caches, or aborts if memory runs out. The set-up must be sound: an L2's line is at
 * least its L1s', an inclusive level's line is at least those above, and an exclusive level has the
 * same line as the levels directly above, and it and they are write-back and allocate.
 */
ref_hierarchy *ref_hierarchy_new(const ref_hierarchy_setup *setup);

/* Accepts NULL. */
void ref_hierarchy_free(ref_hierarchy *hierarchy);

/*
 * Applies one record. Size 0 is one byte, or for a clean or an invalidate the whole cache. The
 * range stops at the top of the address space. A write-back that enters a private level is a write.
 */
void ref_hierarchy_access(ref_hierarchy *hierarchy, unsigned cpu, ref_kind kind, uint64_t address,
                          uint32_t size);

/* All 0 for an absent level. `cpu` is ignored for REF_SHARED. */
ref_level_counts ref_hierarchy_counts(const ref_hierarchy *hierarchy, unsigned level, unsigned cpu);

ref_coherence_counts ref_hierarchy_coherence(const ref_hierarchy *hierarchy, unsigned cpu);

#endif
