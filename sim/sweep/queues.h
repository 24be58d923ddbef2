/* Sorts references by set group, in order, for caches of one line size. A long queue for each set
 * group means that its sets are simulated while they are in the host's cache. */
#ifndef FM_SIM_SWEEP_QUEUES_H
#define FM_SIM_SWEEP_QUEUES_H

#include "common/simd.h"
#include "sim/cache/set_groups.h"

/* A key is a line's number with the set group's field cut out, above two bits of operation. */
typedef uint64_t fm_key;
enum { FM_KEY_READ, FM_KEY_WRITE, FM_KEY_CLEAN, FM_KEY_INVALIDATE };
enum { FM_KEY_OPERATION_BITS = 2, FM_KEY_OPERATION_MASK = 3 };

static inline unsigned fm_control_operation(unsigned kind)
{
    return kind == FM_CLEAN ? FM_KEY_CLEAN : FM_KEY_INVALIDATE;
}

/* With its other fields a block is no power of two in size, so the ends of the queues spread over
 * the host's cache sets. */
enum { FM_BLOCK_KEYS = 512 };

/* A loop may look this far past a block's last key, in order to prefetch. */
enum { FM_BLOCK_LOOKAHEAD = 16 };

typedef struct fm_key_block {
    fm_key keys[FM_BLOCK_KEYS + FM_BLOCK_LOOKAHEAD];
    struct fm_key_block *next;
    size_t count;
    uint8_t padding[48]; /* so that every block starts a line of the host's cache */
} fm_key_block;

typedef struct {
    fm_key *at, *end; /* the room in the last block */
    fm_key_block *first, *last;
} fm_queue;

typedef struct {
    /* The caller's, before fm_queues_init. */
    unsigned line_bits;
    fm_set_group_field field;
    unsigned kinds; /* bit k: simulate records of kind k */
    fm_isa isa;

    size_t group_count;
    uint32_t colours;     /* bit c: some set group is in colour c, if the field has the colour */
    bool sparse;          /* nearly all records are other shards' */
    fm_queue *set_groups; /* and two more, for the records that are not simply queued */
    uint16_t *group_of;   /* by value in the field, and for those two */
    uint32_t *values;     /* each set group's */
    fm_key_block *blocks;
    size_t block_count, blocks_used;
    size_t record;         /* the place in the current batch... */
    uint64_t line;         /* ...and among that record's lines */
    uint64_t references;   /* lines touched so far */
    uint64_t address_bits; /* every bit seen in an address */
    bool has_control;      /* a clean or an invalidate has been seen */
} fm_queues;

typedef enum {
    FM_QUEUED_ALL,
    FM_QUEUES_FULL,     /* empty them and call again */
    FM_QUEUED_TO_FLUSH, /* the last record taken acts on the whole cache: do that, and call again */
    FM_QUEUES_STRAY,    /* the next record is not in the sample */
} fm_queues_status;

/* The queues are to be released even if this fails. */
bool fm_queues_init(fm_queues *queues, const fm_sample *sample, fm_shard shard, fm_error *error);

/* Follows fm_queues_init. It makes room for keys in proportion to the memory that the sets take. */
bool fm_queues_allocate(fm_queues *queues, double set_bytes, fm_error *error);
void fm_queues_release(fm_queues *queues);

/* Makes queues for one thread's colour, with the same set groups. They must be freed first. */
fm_queues *fm_queues_new_lane(const fm_queues *queues, double set_bytes, fm_error *error);
void fm_queues_free_lane(fm_queues *lane);

/* Queues the batch from queues->record up to `end`. */
fm_queues_status fm_queues_fill(fm_queues *queues, const fm_batch *batch, size_t end);

/* Puts a set group's field back into the number of one of its sets or lines. */
static inline uint64_t fm_queues_restore(const fm_queues *queues, size_t set_group, uint64_t number)
{
    unsigned below = queues->field.low_bit - queues->line_bits;
    return fm_insert_bits(number, below, queues->field.bits, queues->values[set_group]);
}

/* Hands over a set group's keys, or NULL. Different set groups may be taken at the same time. */
fm_key_block *fm_queues_take(fm_queues *queues, size_t set_group);

/* Reuses the blocks, once every set group has been taken. */
void fm_queues_recycle(fm_queues *queues);

#endif
