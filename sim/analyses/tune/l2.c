#include "sim/analyses/tune/l2.h"

#include <assert.h>
#include <stdlib.h>

#include "common/memory.h"
#include "sim/sweep/vectors.h"

/* Exchanges that all the stacks take in turn, while they stay in the host's first-level cache. */
enum { RUN = 512 };

static fm_l2_stack *stack_of(const fm_l2 *l2, fm_geometry geometry)
{
    for (size_t i = 0; i < l2->stack_count; i++)
        if (l2->stacks[i].set_mask == fm_set_count(geometry) - 1)
            return &l2->stacks[i];
    return NULL;
}

bool fm_l2_serve(fm_l2 *l2, fm_geometry geometry, fm_error *error)
{
    fm_l2_stack *stack = stack_of(l2, geometry);
    if (!stack) {
        stack = reallocarray(l2->stacks, l2->stack_count + 1, sizeof *stack);
        if (!stack)
            return fm_fail_memory(error, "the L2 caches");
        l2->stacks = stack;
        stack += l2->stack_count++;
        *stack = (fm_l2_stack){.set_mask = (uint32_t)fm_set_count(geometry) - 1};
    }
    stack->depth = FM_MAX(stack->depth, geometry.ways);
    stack->ways_served |= UINT64_C(1) << geometry.ways;
    return true;
}

bool fm_l2_init(fm_l2 *l2, fm_error *error)
{
    size_t frames_above = 0;
    for (unsigned side = 0; side < FM_TUNED_L2 && l2->above[side]; side++)
        frames_above = FM_MAX(frames_above, 2 * fm_frame_count(l2->above[side]->geometry));
    for (fm_l2_stack *stack = l2->stacks; stack < l2->stacks + l2->stack_count; stack++) {
        stack->frames =
            fm_allocate(stack->set_mask + (size_t)1, stack->depth * sizeof(uint32_t), error);
        stack->dirty_depths_above = fm_allocate(frames_above, 1, error);
        if (!stack->frames || !stack->dirty_depths_above)
            return false;
    }
    return true;
}

void fm_l2_release(fm_l2 *l2)
{
    for (size_t i = 0; i < l2->stack_count; i++) {
        free(l2->stacks[i].frames);
        free(l2->stacks[i].dirty_depths_above);
    }
    free(l2->stacks);
}

/* Takes an L1's misses, each with its victim. With lines A B C D in a set, from the top:
 *
 *     L1 wants C and gives up X:  A B _ D, and then X A B D. C hit in the L2s of 3 ways and more.
 *     L1 wants E and gives up Y:  X A B D, and then Y X A B. E missed in all, and D is evicted. */
static inline void run_stack(fm_l2_stack *stack, const fm_exchange *restrict exchanges,
                             size_t count, unsigned depth, fm_isa isa)
{
    _Alignas(64) uint16_t places[RUN];
    _Alignas(64) uint16_t written[RUN];
    uint32_t *const frames = stack->frames;
    uint8_t *const dirty_depths_above = stack->dirty_depths_above;
    const uint32_t set_mask = stack->set_mask;
    assert(count <= RUN);
    for (size_t i = 0; i < count; i++) {
        fm_exchange exchange = exchanges[i];
        /* 1. The wanted line leaves a hole, if it is there. */
        uint32_t *set = frames + (size_t)(exchange.wanted.line & set_mask) * depth;
        unsigned found = fm_vector_find(
            set, depth, isa, exchange.wanted.word & ~(uint32_t)FM_STATE_MASK, FM_STATE_MASK);
        uint32_t frame = set[found % depth];
        fm_vector_place(set, depth, isa, 0, found % depth, fm_if(found == depth, frame));
        /* 2. It takes its dirty depth up to the L1 frame, from which the victim's comes back. */
        unsigned had = dirty_depths_above[exchange.frame];
        dirty_depths_above[exchange.frame] = (uint8_t)FM_MAX(found, frame & FM_STATE_MASK);
        places[i] = (uint16_t)found;
        written[i] = (uint16_t)fm_if(exchange.victim & FM_WRITTEN, had);
        /* 3. The victim, if there is one, goes on top of its own set. */
        if (__builtin_expect(exchange.victim <= FM_STATE_MASK, false))
            continue;
        set = frames + (size_t)(exchange.victim_line & set_mask) * depth;
        unsigned hole = depth == 1 ? 0 : fm_vector_find(set, depth, isa, 0, 0);
        fm_vector_place(set, depth, isa, hole, 0,
                        (exchange.victim & ~(uint32_t)FM_STATE_MASK) | (had - written[i]));
    }
    fm_vector_tally(stack->found, places, count, stack->ways_served);
    fm_vector_tally(stack->written, written, count, stack->ways_served);
}

static inline void run_round(fm_l2 *l2, fm_isa isa)
{
    const fm_l1 *const *above = l2->above;
    const fm_exchange *next[] = {above[0]->exchanges, above[1] ? above[1]->exchanges : NULL};
    fm_exchange merged[RUN];
    for (size_t left = above[0]->count + (above[1] ? above[1]->count : 0), count; left;
         left -= count) {
        count = FM_MIN(left, RUN);
        const fm_exchange *run = next[1] ? merged : next[0];
        for (size_t i = 0; next[1] && i < count; i++) {
            bool second = next[1]->wanted.time < next[0]->wanted.time;
            merged[i] = *(second ? next[1] : next[0]);
            next[0] += !second;
            next[1] += second;
        }
        next[0] += next[1] ? 0 : count;
        for (fm_l2_stack *stack = l2->stacks; stack < l2->stacks + l2->stack_count; stack++)
            FM_WITH_LENGTH(stack->depth, depth, run_stack(stack, run, count, depth, isa));
    }
}

FM_DEFINE_VERSIONS(run_round, fm_l2 *)

void fm_l2_run(fm_l2 *l2, fm_isa isa)
{
    static void (*const RUN_ROUND[])(fm_l2 *) = FM_VERSIONS(run_round);
    RUN_ROUND[isa](l2);
}

static void count_l1(const fm_l1 *l1, const fm_l2_stack *stack, fm_two_levels *hierarchy)
{
    hierarchy->l1_references[l1->stream->side] = l1->stream->references;
    hierarchy->l1_misses[l1->stream->side] = l1->misses;
    hierarchy->l1_evictions += l1->evictions;
    for (size_t i = 0; i < fm_frame_count(l1->geometry); i++) {
        fm_exchange line = fm_l1_resident(l1, i, l1->geometry.ways);
        if (line.victim <= FM_STATE_MASK)
            continue;
        bool came_dirty =
            stack->dirty_depths_above[line.frame] < hierarchy->caches[FM_TUNED_L2].ways;
        hierarchy->writebacks += line.victim & FM_WRITTEN && !came_dirty;
        hierarchy->dirty_at_end += line.victim & FM_WRITTEN || came_dirty;
    }
}

/* A line that becomes dirty is written back sooner or later. */
void fm_l2_count(const fm_l2 *l2, fm_two_levels *hierarchy)
{
    const fm_l2_stack *stack = stack_of(l2, hierarchy->caches[FM_TUNED_L2]);
    unsigned ways = hierarchy->caches[FM_TUNED_L2].ways;
    for (unsigned place = ways; place <= stack->depth; place++) {
        hierarchy->l2_misses += stack->found[place];
        hierarchy->writebacks += stack->written[place];
    }
    for (size_t set = 0; set <= stack->set_mask; set++) {
        const uint32_t *frames = stack->frames + set * stack->depth;
        for (unsigned place = 0; place < ways; place++)
            hierarchy->dirty_at_end += frames[place] && (frames[place] & FM_STATE_MASK) < ways;
    }
    for (unsigned side = 0; side < FM_TUNED_L2 && l2->above[side]; side++)
        count_l1(l2->above[side], stack, hierarchy);
}
