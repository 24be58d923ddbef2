/* The latest records outside any region, which are kept in case one opens. */
#ifndef FM_CAPTURE_CONTEXT_WARMUP_H
#define FM_CAPTURE_CONTEXT_WARMUP_H

#include "capture/context/draft.h"
#include "capture/regions.h"

/* Starts zeroed. Records are numbered from the last region's end. */
typedef struct {
    fm_batch *held;
    uint64_t first; /* the number of its first record */
    uint64_t tick_count;
    uint64_t ticks[FM_TICKS_PER_WARMUP + 1]; /* a ring: the record after each of the latest */
} fm_warmup_queue;

void fm_warmup_queue_release(fm_warmup_queue *queue);
bool fm_warmup_queue_add(fm_warmup_queue *queue, const fm_batch *from, size_t first, size_t end,
                         fm_error *error);
void fm_warmup_queue_tick(fm_warmup_queue *queue);

/* Empties the queue into the draft, as a warm-up. */
bool fm_warmup_queue_deliver(fm_warmup_queue *queue, fm_draft *draft, fm_error *error);

#endif
