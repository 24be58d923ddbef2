#include "sim/queues.h"

#include <stdlib.h>

#include "common/pages.h"
#include "filter/class_table.h"

enum {
    /* 8 MB of keys. Fewer would reload a unit's sets more often; more would only take longer
     * to touch for the first time. */
    BLOCKS = 2048,
};

static const uint8_t OPERATIONS[FM_KIND_COUNT] = {
    [FM_WRITE] = FM_KEY_WRITE,
    [FM_WRITEBACK] = FM_KEY_WRITE,
    [FM_CLEAN] = FM_KEY_CLEAN,
    [FM_INVALIDATE] = FM_KEY_INVALIDATE,
};

bool fm_queues_init(fm_queues *queues, fm_geometry geometry, const fm_sample *sample,
                    unsigned kinds, fm_error *error)
{
    queues->line_bits = fm_line_bits(geometry);
    queues->field = fm_unit_field_for(geometry, sample);
    queues->kinds = kinds;
    uint32_t values = 1U << queues->field.bits;
    queues->unit_of = fm_allocate(values, sizeof *queues->unit_of, error);
    queues->values = fm_allocate(values, sizeof *queues->values, error);
    if (!queues->unit_of || !queues->values)
        return false;
    for (uint32_t value = 0; value < values; value++)
        if (fm_unit_is_kept(queues->field, sample, value))
            queues->values[queues->unit_count++] = value;
    for (uint32_t value = 0; value < values; value++)
        queues->unit_of[value] = (uint16_t)queues->unit_count;
    for (size_t unit = 0; unit < queues->unit_count; unit++)
        queues->unit_of[queues->values[unit]] = (uint16_t)unit;
    queues->units = calloc(queues->unit_count + 1, sizeof *queues->units);
    queues->block_count = BLOCKS + queues->unit_count;
    queues->blocks = fm_pages_new(queues->block_count * sizeof *queues->blocks);
    return (queues->units && queues->blocks) || fm_fail_memory(error);
}

void fm_queues_release(fm_queues *queues)
{
    free(queues->unit_of);
    free(queues->values);
    free(queues->units);
    fm_pages_free(queues->blocks, queues->block_count * sizeof *queues->blocks);
}

/* What it takes to queue an address, copied so that a loop keeps it in registers. */
typedef struct {
    const uint16_t *unit_of;
    fm_queue *units;
    unsigned line_bits, low_bit, bits;
} router;

static router router_of(const fm_queues *queues)
{
    return (router){queues->unit_of, queues->units, queues->line_bits, queues->field.low_bit,
                    queues->field.bits};
}

static inline fm_queue *queue_of(router route, uint64_t address)
{
    return &route.units[route.unit_of[fm_class_of(address, route.low_bit, route.bits)]];
}

static inline fm_key key_of(router route, uint64_t address, unsigned kind)
{
    uint64_t below = fm_mask(route.low_bit);
    uint64_t closed_up = (address & below) | (address >> route.bits & ~below);
    return closed_up >> route.line_bits << FM_KEY_OPERATION_BITS | OPERATIONS[kind];
}

static fm_queues_status extend(fm_queues *queues, fm_queue *queue)
{
    if (queue == &queues->units[queues->unit_count])
        return FM_QUEUES_STRAY;
    if (queues->blocks_used == queues->block_count)
        return FM_QUEUES_FULL;
    fm_key_block *block = &queues->blocks[queues->blocks_used++];
    block->next = NULL;
    block->count = FM_BLOCK_KEYS;
    *(queue->last ? &queue->last->next : &queue->first) = block;
    queue->last = block;
    queue->at = block->keys;
    queue->end = block->keys + FM_BLOCK_KEYS;
    return FM_QUEUED_ALL;
}

/* Queues any one record, line by line, and steps past it unless it is interrupted. */
static fm_queues_status queue_record(fm_queues *queues, fm_record record)
{
    router route = router_of(queues);
    bool control = fm_kind_is_control(record.kind);
    if (control && record.size == 0) {
        queues->has_control = true;
        queues->record++;
        return FM_QUEUED_TO_FLUSH;
    }
    uint64_t first = record.address >> route.line_bits;
    uint64_t last = fm_last_byte(record.address, record.size) >> route.line_bits;
    for (; (control || queues->kinds >> record.kind & 1) && first + queues->line <= last;
         queues->line++) {
        uint64_t address = (first + queues->line) << route.line_bits;
        fm_queue *queue = queue_of(route, address);
        fm_queues_status status = queue->at == queue->end ? extend(queues, queue) : FM_QUEUED_ALL;
        if (status != FM_QUEUED_ALL)
            return status;
        *queue->at++ = key_of(route, address, record.kind);
        queues->address_bits |= address;
        queues->references += !control;
        queues->has_control |= control;
    }
    queues->line = 0;
    queues->record++;
    return FM_QUEUED_ALL;
}

/* Queues records while they are plain: wanted, within a line, and with room in their queue. */
static void queue_plain_records(fm_queues *queues, const fm_batch *batch, size_t end)
{
    const router route = router_of(queues);
    const uint64_t *addresses = batch->addresses;
    const uint16_t *sizes = batch->sizes;
    const uint8_t *kinds = batch->kinds;
    const uint64_t offset_mask = fm_mask(route.line_bits);
    const unsigned wanted = queues->kinds;
    uint64_t address_bits = 0;
    size_t i = queues->record;
    for (; i < end; i++) {
        uint64_t address = addresses[i];
        fm_queue *queue = queue_of(route, address);
        if (!(wanted >> kinds[i] & 1) || (address & offset_mask) + sizes[i] > offset_mask + 1 ||
            queue->at == queue->end)
            break;
        *queue->at++ = key_of(route, address, kinds[i]);
        address_bits |= address;
    }
    queues->address_bits |= address_bits;
    queues->references += i - queues->record;
    queues->record = i;
}

fm_queues_status fm_queues_fill(fm_queues *queues, const fm_batch *batch, size_t end)
{
    for (;;) {
        queue_plain_records(queues, batch, end);
        if (queues->record == end)
            return FM_QUEUED_ALL;
        fm_queues_status status = queue_record(queues, fm_batch_record(batch, queues->record));
        if (status != FM_QUEUED_ALL)
            return status;
    }
}

fm_key_block *fm_queues_take(fm_queues *queues, size_t unit)
{
    fm_queue queue = queues->units[unit];
    if (queue.last)
        queue.last->count = (size_t)(queue.at - queue.last->keys);
    queues->units[unit] = (fm_queue){0};
    return queue.first;
}

void fm_queues_recycle(fm_queues *queues)
{
    queues->blocks_used = 0;
}

uint64_t fm_queues_whole_set(const fm_queues *queues, size_t unit, uint64_t set)
{
    unsigned below = queues->field.low_bit - queues->line_bits;
    return ((set >> below << queues->field.bits | queues->values[unit]) << below) |
           (set & fm_mask(below));
}
