/* Hawkeye: OPTgen finds what the optimum would have hit, and counters learn that by signature. */
#include "tests/reference/allocate.h"
#include "tests/reference/learning/private.h"

enum {
    SIGNATURE_BITS = 11,
    SIGNATURES = 1 << SIGNATURE_BITS,
    FRIENDLY = 16,
    MAX_COUNTER = 31,
    MAX_AGE = 7
};

typedef struct {
    int age;
    unsigned signature;
} hawkeye_line;

typedef struct {
    uint64_t line;
    unsigned signature;
    int occupancy;
    bool open;
} past_reference;

typedef struct {
    hawkeye_line *lines;
    past_reference *history; /* oldest first, and NULL outside the training sets */
    int remembered;
} hawkeye_set;

typedef struct {
    const learning_setup *setup;
    int ways;
    hawkeye_set *sets;
    int counters[SIGNATURES];
} hawkeye;

static void *create(const learning_setup *setup)
{
    hawkeye *policy = ref_allocate(1, sizeof *policy);
    policy->setup = setup;
    policy->ways = (int)setup->ways;
    policy->sets = ref_allocate(setup->sets, sizeof *policy->sets);
    for (uint64_t number = 0; number < setup->sets; number++) {
        hawkeye_set *set = &policy->sets[number];
        set->lines = ref_allocate(setup->ways, sizeof *set->lines);
        for (int way = 0; way < policy->ways; way++)
            set->lines[way].age = MAX_AGE;
        if (learning_is_training_set(setup, number))
            set->history = ref_allocate(8 * setup->ways, sizeof *set->history);
    }
    for (int signature = 0; signature < SIGNATURES; signature++)
        policy->counters[signature] = FRIENDLY;
    return policy;
}

static void destroy(void *state)
{
    hawkeye *policy = state;
    for (uint64_t number = 0; number < policy->setup->sets; number++) {
        free(policy->sets[number].lines);
        free(policy->sets[number].history);
    }
    free(policy->sets);
    free(policy);
}

static bool optimum_would_hit(const hawkeye *policy, const hawkeye_set *set, int first)
{
    for (int i = first; i < set->remembered; i++)
        if (set->history[i].occupancy >= policy->ways)
            return false;
    return true;
}

/* Closes the open reference to a line, if there is one, and trains its signature's counter. */
static void close_reference(hawkeye *policy, hawkeye_set *set, uint64_t line)
{
    for (int first = 0; first < set->remembered; first++) {
        past_reference *past = &set->history[first];
        if (!past->open || past->line != line)
            continue;
        past->open = false;
        if (optimum_would_hit(policy, set, first)) {
            for (int i = first; i < set->remembered; i++)
                set->history[i].occupancy++;
            learning_gain(&policy->counters[past->signature], MAX_COUNTER);
        } else {
            learning_lose(&policy->counters[past->signature]);
        }
    }
}

static void remember(hawkeye *policy, hawkeye_set *set, uint64_t line, unsigned signature)
{
    if (set->remembered == 8 * policy->ways) {
        if (set->history[0].open)
            learning_lose(&policy->counters[set->history[0].signature]);
        set->remembered--;
        for (int i = 0; i < set->remembered; i++)
            set->history[i] = set->history[i + 1];
    }
    set->history[set->remembered++] =
        (past_reference){.line = line, .signature = signature, .open = true};
}

/* Unless some way has age 6, each way below 6 gains 1. */
static void age_friendly_lines(hawkeye_line *lines, int ways)
{
    for (int way = 0; way < ways; way++)
        if (lines[way].age == MAX_AGE - 1)
            return;
    for (int way = 0; way < ways; way++)
        learning_gain(&lines[way].age, MAX_AGE - 1);
}

/* The two steps of a read's hit or fill. */
static void use(hawkeye *policy, learning_reference reference, int way, bool is_fill)
{
    hawkeye_set *set = &policy->sets[reference.set];
    unsigned signature = learning_hash(2 * reference.pc + reference.prefetch, SIGNATURE_BITS);

    /* 1. Train by OPTgen. */
    if (learning_is_training_set(policy->setup, reference.set)) {
        close_reference(policy, set, reference.line);
        remember(policy, set, reference.line, signature);
    }

    /* 2. Give the line its age. */
    bool friendly = policy->counters[signature] >= FRIENDLY;
    if (friendly && is_fill)
        age_friendly_lines(set->lines, policy->ways);
    set->lines[way] = (hawkeye_line){.age = friendly ? 0 : MAX_AGE, .signature = signature};
}

static void hit(void *state, learning_reference reference, int way)
{
    hawkeye *policy = state;
    if (reference.writeback)
        return;
    if (!policy->setup->victim_cache)
        use(policy, reference, way, false);
    else if (learning_is_training_set(policy->setup, reference.set))
        close_reference(policy, &policy->sets[reference.set], reference.line);
}

static int find_victim(void *state, learning_reference reference)
{
    hawkeye *policy = state;
    const hawkeye_line *lines = policy->sets[reference.set].lines;
    int victim = 0;
    for (int way = 1; way < policy->ways; way++)
        if (lines[way].age > lines[victim].age)
            victim = way;
    if (lines[victim].age < MAX_AGE && learning_is_training_set(policy->setup, reference.set))
        learning_lose(&policy->counters[lines[victim].signature]);
    return victim;
}

static void fill(void *state, learning_reference reference, int way)
{
    hawkeye *policy = state;
    if (reference.writeback)
        policy->sets[reference.set].lines[way].age = MAX_AGE;
    else
        use(policy, reference, way, true);
}

const learning_operations learning_hawkeye = {
    .create = create, .destroy = destroy, .hit = hit, .find_victim = find_victim, .fill = fill};
