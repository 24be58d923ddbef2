#include "sim/schedule.h"

#include "common/bits.h"
#include "common/size.h"

size_t fm_after_references(const fm_batch *batch, size_t first, size_t end, uint64_t *wanted)
{
    while (*wanted && first < end) {
        size_t stop = first + (size_t)FM_MIN(*wanted, end - first);
        uint32_t found = 0;
        for (; first < stop; first++)
            found += fm_kind_is_cacheable(batch->kinds[first]);
        *wanted -= found;
    }
    return first;
}

bool fm_schedule_feed(fm_schedule *schedule, const fm_batch *batch, fm_error *error)
{
    for (size_t first = 0, end; first < batch->count; first = end) {
        uint64_t length = schedule->warmup ? schedule->warmup : schedule->every;
        uint64_t left = length - schedule->done;
        end = length ? fm_after_references(batch, first, batch->count, &left) : batch->count;
        if (!schedule->feed(schedule->context, batch, first, end, error))
            return false;
        for (size_t i = first; !schedule->warmup && !schedule->has_counted && i < end; i++)
            schedule->has_counted = fm_kind_is_cacheable(batch->kinds[i]);
        schedule->done = left ? length - left : 0;
        if (!length || left)
            continue;
        if (!(schedule->warmup ? schedule->end_warmup : schedule->end_interval)(schedule->context,
                                                                                error))
            return false;
        schedule->has_warmed |= schedule->warmup != 0;
        schedule->warmup = 0;
    }
    return true;
}

bool fm_schedule_finish(fm_schedule *schedule, fm_error *error)
{
    if (schedule->warmup)
        return fm_fail(error, "the trace ends during the warm-up, after %s",
                       fm_count_of(schedule->done, "reference").text);
    if (schedule->has_warmed && !schedule->has_counted)
        return fm_fail(error, "the trace ends with the warm-up, so there is nothing to count");
    return !schedule->done || schedule->end_interval(schedule->context, error);
}
