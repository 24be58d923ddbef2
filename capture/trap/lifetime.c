#include "capture/trap/lifetime.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "capture/trap/regions.h"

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
        fm_watch_fail(watch, "out of memory for the list of processes; raise the limit on it");
        return NULL;
    }
    *space = (fm_space){watch->spaces,
                        watch,
                        (watch->spaces_made++ & fm_mask(FM_SPACE_KEY_BITS)) << FM_SPACE_KEY_SHIFT,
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
    fm_resident_forget(watch->resident, space->key,
                       space->key + (UINT64_C(1) << FM_SPACE_KEY_SHIFT));
    if (watch->mechanism->stop)
        watch->mechanism->stop(space);
    if (space->memory >= 0)
        close(space->memory);
    fm_map_release(&space->loans);
    fm_map_release(&space->opened_at);
    free(space->regions);
    free(space);
}
