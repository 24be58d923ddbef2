/* An LRU L1. In an exclusive hierarchy nothing below can change what it holds, so its misses and
 * victims serve every L2. */
#ifndef FM_SIM_ANALYSES_TUNE_L1_H
#define FM_SIM_ANALYSES_TUNE_L1_H

#include "common/simd.h"
#include "sim/analyses/tune/stream.h"
#include "sim/cache/geometry.h"

/* A line takes a frame, and the victim leaves it. */
typedef struct {
    fm_tagged wanted;
    uint32_t frame;               /* twice its number, plus the side */
    uint32_t victim_line, victim; /* as in fm_tagged; the tag is 0 if the frame was empty */
} fm_exchange;

typedef struct {
    /* The caller's, before fm_l1_init. */
    fm_geometry geometry;
    const fm_stream *stream;

    uint32_t *stacks; /* each set's words, newest first; the state also has the frame's way */
    uint32_t *lines;  /* by frame */
    uint64_t misses, evictions;
    fm_exchange *exchanges; /* this round's, and then one at the end of time */
    size_t count;
} fm_l1;

double fm_l1_memory(fm_geometry geometry);

/* It is to be released even if this fails. */
bool fm_l1_init(fm_l1 *l1, fm_error *error);
void fm_l1_release(fm_l1 *l1);

/* Takes the stream's round. */
void fm_l1_run(fm_l1 *l1, fm_isa isa);

/* What would leave if place `index` of the stacks were emptied. */
static inline fm_exchange fm_l1_resident(const fm_l1 *l1, size_t index, unsigned ways)
{
    uint32_t word = l1->stacks[index];
    size_t frame = index / ways * ways + word % FM_WRITTEN;
    return (fm_exchange){.frame = (uint32_t)frame << 1 | l1->stream->side,
                         .victim_line = l1->lines[frame],
                         .victim = word};
}

#endif
