/* Mockingjay: learns each signature's reuse distance, and evicts the line whose predicted reuse is
 * furthest from now, whether it is still to come or overdue. */
#include <assert.h>

#include "tests/reference/allocate.h"
#include "tests/reference/learning/private.h"

enum { ROWS = 16, ROW_ENTRIES = 5, CLOCK_PERIOD = 256, MAX_WAYS = 31, UNKNOWN = -1 };

typedef struct {
    bool taken;
    uint64_t line, signature;
    int time;
} row_entry;

typedef struct {
    int time_left[MAX_WAYS];
    uint64_t references; /* those that reached step 2 */
    int clock;
    row_entry *entries; /* by row, and NULL outside the training sets */
} mockingjay_set;

typedef struct {
    const learning_setup *setup;
    int ways, inf, far, top;
    uint64_t signatures; /* 2 to the power of B */
    int *distances;      /* by signature */
    mockingjay_set *sets;
} mockingjay;

static int min(int a, int b)
{
    return a < b ? a : b;
}

static int max(int a, int b)
{
    return a > b ? a : b;
}

static int floor_log2(uint64_t x)
{
    int logarithm = 0;
    for (; x > 1; x /= 2)
        logarithm++;
    return logarithm;
}

static void *create(const learning_setup *setup)
{
    assert(setup->ways <= MAX_WAYS);
    mockingjay *policy = ref_allocate(1, sizeof *policy);
    policy->setup = setup;
    policy->ways = (int)setup->ways;
    policy->inf = 8 * policy->ways - 1;
    policy->far = max(policy->inf - 22, policy->inf / 2);
    policy->top = policy->ways - 1;

    uint64_t bytes = setup->sets * setup->ways * setup->line_size;
    policy->signatures = UINT64_C(1) << max(floor_log2(bytes) - 10, 11);
    policy->distances = ref_allocate(policy->signatures, sizeof *policy->distances);
    for (uint64_t signature = 0; signature < policy->signatures; signature++)
        policy->distances[signature] = UNKNOWN;

    policy->sets = ref_allocate(setup->sets, sizeof *policy->sets);
    for (uint64_t number = 0; number < setup->sets; number++)
        if (learning_is_training_set(setup, number))
            policy->sets[number].entries = ref_allocate(ROWS * ROW_ENTRIES, sizeof(row_entry));
    return policy;
}

static void destroy(void *state)
{
    mockingjay *policy = state;
    for (uint64_t number = 0; number < policy->setup->sets; number++)
        free(policy->sets[number].entries);
    free(policy->sets);
    free(policy->distances);
    free(policy);
}

static uint64_t crc_step(uint64_t x)
{
    return x & 1 ? (x >> 1) ^ 0xedb88320 : x >> 1;
}

static uint64_t signature_of(const mockingjay *policy, learning_reference reference, bool is_hit)
{
    uint64_t h = is_hit, p = reference.prefetch;
    uint64_t x = policy->setup->cpus > 1 ? 8 * reference.pc + 4 * p + reference.cpu % 4
                                         : 4 * reference.pc + 2 * h + p;
    return crc_step(crc_step(crc_step(x))) % policy->signatures;
}

static row_entry *row_of(const mockingjay *policy, learning_reference reference)
{
    uint64_t row = reference.line / learning_sets_per_slice(policy->setup) % ROWS;
    return &policy->sets[reference.set].entries[row * ROW_ENTRIES];
}

static int age_of(const mockingjay_set *set, const row_entry *entry)
{
    return (set->clock - entry->time + CLOCK_PERIOD) % CLOCK_PERIOD;
}

/* Scales the age d of an entry that a prefetch found. The division by 4 rounds down. */
static int prefetched_age(const mockingjay *policy, int d)
{
    return d * (8 - min(floor_log2(policy->setup->cpus), 4)) / 4;
}

/* The first point of training: frees the line's entry, and learns from its age. */
static void learn_from_reuse(mockingjay *policy, learning_reference reference)
{
    row_entry *row = row_of(policy, reference);
    for (int i = 0; i < ROW_ENTRIES; i++) {
        int d = age_of(&policy->sets[reference.set], &row[i]);
        if (!row[i].taken || row[i].line != reference.line || d > policy->inf)
            continue;
        row[i].taken = false;
        if (reference.prefetch)
            d = prefetched_age(policy, d);
        int *distance = &policy->distances[row[i].signature];
        if (*distance == UNKNOWN)
            *distance = d;
        else if (abs(d - *distance) >= 16)
            *distance = min(*distance + (d > *distance ? 1 : -1), policy->inf);
    }
}

static void expire(mockingjay *policy, row_entry *entry)
{
    int *distance = &policy->distances[entry->signature];
    *distance = *distance == UNKNOWN ? policy->inf : min(*distance + 1, policy->inf);
    entry->taken = false;
}

/* The second point of training: expires old entries, so that at least one of the row is free. */
static void make_room(mockingjay *policy, const mockingjay_set *set, row_entry *row)
{
    for (int i = 0; i < ROW_ENTRIES; i++)
        if (row[i].taken && age_of(set, &row[i]) > policy->inf)
            expire(policy, &row[i]);
    for (int i = 0; i < ROW_ENTRIES; i++)
        if (!row[i].taken)
            return;
    int oldest = 0;
    for (int i = 1; i < ROW_ENTRIES; i++)
        if (age_of(set, &row[i]) > age_of(set, &row[oldest]))
            oldest = i;
    expire(policy, &row[oldest]);
}

static void train(mockingjay *policy, learning_reference reference, uint64_t signature)
{
    mockingjay_set *set = &policy->sets[reference.set];
    row_entry *row = row_of(policy, reference);
    learn_from_reuse(policy, reference);
    make_room(policy, set, row);
    int lowest_free = 0;
    while (row[lowest_free].taken)
        lowest_free++;
    row[lowest_free] = (row_entry){
        .taken = true, .line = reference.line, .signature = signature, .time = set->clock};
    set->clock = (set->clock + 1) % CLOCK_PERIOD;
}

static int predicted_time_left(const mockingjay *policy, uint64_t signature)
{
    int distance = policy->distances[signature];
    if (distance == UNKNOWN)
        return policy->setup->cpus > 1 ? policy->top : 0;
    return distance > policy->far ? policy->top : distance / 8;
}

/* The three steps of a read's hit, fill or bypass. The way of a bypass is LEARNING_BYPASS. */
static void use(mockingjay *policy, learning_reference reference, int way, bool is_hit)
{
    mockingjay_set *set = &policy->sets[reference.set];
    uint64_t signature = signature_of(policy, reference, is_hit);

    /* 1. Train. */
    if (learning_is_training_set(policy->setup, reference.set))
        train(policy, reference, signature);

    /* 2. Count the other ways down. */
    if (set->references++ % 8 == 0)
        for (int other = 0; other < policy->ways; other++)
            if (other != way && abs(set->time_left[other]) < policy->top)
                set->time_left[other]--;

    /* 3. Predict this line's reuse. */
    if (way != LEARNING_BYPASS)
        set->time_left[way] = predicted_time_left(policy, signature);
}

static void hit(void *state, learning_reference reference, int way)
{
    mockingjay *policy = state;
    if (reference.writeback)
        return;
    if (!policy->setup->victim_cache)
        use(policy, reference, way, true);
    else if (learning_is_training_set(policy->setup, reference.set))
        learn_from_reuse(policy, reference);
}

/* Of the ways with the largest |time left|, returns the highest negative one, else the lowest. */
static int furthest_way(const int *time_left, int ways)
{
    int lowest = 0;
    for (int way = 1; way < ways; way++)
        if (abs(time_left[way]) > abs(time_left[lowest]))
            lowest = way;
    for (int way = ways - 1; way >= 0; way--)
        if (time_left[way] < 0 && abs(time_left[way]) == abs(time_left[lowest]))
            return way;
    return lowest;
}

static int find_victim(void *state, learning_reference reference)
{
    const mockingjay *policy = state;
    const int *time_left = policy->sets[reference.set].time_left;
    int victim = furthest_way(time_left, policy->ways);
    if (reference.writeback)
        return victim;
    int distance = policy->distances[signature_of(policy, reference, false)];
    if (distance != UNKNOWN && (distance > policy->far || distance / 8 > abs(time_left[victim])))
        return LEARNING_BYPASS;
    return victim;
}

static void fill(void *state, learning_reference reference, int way)
{
    mockingjay *policy = state;
    if (reference.writeback)
        policy->sets[reference.set].time_left[way] = -policy->top;
    else
        use(policy, reference, way, false);
}

static void bypass(void *state, learning_reference reference)
{
    use(state, reference, LEARNING_BYPASS, false);
}

const learning_operations learning_mockingjay = {
    .create = create,
    .destroy = destroy,
    .hit = hit,
    .find_victim = find_victim,
    .fill = fill,
    .bypass = bypass,
};
