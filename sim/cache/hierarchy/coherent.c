#include "sim/cache/hierarchy/coherent.h"

#include "common/memory.h"
#include "common/pages.h"
#include "sim/cache/hierarchy/protocols.h"

/* All the caches together, so that they share huge pages. */
static size_t all_bytes(const fm_coherent *system)
{
    return system->cpu_count * fm_frame_count(system->geometry) *
           (sizeof(fm_frame) + sizeof(uint64_t));
}

bool fm_coherent_init(fm_coherent *system, unsigned cpu_count, fm_geometry geometry,
                      fm_error *error)
{
    system->geometry = geometry;
    system->cpu_count = cpu_count;
    fm_frame *frames = fm_pages_new(all_bytes(system));
    for (unsigned cpu = 0; frames && cpu < cpu_count; cpu++)
        system->caches[cpu] = (fm_private_cache){
            .frames = frames + 2 * cpu * fm_frame_count(geometry),
            .last_uses = (uint64_t *)(frames + (2 * cpu + 1) * fm_frame_count(geometry)),
            .set_mask = fm_mask(fm_way_bits(geometry) - fm_line_bits(geometry)),
            .ways = geometry.ways,
        };
    return frames || fm_fail_memory(error, "the private caches");
}

void fm_coherent_release(fm_coherent *system)
{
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
    }
    if (!frame) {
        frame = choose_victim(cache, line);
        if (state_of(frame) == FM_MESI_MODIFIED)
            bus[count++] = bus_record(system, cpu, line_of(frame), FM_WRITEBACK);
    }
    set_frame(frame, line, writes ? FM_MESI_MODIFIED : shared ? FM_MESI_SHARED : FM_MESI_EXCLUSIVE);
    *last_use_of(cache, frame) = ++cache->clock;
    return count;
}
