#include "sim/cache/hierarchy/coherent.h"

#include <stdlib.h>

#include "common/memory.h"
#include "common/pages.h"
#include "sim/cache/hierarchy/protocols.h"

/* A cache has its frames, some that stay invalid, their last uses, and the sets' newest. */
enum { SPARE_FRAMES = FM_APART / sizeof(fm_frame) };

static size_t cache_words(fm_geometry geometry)
{
    return 2 * (fm_frame_count(geometry) + SPARE_FRAMES) + fm_set_count(geometry) / 2;
}

/* All the caches together, so that they share huge pages. */
static size_t all_bytes(const fm_coherent *system)
{
    return system->cpu_count * cache_words(system->geometry) * sizeof(fm_frame);
}

bool fm_coherent_init(fm_coherent *system, unsigned cpu_count, fm_geometry geometry,
                      fm_error *error)
{
    system->geometry = geometry;
    system->cpu_count = cpu_count;
    fm_frame *frames = fm_pages_new(all_bytes(system));
    for (unsigned cpu = 0; frames && cpu < cpu_count; cpu++) {
        fm_frame *own = frames + cpu * cache_words(geometry);
        uint64_t *last_uses = (uint64_t *)(own + fm_frame_count(geometry) + SPARE_FRAMES);
        system->caches[cpu] = (fm_private_cache){
            .frames = own,
            .last_uses = last_uses,
            .newest = (uint32_t *)(last_uses + fm_frame_count(geometry)),
            .set_mask = fm_mask(fm_way_bits(geometry) - fm_line_bits(geometry)),
            .ways = geometry.ways,
        };
        for (size_t set = 0; set < fm_set_count(geometry); set++)
            system->caches[cpu].newest[set] = (uint32_t)fm_frame_count(geometry);
    }
    return frames || fm_fail_memory(error, "the private caches");
}

bool fm_coherent_add_l1s(fm_coherent *system, fm_geometry data, fm_geometry fetches,
                         fm_error *error)
{
    for (unsigned i = 0; i < 2 * system->cpu_count; i++) {
        fm_geometry geometry = i % 2 ? fetches : data;
        fm_l1 *l1 = &system->caches[i / 2].l1s[i % 2];
        size_t room = fm_frame_count(geometry) + FM_APART / sizeof *l1->tags;
        *l1 = (fm_l1){fm_allocate(room, sizeof *l1->tags, error),
                      fm_allocate(room, sizeof *l1->entries, error), fm_set_count(geometry) - 1,
                      geometry.ways};
        if (!l1->tags || !l1->entries)
            return false;
    }
    return true;
}

void fm_coherent_release(fm_coherent *system)
{
    for (unsigned i = 0; i < 2 * system->cpu_count; i++) {
        free(system->caches[i / 2].l1s[i % 2].tags);
        free(system->caches[i / 2].l1s[i % 2].entries);
    }
    fm_pages_free(system->caches[0].frames, all_bytes(system));
}

static uint64_t line_of(const fm_frame *frame)
{
    return atomic_load_explicit(frame, memory_order_relaxed) >> FM_MESI_BITS;
}

static unsigned state_of(const fm_frame *frame)
{
    return atomic_load_explicit(frame, memory_order_relaxed) & FM_MESI_MASK;
}

static void set_frame(fm_frame *frame, uint64_t line, unsigned state)
{
    atomic_store_explicit(frame, line << FM_MESI_BITS | state, memory_order_relaxed);
}

static uint64_t *last_use_of(const fm_private_cache *cache, const fm_frame *frame)
{
    return &cache->last_uses[frame - cache->frames];
}

static fm_frame *find(const fm_private_cache *cache, uint64_t line)
{
    fm_frame *set = fm_coherent_set(cache, line);
    for (unsigned way = 0; way < cache->ways; way++)
        if (line_of(&set[way]) == line && state_of(&set[way]) != FM_MESI_INVALID)
            return &set[way];
    return NULL;
}

static fm_frame *choose_victim(const fm_private_cache *cache, uint64_t line)
{
    fm_frame *set = fm_coherent_set(cache, line);
    fm_frame *oldest = set;
    for (unsigned way = 0; way < cache->ways; way++) {
        if (state_of(&set[way]) == FM_MESI_INVALID)
            return &set[way];
        if (*last_use_of(cache, &set[way]) < *last_use_of(cache, oldest))
            oldest = &set[way];
    }
    return oldest;
}

typedef struct fm_l1_entry l1_entry;

static bool is_valid(const fm_private_cache *cache, const fm_l1 *l1, size_t place)
{
    const fm_frame *frame = &cache->frames[l1->entries[place].frame];
    return line_of(frame) + 1 == l1->tags[place] && state_of(frame) != FM_MESI_INVALID;
}

/* The line's entry, which may no longer be valid; or SIZE_MAX. */
static size_t find_in_l1(const fm_l1 *l1, uint64_t line)
{
    size_t found = SIZE_MAX;
    for (size_t place = (line & l1->set_mask) * l1->ways, end = place + l1->ways; place < end;
         place++)
        found = l1->tags[place] == line + 1 ? place : found;
    return found;
}

static size_t victim_in_l1(const fm_private_cache *cache, const fm_l1 *l1, uint64_t line)
{
    size_t oldest = (line & l1->set_mask) * l1->ways;
    for (size_t place = oldest, end = oldest + l1->ways; place < end; place++) {
        if (!is_valid(cache, l1, place))
            return place;
        oldest = l1->entries[place].last_use < l1->entries[oldest].last_use ? place : oldest;
    }
    return oldest;
}

/* The L1 has missed, and the frame has the line. A dirty victim is written back, which is a use. */
static void fill_l1(fm_private_cache *cache, fm_l1 *l1, uint64_t line, const fm_frame *frame,
                    bool writes)
{
    size_t place = find_in_l1(l1, line);
    *last_use_of(cache, frame) = ++cache->clock;
    if (place == SIZE_MAX) {
        place = victim_in_l1(cache, l1, line);
        const fm_frame *below = &cache->frames[l1->entries[place].frame];
        if (l1->entries[place].written && is_valid(cache, l1, place) &&
            state_of(below) == FM_MESI_MODIFIED)
            *last_use_of(cache, below) = ++cache->clock;
    }
    l1->tags[place] = line + 1;
    l1->entries[place] = (l1_entry){cache->clock, (uint32_t)(frame - cache->frames), writes};
}

/* Does the access if the L1 has the line, and its state allows. */
static bool hit_l1(fm_private_cache *cache, fm_l1 *l1, uint64_t line, bool writes)
{
    size_t place = find_in_l1(l1, line);
    if (place == SIZE_MAX || !is_valid(cache, l1, place))
        return false;
    l1_entry *entry = &l1->entries[place];
    if (writes && state_of(&cache->frames[entry->frame]) != FM_MESI_MODIFIED)
        return false;
    entry->last_use = ++cache->clock;
    entry->written |= writes;
    return true;
}

bool fm_coherent_hit_behind_l1(fm_private_cache *cache, uint64_t line, fm_kind kind)
{
    fm_l1 *l1 = &cache->l1s[kind == FM_FETCH];
    if (hit_l1(cache, l1, line, kind == FM_WRITE))
        return true;
    const fm_frame *frame = find(cache, line);
    if (!frame || (kind == FM_WRITE && state_of(frame) != FM_MESI_MODIFIED))
        return false;
    fill_l1(cache, l1, line, frame, kind == FM_WRITE);
    return true;
}

static fm_record bus_record(const fm_coherent *system, unsigned cpu, uint64_t line, fm_kind kind)
{
    uint32_t line_size = system->geometry.line_size;
    return (fm_record){line * line_size, (uint16_t)line_size, (uint8_t)kind, (uint8_t)cpu};
}

void fm_coherent_prefetch(const fm_coherent *system, uint64_t line)
{
    for (unsigned cpu = 0; cpu < system->cpu_count; cpu++)
        __builtin_prefetch(fm_coherent_set(&system->caches[cpu], line));
}

size_t fm_coherent_miss(fm_coherent *system, unsigned cpu, uint64_t line, fm_kind kind,
                        fm_record bus[FM_BUS_RECORDS_MAX])
{
    fm_private_cache *cache = &system->caches[cpu];
    fm_frame *frame = find(cache, line);
    bool writes = kind == FM_WRITE;
    bool shared = false;
    size_t count = 0;
    if (!frame || state_of(frame) == FM_MESI_SHARED) {
        for (unsigned other = 0; other < system->cpu_count; other++) {
            fm_frame *copy = other == cpu ? NULL : find(&system->caches[other], line);
            if (!copy)
                continue;
            unsigned response = fm_mesi_response(writes);
            if (state_of(copy) == FM_MESI_MODIFIED && response & FM_FLUSH)
                bus[count++] = bus_record(system, other, line, FM_WRITEBACK);
            set_frame(copy, line, response & FM_YIELD ? FM_MESI_INVALID : FM_MESI_SHARED);
            shared = true;
        }
        bus[count++] = bus_record(system, cpu, line, writes ? FM_READ_OWN : kind);
        if (frame && system->shows_victims)
            bus[count - 1].size = 1;
    }
    bool was_there = frame;
    if (!frame) {
        frame = choose_victim(cache, line);
        if (state_of(frame) == FM_MESI_MODIFIED)
            bus[count++] = bus_record(system, cpu, line_of(frame), FM_WRITEBACK);
        else if (state_of(frame) != FM_MESI_INVALID && system->shows_victims)
            bus[count++] = bus_record(system, cpu, line_of(frame), FM_CLEAN_VICTIM);
    }
    set_frame(frame, line, writes ? FM_MESI_MODIFIED : shared ? FM_MESI_SHARED : FM_MESI_EXCLUSIVE);
    fm_l1 *l1 = &cache->l1s[kind == FM_FETCH];
    if (!l1->ways) {
        *last_use_of(cache, frame) = ++cache->clock;
        cache->newest[line & cache->set_mask] = (uint32_t)(frame - cache->frames);
    } else if (!was_there || !hit_l1(cache, l1, line, writes)) {
        fill_l1(cache, l1, line, frame, writes);
    }
    return count;
}
