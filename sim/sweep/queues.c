#include "sim/sweep/queues.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/pages.h"
#include "filter/class_table.h"

enum {
    /* Each round of keys brings all the sets through the host's cache, so it should outweigh them.
     * Below 4 MB, threads would meet too often; above 32 MB, little is gained. */
    BLOCKS_MIN = 1024,
    BLOCKS_MAX = 8192,
    /* A lane's keys should stay in the host's second-level cache, beside a colour's sets. Where
     * those are too many for it anyway, longer rounds bring them through less often. */
    LANE_BLOCKS_MIN = 16,
    LANE_SHARE = 8,
    /* Records made into keys at a time, which stay in the host's L1 cache. */
    RUN = FM_BLOCK_KEYS,
    /* With so many shards, a branch that skips the others' records is seldom mispredicted. */
    SPARSE_SHARDS = 16,
};

/* The two queues after the set groups', and the two values after the field's. What is put in the
 * first is thrown away. The second never has room, so that its records take the slow way. */
enum { IGNORED, SPECIAL, EXTRA_QUEUES };

static void choose_set_groups(fm_queues *queues, const fm_sample *sample, fm_shard shard)
{
    uint32_t values = 1U << queues->field.bits;
    queues->group_count = fm_list_set_groups(queues->field, sample, shard, queues->values);
    for (uint32_t value = 0; value < values + EXTRA_QUEUES; value++) {
        bool ignored = value < values ? fm_set_group_is_kept(queues->field, sample, value)
                                      : value == values + IGNORED;
        queues->group_of[value] = (uint16_t)(queues->group_count + (ignored ? IGNORED : SPECIAL));
    }
    for (size_t set_group = 0; set_group < queues->group_count; set_group++) {
        uint64_t address = (uint64_t)queues->values[set_group] << queues->field.low_bit;
        queues->group_of[queues->values[set_group]] = (uint16_t)set_group;
        queues->colours |= 1U << fm_class_of(address, FM_COLOUR_LOW_BIT, FM_COLOUR_BITS);
    }
}

bool fm_queues_init(fm_queues *queues, const fm_sample *sample, fm_shard shard, fm_error *error)
{
    size_t values = (size_t)1 << queues->field.bits;
    queues->group_of = fm_allocate(values + EXTRA_QUEUES, sizeof *queues->group_of, error);
    queues->values = fm_allocate(values, sizeof *queues->values, error);
    if (!queues->group_of || !queues->values)
        return false;
    choose_set_groups(queues, sample, shard);
    queues->sparse = shard.count >= SPARSE_SHARDS;
    queues->set_groups = calloc(queues->group_count + EXTRA_QUEUES, sizeof *queues->set_groups);
    return queues->set_groups || fm_fail_memory(error, "the set groups' queues");
}

bool fm_queues_allocate(fm_queues *queues, double set_bytes, fm_error *error)
{
    double blocks = set_bytes / sizeof *queues->blocks;
    queues->block_count =
        (size_t)FM_MIN(FM_MAX(blocks, BLOCKS_MIN), BLOCKS_MAX) + queues->group_count;
    queues->blocks = fm_pages_new(queues->block_count * sizeof *queues->blocks);
    return queues->blocks || fm_fail_memory(error, "the set groups' queues");
}

void fm_queues_release(fm_queues *queues)
{
    free(queues->group_of);
    free(queues->values);
    free(queues->set_groups);
    fm_pages_free(queues->blocks, queues->block_count * sizeof *queues->blocks);
}

fm_queues *fm_queues_new_lane(const fm_queues *queues, double set_bytes, fm_error *error)
{
    size_t set_groups = queues->group_count + EXTRA_QUEUES;
    fm_queues *lane = fm_pages_new(sizeof *lane + set_groups * sizeof(fm_queue));
    if (lane) {
        *lane = (fm_queues){queues->line_bits,
                            queues->field,
                            queues->kinds,
                            queues->isa,
                            queues->group_count,
                            .set_groups = (fm_queue *)(lane + 1),
                            .group_of = queues->group_of};
        double blocks = set_bytes / FM_COLOURS / sizeof *lane->blocks / LANE_SHARE;
        size_t in_colour = queues->group_count / (size_t)__builtin_popcount(queues->colours | 1);
        lane->block_count = (size_t)FM_MIN(blocks, BLOCKS_MIN) + LANE_BLOCKS_MIN + 4 * in_colour;
        lane->blocks = fm_pages_new(lane->block_count * sizeof *lane->blocks);
    }
    if (lane && lane->blocks)
        return lane;
    fm_queues_free_lane(lane);
    fm_error_set_memory(error, "the set groups' queues");
    return NULL;
}

void fm_queues_free_lane(fm_queues *lane)
{
    if (!lane)
        return;
    fm_pages_free(lane->blocks, lane->block_count * sizeof *lane->blocks);
    fm_pages_free(lane, sizeof *lane + (lane->group_count + EXTRA_QUEUES) * sizeof(fm_queue));
}

static inline fm_key key_of(uint64_t address, unsigned line_bits, fm_set_group_field field,
                            unsigned operation)
{
    uint64_t below = fm_mask(field.low_bit);
    uint64_t closed_up = (address & below) | (address >> field.bits & ~below);
    return closed_up >> line_bits << FM_KEY_OPERATION_BITS | operation;
}

static fm_queues_status extend(fm_queues *queues, fm_queue *queue)
{
    if (queue == &queues->set_groups[queues->group_count + SPECIAL])
        return FM_QUEUES_STRAY;
    if (queues->blocks_used == queues->block_count)
        return FM_QUEUES_FULL;
    fm_key_block *block = &queues->blocks[queues->blocks_used++];
    block->next = NULL;
    if (queue->last)
        queue->last->count = (size_t)(queue->at - queue->last->keys);
    *(queue->last ? &queue->last->next : &queue->first) = block;
    queue->last = block;
    queue->at = block->keys;
    queue->end = block->keys + FM_BLOCK_KEYS;
    return FM_QUEUED_ALL;
}

/* Queues any one record, line by line, and steps past it unless it is interrupted. */
static fm_queues_status queue_record(fm_queues *queues, fm_record record)
{
    bool control = fm_kind_is_control(record.kind);
    queues->has_control |= control;
    if (control && record.size == 0) {
        queues->record++;
        return FM_QUEUED_TO_FLUSH;
    }
    unsigned operation =
        control ? fm_control_operation(record.kind) : FM_WRITING_KINDS >> record.kind & 1;
    fm_set_group_field field = queues->field;
    uint64_t first = record.address >> queues->line_bits;
    uint64_t last = fm_last_byte(record.address, record.size) >> queues->line_bits;
    for (; first + queues->line <= last; queues->line++) {
        uint64_t address = (first + queues->line) << queues->line_bits;
        size_t set_group = queues->group_of[fm_class_of(address, field.low_bit, field.bits)];
        if (set_group == queues->group_count + IGNORED)
            continue;
        fm_queue *queue = &queues->set_groups[set_group];
        fm_queues_status status = queue->at == queue->end ? extend(queues, queue) : FM_QUEUED_ALL;
        if (status != FM_QUEUED_ALL)
            return status;
        *queue->at++ = key_of(address, queues->line_bits, field, operation);
        queues->address_bits |= address;
        queues->references += !control;
    }
    queues->line = 0;
    queues->record++;
    return FM_QUEUED_ALL;
}

typedef struct {
    fm_queues *queues;
    const fm_batch *batch;
    size_t count; /* of the records from queues->record on */
    _Alignas(64) fm_key keys[RUN];
    uint32_t values[RUN];
    uint32_t least, most; /* of the values, but for those of kinds that are not wanted */
    uint32_t unwanted;
} keyed_run;

/* Computes each record's key and set group. No record depends on another, so this vectorizes. */
static inline void make_keys(keyed_run *restrict run, fm_isa isa)
{
    (void)isa;
    fm_queues *queues = run->queues;
    const uint64_t *restrict addresses = run->batch->addresses + queues->record;
    const uint16_t *restrict sizes = run->batch->sizes + queues->record;
    const uint8_t *restrict kinds = run->batch->kinds + queues->record;
    const fm_set_group_field field = queues->field;
    const unsigned line_bits = queues->line_bits;
    const uint32_t line_size = 1U << line_bits;
    const uint32_t wanted = queues->kinds;
    uint64_t address_bits = 0;
    uint32_t least = UINT32_MAX;
    uint32_t most = 0;
    uint32_t unwanted = 0;
    for (size_t i = 0, count = run->count; i < count; i++) {
        uint32_t kind = 1U << kinds[i];
        bool spans = ((uint32_t)addresses[i] & (line_size - 1)) + sizes[i] > line_size;
        uint32_t value = fm_class_of(addresses[i], field.low_bit, field.bits);
        value = spans ? (1U << field.bits) + SPECIAL : value;
        value = kind & wanted ? value : (1U << field.bits) + IGNORED;
        value = kind & FM_CONTROL_KINDS ? (1U << field.bits) + SPECIAL : value;
        uint32_t if_unwanted = value == (1U << field.bits) + IGNORED ? UINT32_MAX : 0;
        run->values[i] = value;
        least = FM_MIN(least, value);
        most = FM_MAX(most, value & ~if_unwanted);
        unwanted -= if_unwanted;
        run->keys[i] = key_of(addresses[i], line_bits, field, (kind & FM_WRITING_KINDS) != 0);
        address_bits |= addresses[i];
    }
    queues->address_bits |= address_bits;
    run->least = least;
    run->most = most;
    run->unwanted = unwanted;
}

FM_DEFINE_VERSIONS(make_keys, keyed_run *)

/* Queues keys from `first` on while there is room for them, and returns where that ends. A key is
 * ignored without a branch, unless nearly all are, which makes the branch predictable. */
static inline size_t queue_keys(fm_queues *queues, const keyed_run *run, size_t first, bool sparse)
{
    fm_key thrown_away[RUN + FM_BLOCK_LOOKAHEAD];
    fm_queue *const set_groups = queues->set_groups;
    const size_t ignored = queues->group_count + IGNORED;
    const uint16_t *const group_of = queues->group_of;
    set_groups[ignored].at = thrown_away;
    size_t queued = 0;
    size_t i = first;
    for (size_t count = run->count; i < count; i++) {
        size_t set_group = group_of[run->values[i]];
        if (sparse && __builtin_expect(set_group == ignored, true))
            continue;
        fm_queue *queue = &set_groups[set_group];
        if (queue->at == queue->end)
            break;
        __builtin_prefetch(queue->at + FM_BLOCK_LOOKAHEAD, 1);
        *queue->at++ = run->keys[i];
        queued++;
    }
    queues->references += queued - (size_t)(set_groups[ignored].at - thrown_away);
    queues->record += i - first;
    set_groups[ignored].at = NULL;
    return i;
}

/* A run of one colour often has one set group, and then needs no sorting. It takes a block. */
static bool queue_whole_run(fm_queues *queues, const keyed_run *run)
{
    size_t set_group = queues->group_of[run->most];
    if (run->least != run->most || set_group >= queues->group_count || run->count < RUN / 4)
        return false;
    fm_queue *queue = &queues->set_groups[set_group];
    if (extend(queues, queue) != FM_QUEUED_ALL)
        return false;
    fm_key *at = queue->at;
    if (!run->unwanted)
        memcpy(at, run->keys, run->count * sizeof *at);
    for (size_t i = 0, count = run->unwanted ? run->count : 0; i < count; i++) {
        *at = run->keys[i];
        at += run->values[i] == run->most;
    }
    queue->at += run->count - run->unwanted;
    queues->references += run->count - run->unwanted;
    queues->record += run->count;
    return true;
}

/* Sorts records into their set groups' queues. With 64-byte lines and set groups named by address
 * bits 9:8, a write to 0x1e80 goes to group 2. Without those bits its address is 0x780, which is
 * line 0x1e, so its key is 0x1e << 2 | FM_KEY_WRITE. */
fm_queues_status fm_queues_fill(fm_queues *queues, const fm_batch *batch, size_t end)
{
    static void (*const MAKE_KEYS[])(keyed_run *) = FM_VERSIONS(make_keys);
    assert(end <= batch->count);
    keyed_run run = {.queues = queues, .batch = batch};
    while (queues->record < end) {
        /* 1. Make the keys of a run of records. */
        run.count = FM_MIN(end - queues->record, RUN);
        MAKE_KEYS[queues->isa](&run);
        if (queue_whole_run(queues, &run))
            continue;
        for (size_t i = 0;; i++) {
            /* 2. Queue them, until one needs a new block, spans lines, cleans or invalidates. */
            i = queues->sparse ? queue_keys(queues, &run, i, true)
                               : queue_keys(queues, &run, i, false);
            if (i == run.count)
                break;
            /* 3. That record takes the slow way. */
            fm_queues_status status = queue_record(queues, fm_batch_record(batch, queues->record));
            if (status != FM_QUEUED_ALL)
                return status;
        }
    }
    return FM_QUEUED_ALL;
}

fm_key_block *fm_queues_take(fm_queues *queues, size_t set_group)
{
    fm_queue queue = queues->set_groups[set_group];
    if (queue.last)
        queue.last->count = (size_t)(queue.at - queue.last->keys);
    queues->set_groups[set_group] = (fm_queue){0};
    return queue.first;
}

void fm_queues_recycle(fm_queues *queues)
{
    queues->blocks_used = 0;
}
