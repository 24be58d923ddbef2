/* LRU: the victim is the line used longest ago. Every hit and every fill is a use. */
#include "tests/reference/allocate.h"
#include "tests/reference/learning/private.h"

typedef struct {
    const learning_setup *setup;
    uint64_t now;
    uint64_t *last_use; /* by set, then by way */
} lru;

static void *create(const learning_setup *setup)
{
    lru *policy = ref_allocate(1, sizeof *policy);
    policy->setup = setup;
    policy->last_use = ref_allocate(setup->sets * setup->ways, sizeof *policy->last_use);
    return policy;
}

static void destroy(void *state)
{
    lru *policy = state;
    free(policy->last_use);
    free(policy);
}

static uint64_t *last_uses_of(const lru *policy, uint64_t set)
{
    return &policy->last_use[set * policy->setup->ways];
}

static void use(void *state, learning_reference reference, int way)
{
    lru *policy = state;
    last_uses_of(policy, reference.set)[way] = ++policy->now;
}

static int find_victim(void *state, learning_reference reference)
{
    const lru *policy = state;
    const uint64_t *last_use = last_uses_of(policy, reference.set);
    int victim = 0;
    for (int way = 1; way < (int)policy->setup->ways; way++)
        if (last_use[way] < last_use[victim])
            victim = way;
    return victim;
}

const learning_operations learning_lru = {
    .create = create, .destroy = destroy, .hit = use, .find_victim = find_victim, .fill = use};
