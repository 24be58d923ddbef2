#include "trace/clock.h"

#include "common/bits.h"

void fm_instruction_clock_read(fm_instruction_clock *self, const fm_batch *batch, uint64_t *times)
{
    const fm_header *header = self->header;
    bool is_counted = header->contents & FM_HAS_INSTRUCTIONS;
    bool is_raw = is_counted ? !header->private_cache.size && fm_is_full(header)
                             : fm_fetches_are_instructions(header);
    uint64_t instructions = fm_counts_total(&batch->counts).instructions;
    self->counted += instructions;
    if (is_raw && batch->count && memchr(batch->kinds, FM_FETCH, batch->count)) {
        for (size_t i = 0; i < batch->count; i++)
            times[i] = self->now += batch->kinds[i] == FM_FETCH;
        return;
    }
    if (instructions && batch->count)
        self->rate =
            (double)(self->counted - FM_MIN(self->now, self->counted)) / (double)batch->count;
    uint64_t start = self->now;
    for (size_t i = 0; i < batch->count; i++)
        times[i] = self->now =
            start + (is_counted ? (uint64_t)(self->rate * (double)(i + 1) + 0.5) : i + 1);
}
