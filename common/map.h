/* A hash table from lines' numbers to words, which starts zeroed and grows. It is probed for each
 * reference, so it is flat and inlined. */
#ifndef FM_COMMON_MAP_H
#define FM_COMMON_MAP_H

#include "common/bits.h"
#include "common/error.h"

typedef struct {
    uint64_t key; /* plus 1; 0 is an empty slot */
    uint64_t value;
} fm_slot;

typedef struct {
    fm_slot *slots;
    size_t count, capacity;
    bool failed;   /* it could not grow, and has been wrong since */
    fm_slot spare; /* what it then hands out */
} fm_map;

bool fm_map_grow(fm_map *map);
void fm_map_remove(fm_map *map, uint64_t key);

/* Leaves it empty, and fit for use. */
void fm_map_release(fm_map *map);

bool fm_map_check(const fm_map *map, fm_error *error);

static inline size_t fm_map_home(const fm_map *map, uint64_t key)
{
    return fm_hash(key, fm_log2(map->capacity));
}

/* The key's slot, or the empty one where it would go. The capacity is not 0. */
static inline fm_slot *fm_map_slot(const fm_map *map, uint64_t key)
{
    size_t i = fm_map_home(map, key);
    while (map->slots[i].key && map->slots[i].key != key + 1)
        i = (i + 1) & (map->capacity - 1);
    return &map->slots[i];
}

__attribute__((always_inline)) static inline void fm_map_prefetch(const fm_map *map, uint64_t key)
{
    if (map->capacity)
        __builtin_prefetch(&map->slots[fm_map_home(map, key)], 1);
}

/* 0 for a key that is not there. */
static inline uint64_t fm_map_get(const fm_map *map, uint64_t key)
{
    return map->capacity ? fm_map_slot(map, key)->value : 0;
}

/* The key's value, which starts as 0. The pointer holds until the next call. */
static inline uint64_t *fm_map_at(fm_map *map, uint64_t key)
{
    if (2 * map->count >= map->capacity && !fm_map_grow(map)) {
        map->spare.value = 0;
        return &map->spare.value;
    }
    fm_slot *slot = fm_map_slot(map, key);
    map->count += !slot->key;
    slot->key = key + 1;
    return &slot->value;
}

#endif
