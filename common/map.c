#include "common/map.h"

#include "common/memory.h"
#include "common/pages.h"

/* Below this many bytes, asking how much memory there is would cost more than it could save. */
enum { FIRST_CAPACITY = 1024, LARGE_BYTES = 64 << 20 };

bool fm_map_grow(fm_map *map)
{
    fm_map larger = {.count = map->count, .capacity = FM_MAX(2 * map->capacity, FIRST_CAPACITY)};
    size_t bytes = larger.capacity * sizeof(fm_slot);
    if (!map->failed && (bytes < LARGE_BYTES || bytes <= fm_memory_size() / 2))
        larger.slots = fm_pages_new(bytes);
    map->failed = !larger.slots;
    if (map->failed)
        return false;
    for (size_t i = 0; i < map->capacity; i++)
        if (map->slots[i].key)
            *fm_map_slot(&larger, map->slots[i].key - 1) = map->slots[i];
    fm_map_release(map);
    *map = larger;
    return true;
}

/* Later slots of the run move into the hole, if it is on their way from home. */
void fm_map_remove(fm_map *map, uint64_t key)
{
    if (!map->capacity || !fm_map_slot(map, key)->key)
        return;
    const size_t mask = map->capacity - 1;
    size_t hole = (size_t)(fm_map_slot(map, key) - map->slots);
    for (size_t i = (hole + 1) & mask; map->slots[i].key; i = (i + 1) & mask) {
        if (((i - fm_map_home(map, map->slots[i].key - 1)) & mask) >= ((i - hole) & mask)) {
            map->slots[hole] = map->slots[i];
            hole = i;
        }
    }
    map->slots[hole] = (fm_slot){0};
    map->count--;
}

void fm_map_release(fm_map *map)
{
    fm_pages_free(map->slots, map->capacity * sizeof(fm_slot));
    *map = (fm_map){.failed = map->failed};
}

bool fm_map_check(const fm_map *map, fm_error *error)
{
    return !map->failed || fm_fail_memory(error, "the lines that the trace touches");
}
