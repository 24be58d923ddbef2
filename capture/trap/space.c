#include "capture/trap/space.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A block has at least 16 bytes of a 47-bit space. Keys come round after a million spaces. */
enum { KEY_SHIFT = 43, KEY_BITS = 20 };

static bool inherit(fm_space *space, const fm_space *parent)
{
    space->heap_end = parent->heap_end;
    space->stack = parent->stack;
    space->stub = parent->stub;
    space->regions = calloc(parent->region_count + 1, sizeof *space->regions);
    for (; space->regions && space->region_count < parent->region_count; space->region_count++)
        space->regions[space->region_count] = parent->regions[space->region_count];
    return space->regions;
}

fm_space *fm_space_new(fm_watch *watch, pid_t task, const fm_space *parent, bool all_open)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/mem", task);
    fm_space *space = calloc(1, sizeof *space);
    if (!space) {
        fm_watch_fail(watch, "out of memory");
        return NULL;
    }
    *space = (fm_space){watch->spaces,
                        watch,
                        (watch->spaces_made++ & fm_mask(KEY_BITS)) << KEY_SHIFT,
                        1,
                        open(path, O_RDWR | O_CLOEXEC),
                        .whole_loans = all_open};
    watch->spaces = space;
    if (space->memory < 0 || (parent && !inherit(space, parent)))
        fm_watch_fail(watch, "%s: %s", path, strerror(errno));
    else if (watch->mechanism->start)
        watch->mechanism->start(space, task);
    if (parent)
        fm_space_show(space, FM_EVERYTHING);
    else if (!watch->failed)
        fm_space_look_up(space, task, FM_EVERYTHING, false);
    fm_space_grow_stack(space, task);
    fm_watch_flush(watch);
    return space;
}

void fm_space_leave(fm_space *space)
{
    if (!space || --space->users)
        return;
    fm_watch *watch = space->watch;
    fm_space **link = &watch->spaces;
    while (*link != space)
        link = &(*link)->next;
    *link = space->next;
    fm_resident_forget(watch->resident, space->key, space->key + (UINT64_C(1) << KEY_SHIFT));
    if (watch->mechanism->stop)
        watch->mechanism->stop(space);
    if (space->memory >= 0)
        close(space->memory);
    fm_map_release(&space->loans);
    fm_map_release(&space->opened_at);
    free(space->regions);
    free(space);
}

bool fm_space_read(const fm_space *space, uint64_t address, void *bytes, size_t length)
{
    return pread(space->memory, bytes, length, (off_t)address) == (ssize_t)length;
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
    *victim = (key - 1) & fm_mask(KEY_SHIFT);
    fm_space *owner = key ? space->watch->spaces : NULL;
    while (owner && owner->key != key - 1 - *victim)
        owner = owner->next;
    return owner;
}

void fm_watch_flush(fm_watch *watch)
{
    for (fm_space *space = watch->spaces; space; space = space->next) {
        if (space->loans.failed || space->opened_at.failed)
            fm_watch_fail(watch, "out of memory");
        if (watch->mechanism->flush)
            watch->mechanism->flush(space);
    }
}
