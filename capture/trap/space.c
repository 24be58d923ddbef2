#include "capture/trap/space.h"

#include <unistd.h>

bool fm_space_read(const fm_space *space, uint64_t address, void *bytes, size_t length)
{
    return pread(space->memory, bytes, length, (off_t)address) == (ssize_t)length;
}

fm_region *fm_space_region_from(const fm_space *space, uint64_t address)
{
    size_t first = 0;
    for (size_t end = space->region_count; first < end;) {
        size_t middle = (first + end) / 2;
        if (space->regions[middle].end <= address)
            first = middle + 1;
        else
            end = middle;
    }
    return first < space->region_count ? &space->regions[first] : NULL;
}

fm_region *fm_space_region_at(const fm_space *space, uint64_t address)
{
    fm_region *region = fm_space_region_from(space, address);
    return region && region->start <= address ? region : NULL;
}

bool fm_space_is_open(const fm_space *space, uint64_t block)
{
    return space->whole_loans || fm_resident_is_open(space->watch->resident, space->key + block) ||
           fm_map_get(&space->loans, block);
}

fm_range fm_space_block(const fm_space *space, uint64_t block)
{
    return (fm_range){block << space->watch->block_bits, (block + 1) << space->watch->block_bits};
}

void fm_space_show(fm_space *space, fm_range range)
{
    for (const fm_region *region;
         (region = fm_space_region_from(space, range.start)) && region->start < range.end;
         range.start = region->end)
        space->watch->mechanism->show(
            space, region,
            (fm_range){FM_MAX(range.start, region->start), FM_MIN(range.end, region->end)});
}

static void note_opening(fm_space *space, uint64_t block)
{
    *fm_map_at(&space->opened_at, block) = ++space->watch->clock;
}

void fm_space_lend(fm_space *space, fm_range range, int change)
{
    if (range.end - range.start == FM_EVERYTHING.end) {
        space->whole_loans += (unsigned)change;
        space->all_opened_at = ++space->watch->clock;
        fm_space_show(space, range);
        return;
    }
    fm_range changed = {0};
    for (uint64_t block = range.start >> space->watch->block_bits;
         fm_space_block(space, block).start < range.end; block++) {
        bool was_open = fm_space_is_open(space, block);
        if (!(*fm_map_at(&space->loans, block) += (uint64_t)change))
            fm_map_remove(&space->loans, block);
        if (was_open == fm_space_is_open(space, block))
            continue;
        note_opening(space, block);
        changed = (fm_range){changed.end ? changed.start : fm_space_block(space, block).start,
                             fm_space_block(space, block).end};
    }
    fm_space_show(space, changed);
}

fm_space *fm_space_refer(fm_space *space, uint64_t block, fm_trap_counts *counts, uint64_t *victim)
{
    uint64_t key = fm_resident_refer(space->watch->resident, space->key + block, counts);
    note_opening(space, block);
    fm_space_show(space, fm_space_block(space, block));
    *victim = (key - 1) & fm_mask(FM_SPACE_KEY_SHIFT);
    fm_space *owner = key ? space->watch->spaces : NULL;
    while (owner && owner->key != key - 1 - *victim)
        owner = owner->next;
    return owner;
}

void fm_watch_flush(fm_watch *watch)
{
    for (fm_space *space = watch->spaces; space; space = space->next) {
        if (space->loans.failed || space->opened_at.failed)
            fm_watch_fail(watch, "out of memory for a process's pages; raise the limit on it");
        if (watch->mechanism->flush)
            watch->mechanism->flush(space);
    }
}
