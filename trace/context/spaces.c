#include "trace/context/spaces.h"

#include <stdlib.h>
#include <string.h>

void fm_spaces_release(fm_spaces *spaces)
{
    for (size_t i = 0; i < spaces->all.count; i++)
        free(spaces->all.items[i].areas.items);
    free(spaces->all.items);
    fm_map_release(&spaces->places);
}

const fm_space *fm_spaces_get(const fm_spaces *spaces, uint32_t number)
{
    uint64_t place = fm_map_get(&spaces->places, number);
    return place ? &spaces->all.items[place - 1] : NULL;
}

static fm_space *make_space(fm_spaces *spaces, uint32_t number, fm_error *error)
{
    uint64_t *place = fm_map_at(&spaces->places, number);
    if (!fm_map_check(&spaces->places, error) || (!*place && !fm_list_add(&spaces->all, error)))
        return NULL;
    if (!*place)
        *place = spaces->all.count;
    spaces->all.items[*place - 1].number = number;
    return &spaces->all.items[*place - 1];
}

/* How many areas end at or below the address. */
static size_t areas_below(const fm_space *space, uint64_t address)
{
    size_t low = 0;
    for (size_t high = space->areas.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (space->areas.items[middle].end <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

fm_area fm_spaces_search(const fm_spaces *spaces, uint32_t number, uint64_t address)
{
    const fm_space *space = fm_spaces_get(spaces, number);
    if (!space)
        return (fm_area){.end = UINT64_MAX};
    const fm_area *areas = space->areas.items;
    size_t next = areas_below(space, address);
    bool has_next = next < space->areas.count;
    if (has_next && areas[next].start <= address)
        return areas[next];
    return (fm_area){.start = next ? areas[next - 1].end : 0,
                     .end = has_next ? areas[next].start : UINT64_MAX};
}

/* The new area takes the place of all that it covers, between what is left of the first and last.
 */
static bool map_area(fm_space *space, fm_area area, fm_error *error)
{
    size_t count = space->areas.count;
    size_t first = areas_below(space, area.start);
    size_t end = areas_below(space, area.end);
    if (!fm_list_extend(&space->areas, 2, error))
        return false;
    fm_area *areas = space->areas.items;
    fm_area parts[3];
    size_t used = 0;
    if (first < count && areas[first].start < area.start) {
        parts[used] = areas[first];
        parts[used++].end = area.start;
    }
    parts[used++] = area;
    if (end < count && areas[end].start < area.end) {
        parts[used] = areas[end++];
        parts[used++].start = area.end;
    }
    memmove(areas + first + used, areas + end, (count - end) * sizeof *areas);
    memcpy(areas + first, parts, used * sizeof *areas);
    space->areas.count = first + used + count - end;
    return true;
}

static bool fork_space(fm_spaces *spaces, fm_space *space, uint32_t parent_number, fm_error *error)
{
    const fm_space *parent = fm_spaces_get(spaces, parent_number);
    space->birth = ++spaces->births;
    space->areas.count = 0;
    size_t count = parent ? parent->areas.count : 0;
    return count == 0 || (fm_list_extend(&space->areas, count, error) &&
                          memcpy(space->areas.items, parent->areas.items, count * sizeof(fm_area)));
}

bool fm_spaces_apply(fm_spaces *spaces, const fm_event *event, fm_error *error)
{
    if (!fm_event_changes_space(event))
        return true;
    fm_space *space = make_space(spaces, event->space, error);
    spaces->changes++;
    if (space && event->type == FM_EVENT_FORK)
        return fork_space(spaces, space, event->parent, error);
    return space && (event->area.start == event->area.end || map_area(space, event->area, error));
}
