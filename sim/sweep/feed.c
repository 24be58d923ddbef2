/* How references reach a sweep's arrays. Those that come in order are sorted into queues, which all
 * threads then empty. Those that come by colours stay with one thread, in a lane of its own. */
#include <inttypes.h>
#include <string.h>

#include "sim/sweep/families.h"

static bool refuse_stray(const fm_queues *queues, const fm_batch *batch, fm_error *error)
{
    return fm_fail(error, "address 0x%" PRIx64 " is in the trace but not in its sample",
                   batch->addresses[queues->record]);
}

static void fill_family(void *context, size_t index)
{
    fm_sweep *sweep = context;
    fm_family *members = sweep->families[index];
    members->status = fm_queues_fill(&members->queues, sweep->batch, sweep->end);
    if (members->status == FM_QUEUED_TO_FLUSH)
        members->flush = fm_control_operation(sweep->batch->kinds[members->queues.record - 1]);
}

static void run_set_group(void *context, size_t index)
{
    fm_sweep *sweep = context;
    fm_family *members = sweep->families[index / sweep->groups_max];
    size_t set_group = index % sweep->groups_max;
    if (set_group >= members->queues.group_count)
        return;
    fm_key_block *blocks = fm_queues_take(&members->queues, set_group);
    for (size_t i = 0; i < members->array_count; i++) {
        fm_array_run(&members->arrays[i], set_group, blocks);
        if (members->status == FM_QUEUED_TO_FLUSH)
            fm_array_flush(&members->arrays[i], set_group, members->flush);
        if (sweep->finishing)
            fm_array_finish(&members->arrays[i], set_group);
    }
}

static bool prepare_arrays(fm_sweep *sweep, fm_error *error)
{
    for (size_t i = 0; i < sweep->family_count; i++)
        for (size_t j = 0; j < sweep->families[i]->array_count; j++)
            if (!fm_array_prepare(&sweep->families[i]->arrays[j], &sweep->families[i]->queues,
                                  error))
                return false;
    return true;
}

bool fm_sweep_catch_up(fm_sweep *sweep, fm_error *error)
{
    if (!prepare_arrays(sweep, error))
        return false;
    fm_pool_run(sweep->pool, run_set_group, sweep, sweep->family_count * sweep->groups_max);
    for (size_t i = 0; i < sweep->family_count; i++)
        fm_queues_recycle(&sweep->families[i]->queues);
    return true;
}

/* Writes are tallied apart only while they are all write-backs. */
static void note_writing_kinds(fm_sweep *sweep, bool writes, bool writebacks)
{
    sweep->has_writes |= writes;
    sweep->has_writebacks |= writebacks;
    for (size_t i = 0; i < sweep->family_count; i++)
        for (size_t j = 0; j < sweep->families[i]->array_count; j++)
            sweep->families[i]->arrays[j].tallies_writes =
                sweep->has_writebacks && !sweep->has_writes;
}

bool fm_sweep_feed(fm_sweep *sweep, const fm_batch *batch, size_t first, size_t end,
                   fm_error *error)
{
    sweep->batch = batch;
    sweep->end = end;
    note_writing_kinds(
        sweep, !sweep->has_writes && memchr(batch->kinds + first, FM_WRITE, end - first),
        !sweep->has_writebacks && memchr(batch->kinds + first, FM_WRITEBACK, end - first));
    for (size_t i = 0; i < sweep->family_count; i++)
        sweep->families[i]->queues.record = first;
    for (;;) {
        fm_pool_run(sweep->pool, fill_family, sweep, sweep->family_count);
        bool all_queued = true;
        for (size_t i = 0; i < sweep->family_count; i++) {
            const fm_family *members = sweep->families[i];
            if (members->status == FM_QUEUES_STRAY)
                return refuse_stray(&members->queues, batch, error);
            all_queued &= members->status == FM_QUEUED_ALL;
        }
        if (all_queued)
            return true;
        if (!fm_sweep_catch_up(sweep, error))
            return false;
    }
}

bool fm_sweep_finish(fm_sweep *sweep, fm_error *error)
{
    sweep->finishing = true;
    bool ok = fm_sweep_catch_up(sweep, error);
    sweep->finishing = false;
    return ok;
}

bool fm_sweep_colours(const fm_sweep *sweep, uint32_t *colours)
{
    *colours = sweep->shard.count ? 0 : FM_ALL_COLOURS;
    for (size_t i = 0; i < sweep->family_count; i++) {
        const fm_queues *queues = &sweep->families[i]->queues;
        if (!fm_field_has_colour(queues->field))
            return false;
        *colours |= queues->colours;
    }
    return !sweep->has_detail;
}

bool fm_sweep_begin_colours(fm_sweep *sweep, const fm_outline *outline, fm_error *error)
{
    bool has_queued = false;
    for (size_t i = 0; i < sweep->family_count; i++) {
        has_queued |= sweep->families[i]->queues.blocks_used > 0;
        sweep->families[i]->queues.address_bits |= outline->address_bits;
    }
    note_writing_kinds(sweep, outline->kinds[FM_WRITE], outline->kinds[FM_WRITEBACK]);
    return has_queued ? fm_sweep_catch_up(sweep, error) : prepare_arrays(sweep, error);
}

static void run_lane(const fm_family *members, fm_queues *lane)
{
    for (size_t set_group = 0; set_group < lane->group_count; set_group++) {
        fm_key_block *blocks = fm_queues_take(lane, set_group);
        for (size_t i = 0; blocks && i < members->array_count; i++)
            fm_array_run(&members->arrays[i], set_group, blocks);
    }
    fm_queues_recycle(lane);
}

bool fm_sweep_feed_colour(fm_sweep *sweep, unsigned worker, const fm_batch *batch, fm_error *error)
{
    for (size_t i = 0; i < sweep->family_count; i++) {
        fm_family *members = sweep->families[i];
        fm_queues **lane = &members->lanes[worker];
        if (!*lane && !(*lane = fm_queues_new_lane(&members->queues, members->set_bytes, error)))
            return false;
        (*lane)->record = 0;
        fm_queues_status status;
        while ((status = fm_queues_fill(*lane, batch, batch->count)) == FM_QUEUES_FULL)
            run_lane(members, *lane);
        if (status == FM_QUEUES_STRAY)
            return refuse_stray(*lane, batch, error);
    }
    return true;
}

void fm_sweep_end_colour(fm_sweep *sweep, unsigned worker)
{
    for (size_t i = 0; i < sweep->family_count; i++)
        if (sweep->families[i]->lanes[worker])
            run_lane(sweep->families[i], sweep->families[i]->lanes[worker]);
}
