/* SHiP: SRRIP, with counters that learn which signatures bring in lines that are never reused. */
#include "tests/reference/allocate.h"
#include "tests/reference/learning/private.h"

enum { SIGNATURE_BITS = 14, SIGNATURES = 1 << SIGNATURE_BITS, MAX_COUNTER = 7, MAX_RRPV = 3 };

typedef struct {
    int rrpv;
    bool reused, has_signature;
    unsigned signature;
} ship_line;

typedef struct {
    const learning_setup *setup;
    ship_line *lines; /* by set, then by way */
    int counters[SIGNATURES];
} ship;

static void *create(const learning_setup *setup)
{
    ship *policy = ref_allocate(1, sizeof *policy);
    policy->setup = setup;
    policy->lines = ref_allocate(setup->sets * setup->ways, sizeof *policy->lines);
    for (int signature = 0; signature < SIGNATURES; signature++)
        policy->counters[signature] = 1;
    return policy;
}

static void destroy(void *state)
{
    ship *policy = state;
    free(policy->lines);
    free(policy);
}

static ship_line *lines_of(const ship *policy, uint64_t set)
{
    return &policy->lines[set * policy->setup->ways];
}

static void hit(void *state, learning_reference reference, int way)
{
    ship *policy = state;
    ship_line *line = &lines_of(policy, reference.set)[way];
    if (reference.writeback)
        return;
    line->rrpv = 0;
    line->reused = true;
    if (line->has_signature)
        learning_gain(&policy->counters[line->signature], MAX_COUNTER);
}

/* Returns the lowest way whose RRPV is 3, after raising all by as much as that takes. */
static int srrip_victim(ship_line *lines, int ways)
{
    for (;;) {
        for (int way = 0; way < ways; way++)
            if (lines[way].rrpv == MAX_RRPV)
                return way;
        for (int way = 0; way < ways; way++)
            lines[way].rrpv++;
    }
}

static int find_victim(void *state, learning_reference reference)
{
    ship *policy = state;
    ship_line *lines = lines_of(policy, reference.set);
    int victim = srrip_victim(lines, (int)policy->setup->ways);
    if (lines[victim].has_signature && !lines[victim].reused)
        learning_lose(&policy->counters[lines[victim].signature]);
    return victim;
}

static void fill(void *state, learning_reference reference, int way)
{
    ship *policy = state;
    ship_line *line = &lines_of(policy, reference.set)[way];
    if (reference.writeback) {
        *line = (ship_line){.rrpv = MAX_RRPV};
        return;
    }
    unsigned signature = learning_hash(2 * reference.pc + reference.prefetch, SIGNATURE_BITS);
    int rrpv = policy->counters[signature] == 0 ? MAX_RRPV : MAX_RRPV - 1;
    *line = (ship_line){.rrpv = rrpv, .has_signature = true, .signature = signature};
}

const learning_operations learning_ship = {
    .create = create, .destroy = destroy, .hit = hit, .find_victim = find_victim, .fill = fill};
