/* The replacement policies of the reference hierarchy. Every policy's state is always kept. */
#include "common/random.h"
#include "tests/reference/hierarchy/private.h"

enum { AGE_HIT = 0, AGE_FILL = 2, AGE_OLDEST = 3 };
enum { DUEL_START = 511, DUEL_BIMODAL = 512, DUEL_MAX = 1023 };
enum { BIMODAL_PERIOD = 32, LEADER_SETS = 32, MIN_LEADER_PERIOD = 4 };

void ref_policy_init(ref_level *level, uint32_t seed)
{
    level->duel = DUEL_START;
    for (uint64_t set = 0; set < level->set_count; set++) {
        uint64_t set_seed = ((uint64_t)seed << 32) + set;
        level->set_states[set] = (uint32_t)fm_random(&set_seed);
    }
}

/* The root is node 1, and way w is the leaf ways + w. */
static uint32_t follow_tree(const bool *points_up, uint32_t ways)
{
    uint32_t node = 1;
    while (node < ways)
        node = 2 * node + (points_up[node] ? 1 : 0);
    return node - ways;
}

static void turn_tree_away(bool *points_up, uint32_t ways, uint32_t way)
{
    for (uint32_t node = ways + way; node > 1; node /= 2)
        points_up[node / 2] = node % 2 == 0;
}

static uint32_t age_until_oldest(ref_frame *set, uint32_t ways)
{
    for (;;) {
        for (uint32_t way = 0; way < ways; way++) {
            if (set[way].age == AGE_OLDEST)
                return way;
        }
        for (uint32_t way = 0; way < ways; way++)
            set[way].age++;
    }
}

static uint32_t choose_way(ref_level *level, uint64_t set_index)
{
    uint32_t ways = level->setup.ways;
    ref_replacement policy = level->setup.policy;
    ref_frame *set = &level->frames[set_index * ways];

    for (uint32_t way = 0; way < ways; way++) {
        if (!set[way].valid)
            return way;
    }
    if (policy == REF_H_RANDOM)
        return (uint32_t)(((uint64_t)level->set_states[set_index] * ways) >> 32);
    if (policy == REF_H_PLRU)
        return follow_tree(&level->points_up[set_index * ways], ways);
    if (policy == REF_H_SRRIP || policy == REF_H_DRRIP)
        return age_until_oldest(set, ways);

    uint32_t oldest = 0;
    for (uint32_t way = 1; way < ways; way++) {
        if (policy == REF_H_LRU && set[way].last_use < set[oldest].last_use)
            oldest = way;
        if (policy == REF_H_FIFO && set[way].arrival < set[oldest].arrival)
            oldest = way;
    }
    return oldest;
}

/* Counts a miss in DRRIP's duel, and says whether the set fills bimodally. */
static bool duel_on_miss(ref_level *level, uint64_t set_index)
{
    uint64_t period = level->set_count / LEADER_SETS;
    if (period < MIN_LEADER_PERIOD)
        period = MIN_LEADER_PERIOD;

    if (set_index % period == 0) {
        if (level->duel < DUEL_MAX)
            level->duel++;
        return false;
    }
    if (set_index % period == period / 2) {
        if (level->duel > 0)
            level->duel--;
        return true;
    }
    return level->duel >= DUEL_BIMODAL;
}

static unsigned age_of_fill(ref_level *level, uint64_t set_index)
{
    if (level->setup.policy != REF_H_DRRIP || !duel_on_miss(level, set_index))
        return AGE_FILL;
    level->bimodal_fills++;
    return level->bimodal_fills % BIMODAL_PERIOD == 0 ? AGE_FILL : AGE_OLDEST;
}

static void use_frame(ref_level *level, ref_frame *frame, unsigned age)
{
    uint32_t ways = level->setup.ways;
    uint64_t index = (uint64_t)(frame - level->frames);
    frame->last_use = ++level->clock;
    frame->age = age;
    turn_tree_away(&level->points_up[index / ways * ways], ways, (uint32_t)(index % ways));
}

void ref_policy_hit(ref_level *level, ref_frame *frame)
{
    use_frame(level, frame, AGE_HIT);
}

ref_frame ref_policy_fill(ref_level *level, uint64_t line)
{
    uint64_t set_index = line % level->set_count;
    level->set_states[set_index] = level->set_states[set_index] * 1664525u + 1013904223u;

    ref_frame *frame = &level->frames[set_index * level->setup.ways + choose_way(level, set_index)];
    ref_frame victim = *frame;
    *frame = (ref_frame){.valid = true, .line = line, .arrival = level->clock};
    use_frame(level, frame, age_of_fill(level, set_index));
    return victim;
}
