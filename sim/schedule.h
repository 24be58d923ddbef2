/* Cuts a trace, by its count of references, into a warm-up and then intervals. */
#ifndef FM_SIM_SCHEDULE_H
#define FM_SIM_SCHEDULE_H

#include "trace/batch.h"

typedef struct {
    uint64_t warmup, every; /* 0: none */
    void *context;
    bool (*feed)(void *context, const fm_batch *batch, size_t first, size_t end, fm_error *error);
    bool (*end_warmup)(void *context, fm_error *error);
    bool (*end_interval)(void *context, fm_error *error);
    uint64_t done; /* of the present stretch; starts as 0 */
    bool has_warmed, has_counted;
} fm_schedule;

bool fm_schedule_feed(fm_schedule *schedule, const fm_batch *batch, fm_error *error);

/* Ends the last interval. Fails if nothing has come after the warm-up. */
bool fm_schedule_finish(fm_schedule *schedule, fm_error *error);

/* Where the batch has had *wanted more references after `first`, or `end`. Reduces *wanted. */
size_t fm_after_references(const fm_batch *batch, size_t first, size_t end, uint64_t *wanted);

#endif
