/* A stretch of a trace: records in columns, the events among them, and the counts taken before
 * any filter. Everything moves in batches. */
#ifndef FM_TRACE_BATCH_H
#define FM_TRACE_BATCH_H

#include <stddef.h>
#include <stdint.h>

#include "trace/kinds.h"

/* The numbers of event types and gap causes are stored in files: add, never renumber. */
typedef enum {
    FM_EVENT_BUFFER, /* a monitor's buffer ends here */
    FM_EVENT_HALT,   /* the system stood still here */
    FM_EVENT_GAP,    /* references are missing here */
    FM_EVENT_REGION, /* a region opens, and any warm-up before it ends */
    FM_EVENT_WARMUP, /* the records from here to the next region only warm the caches */
    FM_EVENT_MAP,    /* part of an address space holds something else from here on */
    FM_EVENT_FORK,   /* an address space becomes a copy of another; with itself, empty */
    FM_EVENT_CODE, /* from here on, a fetch of some address is of this instruction; never stored */
    FM_EVENT_TYPE_COUNT
} fm_event_type;

typedef enum {
    FM_GAP_UNHALTED, /* the capture was told not to halt */
    FM_GAP_OVERFLOW, /* the buffer filled before the halt came */
    FM_GAP_DEAD_MAN, /* the driver let go before the download ended */
    FM_GAP_STRAY,    /* something used the bus during a halt */
    FM_GAP_LINK,     /* frames were lost or damaged on the way to the host */
    FM_GAP_MONITOR,  /* the monitor fell silent, was unplugged or restarted */
    FM_GAP_SKIPPED,  /* a time sample left them out */
    FM_GAP_CAUSE_COUNT
} fm_gap_cause;

/* Virtual addresses from `start` up to `end`. Less the bias, they are the object's own. Objects are
 * numbered as in context/notes.h, and object 0 is nothing. */
typedef struct {
    uint64_t start, end, bias;
    uint32_t object;
} fm_area;

/* An instruction as ChampSim has it, whose kind of branch follows from its registers. */
enum { FM_REGISTER_SP = 6, FM_REGISTER_FLAGS = 25, FM_REGISTER_IP = 26 };
typedef struct {
    uint64_t address;
    uint8_t written[2], read[4]; /* registers, or 0 */
    uint8_t length;
    bool is_conditional;
    int32_t displacement; /* of a conditional branch's target, from the next instruction */
} fm_instruction;

typedef struct {
    uint32_t position; /* how many of the batch's records come before it */
    uint8_t type;
    uint8_t cause;          /* gap */
    uint64_t lost;          /* gap: references; if in transit, the records known to be lost */
    uint64_t latency;       /* halt: nanoseconds from request to acknowledge */
    uint64_t duration;      /* halt, gap: nanoseconds without recording */
    uint32_t space, parent; /* map, fork: the address space that changes; fork: its source */
    fm_area area;           /* map */
    fm_instruction code;
} fm_event;

enum {
    FM_CPUS_MAX = 256,
    FM_CLASS_BITS_MAX = 12,
    FM_CLASSES_MAX = 1 << FM_CLASS_BITS_MAX,
    /* Twice the usual monitor buffer, so that a buffer and its counts stay in one batch. */
    FM_BATCH_RECORDS = 1 << 20,
    /* Where the size is free: long enough to compress well, short enough to stay in a cache. */
    FM_BATCH_USUAL_RECORDS = 1 << 18,
    FM_BATCH_EVENTS = 4096,
    FM_BATCH_NOTE_BYTES = 2 << 20,
};

typedef struct {
    uint64_t references; /* cacheable ones */
    uint64_t fetches;    /* the fetches among them */
    uint64_t instructions;
} fm_cpu_counts;

/* Taken before the filter. Entries from cpu_count and class_count on are 0. */
typedef struct {
    unsigned cpu_count, class_count;
    fm_cpu_counts cpus[FM_CPUS_MAX];
    uint64_t classes[FM_CLASSES_MAX]; /* a reference counts in each class that it touches */
} fm_counts;

/* Where the source lacks a column, every size is 1 and every CPU and time is 0. */
typedef struct {
    size_t count, room;
    uint64_t *addresses;
    uint64_t *times;
    uint16_t *sizes;
    uint8_t *kinds;
    uint8_t *cpus;
    /* The context: NULL until fm_batch_add_context. A value of 0 is not known, and a write-back has
     * neither of the two addresses, since no instruction makes it. */
    uint64_t *pcs;      /* the address of the instruction */
    uint64_t *virtuals; /* the virtual address of the first byte that it asked for */
    uint32_t *tasks;    /* the thread that the CPU was running, as context/notes.h numbers them */
    uint8_t *notes;     /* names that are new, for these records and later ones; see notes.h */
    size_t note_bytes;
    size_t event_count;
    fm_event events[FM_BATCH_EVENTS]; /* by position */
    fm_counts counts;
    /* Only after fm_reader_want_colours: the records are here instead, and `count` is 0. */
    const struct fm_coloured *coloured;
} fm_batch;

typedef bool fm_batch_taker(void *context, const fm_batch *batch, fm_error *error);

/* One row of a batch, for code that is not in a hurry. */
typedef struct {
    uint64_t address;
    uint16_t size;
    uint8_t kind, cpu;
} fm_record;

/* When a batch is taken in consecutive ranges of records, each event is within exactly one. */
static inline bool fm_event_is_within(const fm_event *event, size_t first, size_t end)
{
    return event->position <= end && (event->position > first || first == 0);
}

/* Whether the event is about names, and so holds even where the records around it are dropped. */
static inline bool fm_event_changes_space(const fm_event *event)
{
    return event->type == FM_EVENT_MAP || event->type == FM_EVENT_FORK;
}

/* Whether the records after the event are a warm-up, given whether those before it were. */
static inline bool fm_is_warming_after(const fm_event *event, bool warming)
{
    return event->type == FM_EVENT_WARMUP || (warming && event->type != FM_EVENT_REGION);
}

/* Linux keeps the upper half of every address space for itself. */
static inline bool fm_is_kernel_address(uint64_t virtual_address)
{
    return virtual_address >> 63;
}

static inline bool fm_gap_is_in_transit(unsigned cause)
{
    return cause == FM_GAP_LINK || cause == FM_GAP_MONITOR;
}

/* Size 0 counts as one byte, and a reference ends at the top of the address space. */
static inline uint64_t fm_last_byte(uint64_t address, uint32_t size)
{
    uint64_t last = address + size - (size != 0);
    return last < address ? UINT64_MAX : last;
}

static inline fm_record fm_batch_record(const fm_batch *batch, size_t i)
{
    return (fm_record){batch->addresses[i], batch->sizes[i], batch->kinds[i], batch->cpus[i]};
}

static inline void fm_batch_add_instructions(fm_batch *batch, unsigned cpu, uint64_t count)
{
    if (batch->counts.cpu_count <= cpu)
        batch->counts.cpu_count = cpu + 1;
    batch->counts.cpus[cpu].instructions += count;
}

/* The caller makes sure of the room, here and in the next two. */
static inline void fm_batch_add(fm_batch *batch, fm_record record)
{
    size_t i = batch->count++;
    batch->addresses[i] = record.address;
    batch->sizes[i] = record.size;
    batch->kinds[i] = record.kind;
    batch->cpus[i] = record.cpu;
}

/* Gives the next record that is added the context of one in another batch, if both have context. */
static inline void fm_batch_copy_context(fm_batch *batch, const fm_batch *from, size_t i)
{
    if (!batch->pcs || !from->pcs)
        return;
    batch->pcs[batch->count] = from->pcs[i];
    batch->virtuals[batch->count] = from->virtuals[i];
    batch->tasks[batch->count] = from->tasks[i];
}

/* Adds `record` with the time and context of record `i` of another batch, or of the same. */
static inline void fm_batch_add_like(fm_batch *batch, fm_record record, const fm_batch *from,
                                     size_t i)
{
    batch->times[batch->count] = from->times[i];
    fm_batch_copy_context(batch, from, i);
    fm_batch_add(batch, record);
}

/* Places the event after the last record. */
void fm_batch_add_event(fm_batch *batch, fm_event event);

/* Copies some records of `more` to the end, without their times. */
void fm_batch_append_records(fm_batch *batch, const fm_batch *more, size_t first, size_t end);

/* Copies the notes of `more` to the end, if both have context. */
void fm_batch_append_notes(fm_batch *batch, const fm_batch *more);

/* Copies the records (times only if asked), notes, events and counts of `more` to the end. */
void fm_batch_append(fm_batch *batch, const fm_batch *more, bool with_times);

/* The first has room for FM_BATCH_RECORDS. */
fm_batch *fm_batch_new(fm_error *error);
fm_batch *fm_batch_with_room(size_t room, fm_error *error);

/* Makes the columns of the context, unless the batch has them. */
bool fm_batch_add_context(fm_batch *batch, fm_error *error);
void fm_batch_free(fm_batch *batch);
void fm_batch_clear(fm_batch *batch);
bool fm_batch_is_empty(const fm_batch *batch);

/* Where the batch has had *wanted more references after `first`, or else `end`. Reduces *wanted by
 * the references that it passes. */
size_t fm_after_references(const fm_batch *batch, size_t first, size_t end, uint64_t *wanted);

void fm_cpu_counts_add(fm_cpu_counts *total, const fm_cpu_counts *more);
uint64_t fm_references_chosen(const fm_cpu_counts *counts, fm_kind_choice kinds);
void fm_counts_add(fm_counts *total, const fm_counts *more);

/* Multiplies each count by part / whole, to the nearest. */
void fm_counts_scale(fm_counts *counts, uint64_t part, uint64_t whole);
fm_cpu_counts fm_counts_total(const fm_counts *counts);

const char *fm_kind_name(fm_kind kind);
const char *fm_column_name(unsigned bit); /* of FM_HAS_... in header.h */
const char *fm_gap_cause_text(fm_gap_cause cause);

#endif
