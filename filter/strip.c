#include "filter/strip.h"

#include <stdlib.h>
#include <string.h>

#include "common/bits.h"
#include "common/memory.h"
#include "filter/mru.h"

enum { STANDARD_SIZE_BITS = 20, STANDARD_LINES = 32 | 64, LINE_SIZES_MAX = 16 };

typedef struct {
    unsigned line_bits;
    uint64_t set_mask;
    uint64_t *frames;
} strip_cache;

struct fm_stripper {
    size_t count;
    strip_cache caches[LINE_SIZES_MAX];
    bool keep[FM_BATCH_RECORDS];
};

fm_strip fm_standard_strip(const fm_header *header)
{
    uint32_t bus_line = FM_MAX(header->private_cache.line_size, 1);
    uint32_t lines = STANDARD_LINES & ~(bus_line - 1);
    return (fm_strip){STANDARD_SIZE_BITS, (uint16_t)(lines ? lines : bus_line)};
}

fm_stripper *fm_stripper_new(fm_strip strip, fm_error *error)
{
    fm_stripper *stripper = fm_allocate(1, sizeof *stripper, error);
    for (unsigned bits = 0; stripper && bits < LINE_SIZES_MAX; bits++) {
        if (!(strip.lines >> bits & 1))
            continue;
        strip_cache *cache = &stripper->caches[stripper->count++];
        *cache = (strip_cache){bits, fm_mask(strip.size_bits - bits), NULL};
        cache->frames = fm_allocate(cache->set_mask + 1, sizeof *cache->frames, error);
        if (!cache->frames) {
            fm_stripper_free(stripper);
            return NULL;
        }
    }
    return stripper;
}

void fm_stripper_free(fm_stripper *stripper)
{
    for (size_t i = 0; stripper && i < stripper->count; i++)
        free(stripper->caches[i].frames);
    free(stripper);
}

/* Forgetting a line only makes the next reference to it be kept, so that is always safe. */
static bool changes(strip_cache *cache, fm_record record)
{
    bool control = fm_kind_is_control(record.kind);
    if (control && record.size == 0) {
        memset(cache->frames, 0, (cache->set_mask + 1) * sizeof *cache->frames);
        return true;
    }
    uint64_t first = record.address >> cache->line_bits;
    uint64_t last = fm_last_byte(record.address, record.size) >> cache->line_bits;
    bool changed = control || last != first;
    for (uint64_t line = first; line <= last; line++) {
        uint64_t *frame = &cache->frames[line & cache->set_mask];
        changed |= fm_mru_refer(frame, line, fm_kind_writes(record.kind));
        *frame = control ? 0 : *frame;
    }
    return changed;
}

void fm_stripper_choose(fm_stripper *stripper, const fm_batch *batch, bool *keep)
{
    for (size_t i = 0; i < batch->count; i++) {
        fm_record record = fm_batch_record(batch, i);
        bool cached = fm_kind_is_cacheable(record.kind) || fm_kind_is_control(record.kind);
        bool kept = cached && stripper->count == 0;
        for (size_t k = 0; cached && k < stripper->count; k++)
            kept |= changes(&stripper->caches[k], record);
        keep[i] = kept;
    }
}

void fm_stripper_apply(fm_stripper *stripper, fm_batch *batch)
{
    fm_stripper_choose(stripper, batch, stripper->keep);
    size_t count = batch->count;
    batch->count = 0;
    for (size_t i = 0, event = 0; i <= count; i++) {
        for (; event < batch->event_count && batch->events[event].position == i; event++)
            batch->events[event].position = (uint32_t)batch->count;
        if (i < count && stripper->keep[i])
            fm_batch_add_like(batch, fm_batch_record(batch, i), batch, i);
    }
}
