/* DynamoRIO's traces: a file for each thread, of entries with u16 type, u16 size and u64 value.
 * In a zip they run on through chunk.0000, chunk.0001 and so on. Timestamps stand among them, and
 * the thread whose last one is the oldest goes next. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/bits.h"
#include "common/memory.h"
#include "common/size.h"
#include "trace/formats/binary/record_format.h"

enum { ENTRY_BYTES = 12, VERSION_MAX = 255, FEMTOSECONDS_PER_MICROSECOND = 1000000000 };

/* The types that are treated singly. */
enum {
    READ = 0,
    WRITE = 1,
    BUNDLE = 17, /* `size` further instructions, with their lengths in the bytes of the value */
    INSTRUCTION_FLUSH = 18,
    DATA_FLUSH = 20, /* with size 0, the next entry has the end of a range */
    THREAD = 22,
    HEADER = 25,
    FOOTER = 26,
    MARKER = 28,
    MAYBE_FETCH = 30, /* fetched unless it repeats, as a string instruction does */
    LAST_TYPE = 49,
};

/* A marker's size says what its value is. */
enum { TIMESTAMP = 2, INSTRUCTION_COUNT = 11 };

typedef struct {
    uint16_t type, size;
    uint64_t value;
} entry;

typedef struct {
    fm_input *input; /* open from its first turn to its last */
    uint64_t time, identifier, instructions;
    uint64_t fetched, next_fetch; /* the last fetch's address, and its end */
    uint64_t pc;                  /* of the last instruction, whether it was fetched or not */
    uint64_t offset;              /* in the chunk */
    unsigned chunk;
    uint8_t cpu;
    bool at_footer, ended;
} thread;

typedef struct {
    fm_batch *batch;
    uint64_t prefetches, flushes, switches;
    thread *running;
    size_t count;
    thread threads[];
} reading;

static entry load(const uint8_t *at)
{
    return (entry){(uint16_t)fm_field(at, 0, 2), (uint16_t)fm_field(at, 2, 2), fm_field(at, 4, 8)};
}

static bool is_instruction(unsigned type)
{
    return (type >= 10 && type <= 16) || type == 31 || type == 48 || type == 49;
}

static bool is_prefetch(unsigned type)
{
    return (type >= 2 && type <= 9) || type == 27 || (type >= 32 && type <= 46);
}

static bool is_timestamp(entry next)
{
    return next.type == MARKER && next.size == TIMESTAMP;
}

static bool has_header(const uint8_t *bytes, size_t length)
{
    entry first = length >= ENTRY_BYTES ? load(bytes) : (entry){0};
    return first.type == HEADER && first.size == 0 && first.value <= VERSION_MAX;
}

static bool is_chunk(const char *member)
{
    return strncmp(member, "chunk.", strlen("chunk.")) == 0;
}

static int fit(const fm_format *format, const fm_glimpse *glimpse)
{
    (void)format;
    if (!has_header(glimpse->bytes, glimpse->length) || glimpse->length < 2 * ENTRY_BYTES)
        return strcmp(glimpse->member, "chunk.0000") == 0 ? FM_FITS_BARELY : FM_FITS_NOT;
    unsigned second = load(glimpse->bytes + ENTRY_BYTES).type;
    return second == MARKER || second == THREAD ? FM_FITS_BY_MAGIC : FM_FITS_BARELY;
}

static void add(reading *self, uint64_t address, uint16_t size, uint8_t kind)
{
    self->batch->times[self->batch->count] = self->running->time;
    if (self->batch->pcs)
        self->batch->pcs[self->batch->count] = self->running->pc;
    fm_batch_add(self->batch, (fm_record){address, size, kind, self->running->cpu});
}

static void count_instructions(reading *self, uint64_t count)
{
    self->running->instructions += count;
    fm_batch_add_instructions(self->batch, self->running->cpu, count);
}

/* In a trace that a cache has filtered, size 0 only says whose data reference follows. */
static void fetch(reading *self, uint64_t address, uint16_t size)
{
    self->running->pc = address;
    if (size == 0)
        return;
    add(self, address, size, FM_FETCH);
    count_instructions(self, 1);
    self->running->fetched = address;
    self->running->next_fetch = address + size;
}

/* Takes note of an entry that is no reference. */
static void note(reading *self, entry next)
{
    thread *running = self->running;
    self->prefetches += is_prefetch(next.type);
    self->flushes += next.type == INSTRUCTION_FLUSH || next.type == DATA_FLUSH;
    if (next.type == THREAD) {
        self->switches += running->identifier && running->identifier != next.value;
        running->identifier = next.value;
    }
    if (next.type == MARKER && next.size == INSTRUCTION_COUNT && next.value > running->instructions)
        count_instructions(self, next.value - running->instructions);
    if (is_timestamp(next))
        running->time = next.value;
}

static bool take(reading *self, entry next, fm_error *error)
{
    if (next.type == READ || next.type == WRITE) {
        add(self, next.value, next.size, next.type == READ ? FM_READ : FM_WRITE);
    } else if (is_instruction(next.type) ||
               (next.type == MAYBE_FETCH && next.value != self->running->fetched)) {
        fetch(self, next.value, next.size);
    } else if (next.type == BUNDLE) {
        if (next.size > sizeof next.value || !self->running->next_fetch)
            return fm_fail(error,
                           "is a bundle of more than 8 instructions, or with none before it");
        for (unsigned i = 0; i < next.size; i++)
            fetch(self, self->running->next_fetch, (uint8_t)(next.value >> 8 * i));
    } else if (next.type == DATA_FLUSH && next.size > 0) {
        add(self, next.value, next.size, FM_CLEAN);
        add(self, next.value, next.size, FM_INVALIDATE);
    } else {
        note(self, next);
    }
    self->running->at_footer = next.type == FOOTER;
    return next.type <= LAST_TYPE ||
           fm_fail(error, "has type %u, but drmemtrace has 0 to %d", next.type, LAST_TYPE);
}

static bool reject(const thread *self, const char *cause, fm_error *error)
{
    const char *member = fm_input_member(self->input);
    return fm_fail(error, "%s: the entry at byte %" PRIu64 "%s%s %s", fm_input_name(self->input),
                   self->offset, *member ? " of " : "", member, cause);
}

static bool open_thread(fm_source *source, thread *self, fm_error *error)
{
    size_t index = (size_t)(self - ((reading *)source->state)->threads);
    self->input = fm_input_thread_count(source->input)
                      ? fm_input_open_thread(source->input, index, error)
                      : source->input;
    return self->input != NULL;
}

static void close_thread(const fm_source *source, thread *self)
{
    if (self->input != source->input)
        fm_input_close(self->input);
    self->input = NULL;
}

/* Goes on to the next chunk, or else ends the thread. `stray` bytes of this one are left. */
static bool end_chunk(fm_source *source, thread *self, size_t stray, fm_error *error)
{
    const char *name = fm_input_name(self->input);
    bool more = false;
    if (is_chunk(fm_input_member(self->input)) && !fm_input_next_member(self->input, &more, error))
        return false;
    if (more) {
        char expected[32];
        snprintf(expected, sizeof expected, "chunk.%04u", ++self->chunk);
        self->offset = 0;
        if (stray)
            return fm_fail(error, "%s: chunk.%04u ends inside an entry", name, self->chunk - 1);
        return strcmp(fm_input_member(self->input), expected) == 0 ||
               fm_fail(error, "%s: '%s' stands where %s should", name, fm_input_member(self->input),
                       expected);
    }
    if (stray || !self->at_footer)
        fm_error_set(&source->cut, "%s: the file is cut short: it has no footer at byte %" PRIu64,
                     name, fm_input_offset(self->input));
    self->ended = true;
    bool ok = fm_input_check_end(self->input, error);
    close_thread(source, self);
    return ok;
}

/* Takes entries of the running thread, at most up to its next timestamp. */
static bool run(fm_source *source, fm_error *error)
{
    reading *self = source->state;
    thread *running = self->running;
    const uint8_t *bytes;
    size_t length;
    if ((!running->input && !open_thread(source, running, error)) ||
        !fm_input_peek(running->input, ENTRY_BYTES, &bytes, &length, error))
        return false;
    if (length < ENTRY_BYTES)
        return end_chunk(source, running, length, error);
    size_t used = 0;
    for (entry next = {0}; used + ENTRY_BYTES <= length && !is_timestamp(next) &&
                           self->batch->count < FM_BATCH_USUAL_RECORDS;
         used += ENTRY_BYTES, running->offset += ENTRY_BYTES) {
        fm_error fault;
        next = load(bytes + used);
        if (!take(self, next, &fault))
            return reject(running, fault.message, error);
    }
    fm_input_skip(running->input, used);
    return true;
}

/* On a tie the running thread goes on, so that where a chunk ends makes no difference. */
static thread *oldest(reading *self)
{
    thread *found = self->running && !self->running->ended ? self->running : NULL;
    for (thread *other = self->threads; other < self->threads + self->count; other++)
        if (!other->ended && (!found || other->time < found->time))
            found = other;
    return found;
}

static void warn_at_end(fm_source *source)
{
    const reading *self = source->state;
    if (self->prefetches)
        fm_source_warn(source, "left out %s", fm_count_of(self->prefetches, "prefetch hint").text);
    if (self->flushes)
        fm_source_warn(source, "left out %s for instructions or a long range",
                       fm_count_of(self->flushes, "flush request").text);
    if (self->switches)
        fm_source_warn(source, "a file is one CPU, in spite of %s inside",
                       fm_count_of(self->switches, "thread change").text);
    if (self->count > FM_CPUS_MAX)
        fm_source_warn(source, "its %zu threads share %d CPUs: thread %d is CPU 0 again",
                       self->count, FM_CPUS_MAX, FM_CPUS_MAX);
}

static bool next_merged(fm_source *source, const fm_batch **batch, fm_error *error)
{
    reading *self = source->state;
    fm_batch_clear(self->batch);
    if (source->wants_context && !fm_batch_add_context(self->batch, error))
        return false;
    while (self->batch->count < FM_BATCH_USUAL_RECORDS && (self->running = oldest(self)))
        if (!run(source, error))
            return false;
    if (fm_batch_is_empty(self->batch))
        warn_at_end(source);
    else
        *batch = self->batch;
    return true;
}

/* Looks for the thread's first timestamp, and uses up nothing. */
static bool find_start(thread *self, fm_error *error)
{
    fm_glimpse start;
    if (!fm_glimpse_input(self->input, &start, error))
        return false;
    if (!has_header(start.bytes, start.length))
        return reject(self, "is not the header of a 64-bit drmemtrace", error);
    for (size_t at = 0; !self->time && at + ENTRY_BYTES <= start.length; at += ENTRY_BYTES)
        if (is_timestamp(load(start.bytes + at)))
            self->time = load(start.bytes + at).value;
    return true;
}

static bool open_merged(fm_source *source, fm_error *error)
{
    size_t count = FM_MAX(fm_input_thread_count(source->input), 1);
    reading *self = source->state = fm_allocate(1, sizeof *self + count * sizeof(thread), error);
    if (!self)
        return false;
    self->count = count;
    for (size_t i = 0; i < count; i++) {
        thread *one = &self->threads[i];
        one->cpu = (uint8_t)(i % FM_CPUS_MAX);
        if (!open_thread(source, one, error) || !find_start(one, error))
            return false;
        close_thread(source, one);
    }
    source->header.cpu_count = (unsigned)FM_MIN(count, FM_CPUS_MAX);
    source->header.time_unit = FEMTOSECONDS_PER_MICROSECOND;
    self->batch = fm_batch_new(error);
    return self->batch != NULL;
}

static void close_merged(fm_source *source)
{
    reading *self = source->state;
    for (size_t i = 0; i < self->count; i++)
        close_thread(source, &self->threads[i]);
    fm_batch_free(self->batch);
    free(self);
}

const fm_format fm_format_drmemtrace = {
    .name = "drmemtrace",
    .contents = FM_HAS_CPUS | FM_HAS_SIZES | FM_HAS_TIMES | FM_HAS_INSTRUCTIONS | FM_HAS_PCS,
    .address_space = FM_SPACE_VIRTUAL,
    .read = &(const fm_read_operations){fit, open_merged, next_merged, close_merged},
};
