/* What the cache, the policies and the prefetchers of the model share. */
#ifndef TESTS_REFERENCE_LEARNING_PRIVATE_H
#define TESTS_REFERENCE_LEARNING_PRIVATE_H

#include "tests/reference/learning/learning.h"

/* A reference as a policy sees it. A prefetch is a read, and a write-back's pc means nothing. */
typedef struct {
    uint64_t line, set, pc;
    unsigned cpu;
    bool writeback, prefetch;
} learning_reference;

enum { LEARNING_BYPASS = -1 };

/* A policy. The setup that `create` gets outlives the state that it returns. */
typedef struct {
    void *(*create)(const learning_setup *setup);
    void (*destroy)(void *state);
    void (*hit)(void *state, learning_reference reference, int way);
    /* Returns a way of a full set, or LEARNING_BYPASS. */
    int (*find_victim)(void *state, learning_reference reference);
    void (*fill)(void *state, learning_reference reference, int way);
    /* NULL in a policy that never bypasses. */
    void (*bypass)(void *state, learning_reference reference);
} learning_operations;

extern const learning_operations learning_lru, learning_ship, learning_hawkeye, learning_mockingjay;

/* The stream prefetcher names the most lines: 2c, with a confidence c of 3. */
enum { LEARNING_MAX_NAMED = 6 };

typedef struct {
    uint64_t lines[LEARNING_MAX_NAMED];
    int count;
} learning_named_lines;

typedef struct learning_prefetch_tables learning_prefetch_tables;

learning_prefetch_tables *learning_prefetch_new(const learning_setup *setup);
void learning_prefetch_free(learning_prefetch_tables *tables);

/* Shows a read to the prefetcher, and returns the lines that it names, in order. */
learning_named_lines learning_prefetch_see(learning_prefetch_tables *tables,
                                           learning_reference read);

/* H(x, b). */
static inline unsigned learning_hash(uint64_t x, unsigned bits)
{
    return (unsigned)(x * UINT64_C(0x9e3779b97f4a7c15) >> (64 - bits));
}

static inline bool learning_is_training_set(const learning_setup *setup, uint64_t set)
{
    return set % 64 == set * 64 / setup->sets;
}

static inline uint64_t learning_sets_per_slice(const learning_setup *setup)
{
    return setup->slices > 1 ? setup->sets / setup->slices : setup->sets;
}

/* Adds 1 to a saturating counter. */
static inline void learning_gain(int *counter, int max)
{
    if (*counter < max)
        ++*counter;
}

/* Takes 1 from a counter that stops at 0. */
static inline void learning_lose(int *counter)
{
    if (*counter > 0)
        --*counter;
}

#endif
