#include "sim/coherent.h"

#include "common/pages.h"

static size_t cache_bytes(fm_geometry geometry)
{
    return geometry.size / geometry.line_size * sizeof(fm_frame);
}

bool fm_coherent_init(fm_coherent *system, unsigned cpu_count, fm_geometry geometry,
                      fm_error *error)
{
    system->geometry = geometry;
    system->cpu_count = cpu_count;
    for (unsigned cpu = 0; cpu < cpu_count; cpu++) {
        system->caches[cpu] = (fm_private_cache){
            .frames = fm_pages_new(cache_bytes(geometry)),
            .set_mask = fm_mask(fm_way_bits(geometry) - fm_line_bits(geometry)),
            .ways = geometry.ways,
        };
        if (!system->caches[cpu].frames)
            return fm_fail_memory(error);
    }
    return true;
}

void fm_coherent_release(fm_coherent *system)
{
    for (unsigned cpu = 0; cpu < system->cpu_count; cpu++)
        fm_pages_free(system->caches[cpu].frames, cache_bytes(system->geometry));
}

static uint64_t line_of(const fm_frame *frame)
{
    return atomic_load_explicit(&frame->line_and_state, memory_order_relaxed) >> FM_STATE_BITS;
}

static unsigned state_of(const fm_frame *frame)
{
    return atomic_load_explicit(&frame->line_and_state, memory_order_relaxed) & FM_STATE_MASK;
}

static void set_frame(fm_frame *frame, uint64_t line, unsigned state)
{
    atomic_store_explicit(&frame->line_and_state, line << FM_STATE_BITS | state,
                          memory_order_relaxed);
}

static fm_frame *find(const fm_private_cache *cache, uint64_t line)
{
    fm_frame *set = fm_coherent_set(cache, line);
    for (unsigned way = 0; way < cache->ways; way++)
        if (line_of(&set[way]) == line && state_of(&set[way]) != FM_INVALID)
            return &set[way];
    return NULL;
}

static fm_frame *choose_victim(const fm_private_cache *cache, uint64_t line)
{
    fm_frame *set = fm_coherent_set(cache, line);
    fm_frame *oldest = set;
    for (unsigned way = 0; way < cache->ways; way++) {
        if (state_of(&set[way]) == FM_INVALID)
            return &set[way];
        if (set[way].last_use < oldest->last_use)
            oldest = &set[way];
    }
    return oldest;
}

static fm_record bus_record(const fm_coherent *system, unsigned cpu, uint64_t line, fm_kind kind)
{
    uint32_t line_size = system->geometry.line_size;
    return (fm_record){line * line_size, (uint16_t)line_size, (uint8_t)kind, (uint8_t)cpu};
}

size_t fm_coherent_miss(fm_coherent *system, unsigned cpu, uint64_t line, fm_kind kind,
                        fm_record bus[FM_BUS_RECORDS_MAX])
{
    fm_private_cache *cache = &system->caches[cpu];
    fm_frame *frame = find(cache, line);
    bool writes = kind == FM_WRITE;
    bool shared = false;
    size_t count = 0;
    if (!frame || state_of(frame) == FM_SHARED) {
        for (unsigned other = 0; other < system->cpu_count; other++) {
            fm_frame *copy = other == cpu ? NULL : find(&system->caches[other], line);
            if (!copy)
                continue;
            if (state_of(copy) == FM_MODIFIED)
                bus[count++] = bus_record(system, other, line, FM_WRITEBACK);
            set_frame(copy, line, writes ? FM_INVALID : FM_SHARED);
            shared = true;
        }
        bus[count++] = bus_record(system, cpu, line, writes ? FM_READ_OWN : kind);
    }
    if (!frame) {
        frame = choose_victim(cache, line);
        if (state_of(frame) == FM_MODIFIED)
            bus[count++] = bus_record(system, cpu, line_of(frame), FM_WRITEBACK);
    }
    set_frame(frame, line, writes ? FM_MODIFIED : shared ? FM_SHARED : FM_EXCLUSIVE);
    frame->last_use = ++cache->clock;
    return count;
}
