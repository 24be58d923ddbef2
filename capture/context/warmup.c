#include "capture/context/warmup.h"

#include "common/bits.h"
#include "common/memory.h"

/* With context, in both the old batch and the new one while the records move. */
enum { BYTES_PER_RECORD = 64 };

void fm_warmup_queue_release(fm_warmup_queue *queue)
{
    fm_batch_free(queue->held);
}

/* Where in the held batch the records start that are still wanted. */
static size_t oldest_wanted(const fm_warmup_queue *queue)
{
    uint64_t oldest = queue->ticks[queue->tick_count % FM_COUNT(queue->ticks)];
    return (size_t)(oldest - queue->first);
}

static bool make_room(fm_warmup_queue *queue, const fm_batch *from, size_t more, fm_error *error)
{
    fm_batch *old = queue->held;
    size_t dropped = oldest_wanted(queue);
    size_t needed = (old ? old->count - dropped : 0) + more;
    if (!fm_memory_check((double)needed * BYTES_PER_RECORD,
                         "give a shorter --warmup, or a --sample", error))
        return false;
    fm_batch *larger = fm_batch_with_room(FM_MAX(2 * needed, FM_BATCH_RECORDS), error);
    if (!larger || (from->pcs && !fm_batch_add_context(larger, error))) {
        fm_batch_free(larger);
        return false;
    }
    if (old)
        fm_batch_append_records(larger, old, dropped, old->count);
    fm_batch_free(old);
    queue->held = larger;
    queue->first += dropped;
    return true;
}

bool fm_warmup_queue_add(fm_warmup_queue *queue, const fm_batch *from, size_t first, size_t end,
                         fm_error *error)
{
    if ((!queue->held || queue->held->count + end - first > queue->held->room) &&
        !make_room(queue, from, end - first, error))
        return false;
    fm_batch_append_records(queue->held, from, first, end);
    return true;
}

void fm_warmup_queue_tick(fm_warmup_queue *queue)
{
    queue->ticks[queue->tick_count++ % FM_COUNT(queue->ticks)] =
        queue->first + (queue->held ? queue->held->count : 0);
}

bool fm_warmup_queue_deliver(fm_warmup_queue *queue, fm_draft *draft, fm_error *error)
{
    fm_batch *held = queue->held;
    size_t first = oldest_wanted(queue);
    *queue = (fm_warmup_queue){.held = held};
    if (!held)
        return true;
    bool ok = first == held->count ||
              (fm_draft_add_event(draft, (fm_event){.type = FM_EVENT_WARMUP}, error) &&
               fm_draft_add_records(draft, held, first, held->count, error));
    held->count = 0;
    return ok;
}
