/* gem5's packet traces, as its MemTraceProbe writes them: "gem5", and then Protocol Buffers, each
 * after its length. The first is a header, and the others are packets. */
#include <inttypes.h>
#include <stdlib.h>

#include "common/bytes.h"
#include "common/memory.h"
#include "common/size.h"
#include "trace/format.h"

#define MAGIC "gem5"

/* A header lists every requestor's name. */
enum { MESSAGE_MAX = 1 << 20, VARINT_MAX = 10 };

/* The numbers of the fields. A header's third is its ticks in a second. */
enum { TICK = 1, COMMAND, ADDRESS, SIZE, FLAGS, FIELDS, TICK_FREQUENCY = 3 };
enum { PACKET_FIELDS = 1 << TICK | 1 << COMMAND | 1 << ADDRESS | 1 << SIZE };
enum { READ = 1, WRITE = 4 }; /* commands */
enum { INSTRUCTION_FETCH = 0x100, UNCACHEABLE = 0x400 };

typedef struct {
    fm_batch *batch;
    uint64_t packets, left_out, first_left_out;
    bool ended;
} reading;

/* MemCmd's numbers. Reads and writes have always been 1 and 4; the others are those since
 * gem5 20.1. */
static int kind_of(uint64_t command, uint64_t flags)
{
    enum {
        WRITEBACK_DIRTY = 7,
        WRITE_CLEAN = 9,
        WRITE_LINE = 16,
        UPGRADE = 17,
        SC_UPGRADE = 18,
        READ_EXCLUSIVE = 22,
        READ_CLEAN = 24,
        READ_SHARED = 25,
        LOAD_LOCKED = 26,
        STORE_CONDITIONAL = 27
    };
    switch (command) {
    case READ:
    case READ_CLEAN:
    case READ_SHARED:
    case LOAD_LOCKED:
        return flags & UNCACHEABLE         ? FM_UNCACHED_READ
               : flags & INSTRUCTION_FETCH ? FM_FETCH
                                           : FM_READ;
    case WRITE:
    case WRITE_LINE:
    case STORE_CONDITIONAL:
        return flags & UNCACHEABLE ? FM_UNCACHED_WRITE : FM_WRITE;
    case UPGRADE:
    case SC_UPGRADE:
    case READ_EXCLUSIVE:
        return FM_READ_OWN;
    case WRITEBACK_DIRTY:
    case WRITE_CLEAN:
        return FM_WRITEBACK;
    default:
        return -1;
    }
}

/* Gives the whole numbers among a message's first fields, and returns a bit for each; 0 if it is
 * malformed. */
static unsigned get_fields(fm_bytes message, uint64_t values[FIELDS])
{
    enum { VARINT = 0, FIXED_64 = 1, COUNTED = 2, FIXED_32 = 5 };
    unsigned present = 1;
    while (fm_bytes_left(&message) > 0 && !message.overrun) {
        uint64_t key = fm_bytes_get_varint(&message);
        uint64_t type = key & 7;
        uint64_t value = type == VARINT || type == COUNTED ? fm_bytes_get_varint(&message)
                         : type == FIXED_64                ? 8
                                                           : 4;
        if (type != VARINT && ((type != COUNTED && type != FIXED_64 && type != FIXED_32) ||
                               !fm_bytes_take(&message, value)))
            return 0;
        if (type == VARINT && key >> 3 < FIELDS) {
            values[key >> 3] = value;
            present |= 1U << (key >> 3);
        }
    }
    return message.overrun ? 0 : present;
}

/* Reads the next message, which must have the `required` fields, or sets `ended`. */
static bool read_message(fm_source *source, unsigned required, uint64_t values[FIELDS],
                         fm_error *error)
{
    reading *self = source->state;
    const char *name = fm_input_name(source->input);
    uint64_t offset = fm_input_offset(source->input);
    const uint8_t *bytes;
    size_t length;
    if (!fm_input_peek(source->input, VARINT_MAX, &bytes, &length, error))
        return false;
    fm_bytes in = fm_bytes_over(bytes, length);
    uint64_t size = fm_bytes_get_varint(&in);
    size_t start = length - fm_bytes_left(&in);
    bool sound = size <= MESSAGE_MAX && (!in.overrun || length < VARINT_MAX);
    if (sound && !fm_input_peek(source->input, start + size, &bytes, &length, error))
        return false;
    self->ended = sound && (in.overrun || length < start + size);
    if (self->ended && length > 0)
        fm_error_set(&source->cut, "%s: the file is cut short in the message at byte %" PRIu64,
                     name, offset);
    if (self->ended)
        return true;
    if (!sound || (get_fields(fm_bytes_over(bytes + start, size), values) & required) != required ||
        values[SIZE] > UINT16_MAX)
        return fm_fail(error,
                       "%s: the message at byte %" PRIu64 " is not that of a packet trace; gem5's "
                       "instruction and dependency traces are not read",
                       name, offset);
    fm_input_skip(source->input, start + size);
    return true;
}

static int fit(const fm_format *format, const fm_glimpse *glimpse)
{
    (void)format;
    /* A header starts with its first field, a text; so a line that starts with "gem5" is none. */
    fm_bytes in = fm_bytes_over(glimpse->bytes, glimpse->length);
    const uint8_t *magic = fm_bytes_take(&in, strlen(MAGIC));
    return magic && memcmp(magic, MAGIC, strlen(MAGIC)) == 0 && fm_bytes_get_varint(&in) &&
                   fm_bytes_get(&in, 1) == 0x0a
               ? FM_FITS_BY_MAGIC
               : FM_FITS_NOT;
}

static bool open_gem5(fm_source *source, fm_error *error)
{
    static const uint64_t FEMTOSECONDS = UINT64_C(1000000000000000);
    reading *self = source->state = fm_allocate(1, sizeof *self, error);
    fm_glimpse glimpse;
    if (!self || !(self->batch = fm_batch_new(error)) ||
        !fm_glimpse_input(source->input, &glimpse, error))
        return false;
    if (!fit(source->format, &glimpse))
        return fm_fail(error, "%s: it does not start as gem5's traces do",
                       fm_input_name(source->input));
    fm_input_skip(source->input, strlen(MAGIC));
    uint64_t header[FIELDS] = {0};
    bool ok = read_message(source, 1 << TICK_FREQUENCY, header, error);
    source->header.time_unit = header[TICK_FREQUENCY] ? FEMTOSECONDS / header[TICK_FREQUENCY] : 0;
    return ok;
}

static bool next_gem5(fm_source *source, const fm_batch **batch, fm_error *error)
{
    reading *self = source->state;
    fm_batch_clear(self->batch);
    while (!self->ended && self->batch->count < FM_BATCH_USUAL_RECORDS) {
        uint64_t packet[FIELDS] = {0};
        if (!read_message(source, PACKET_FIELDS, packet, error))
            return false;
        int kind = kind_of(packet[COMMAND], packet[FLAGS]);
        if (self->ended && self->left_out)
            fm_source_warn(source,
                           "left out %s of its %s, such as prefetches and clean evictions; the "
                           "first has command %" PRIu64,
                           fm_count_text(self->left_out).text,
                           fm_count_of(self->packets, "packet").text, self->first_left_out);
        if (self->ended)
            break;
        self->packets++;
        if (kind < 0 && self->left_out++ == 0)
            self->first_left_out = packet[COMMAND];
        self->batch->times[self->batch->count] = packet[TICK];
        if (kind >= 0)
            fm_batch_add(self->batch,
                         (fm_record){packet[ADDRESS], (uint16_t)packet[SIZE], (uint8_t)kind, 0});
    }
    *batch = self->batch->count ? self->batch : NULL;
    return true;
}

static void close_gem5(fm_source *source)
{
    reading *self = source->state;
    fm_batch_free(self->batch);
    free(self);
}

static void put_field(fm_bytes *out, unsigned number, uint64_t value)
{
    fm_bytes_put(out, 1, 8 * (uint64_t)number);
    fm_bytes_put_varint(out, value);
}

/* gem5's player insists on its own tick, of a picosecond. */
#define TICKS_PER_SECOND UINT64_C(1000000000000)
enum { FEMTOSECONDS_PER_TICK = 1000, TICKS_PER_INSTRUCTION = 1000, PACKET_MAX = 40 };

/* Every message that is written is short enough for its length to take one byte. */
static bool begin_gem5(fm_sink *sink, fm_error *error)
{
    static const char NAME[] = "\x0a\x07"
                               "fermata";
    uint8_t bytes[PACKET_MAX];
    fm_bytes out = fm_bytes_over(bytes, sizeof bytes);
    fm_bytes_append(&out, MAGIC, strlen(MAGIC));
    uint8_t *length = fm_bytes_take(&out, 1);
    fm_bytes_append(&out, NAME, strlen(NAME));
    put_field(&out, TICK_FREQUENCY, TICKS_PER_SECOND);
    *length = (uint8_t)(out.at - length - 1);
    return fm_output_write(sink->output, bytes, (size_t)(out.at - bytes), error);
}

static bool write_gem5(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    uint8_t bytes[64 * 1024];
    uint64_t unit = sink->header.time_unit;
    for (size_t i = 0; i < batch->count;) {
        fm_bytes out = fm_bytes_over(bytes, sizeof bytes);
        for (; i < batch->count && fm_bytes_left(&out) >= PACKET_MAX; i++) {
            uint8_t *length = fm_bytes_take(&out, 1);
            put_field(
                &out, TICK,
                unit ? (uint64_t)((unsigned __int128)batch->times[i] * unit / FEMTOSECONDS_PER_TICK)
                     : batch->times[i] * TICKS_PER_INSTRUCTION);
            put_field(&out, COMMAND, batch->kinds[i] == FM_WRITE ? WRITE : READ);
            put_field(&out, ADDRESS, batch->addresses[i]);
            put_field(&out, SIZE, batch->sizes[i]);
            *length = (uint8_t)(out.at - length - 1);
        }
        if (!fm_output_write(sink->output, bytes, (size_t)(out.at - bytes), error))
            return false;
    }
    return true;
}

const fm_format fm_format_gem5 = {
    .name = "gem5",
    .contents = FM_HAS_SIZES | FM_HAS_TIMES,
    .address_space = FM_SPACE_PHYSICAL,
    .read = &(const fm_read_operations){fit, open_gem5, next_gem5, close_gem5},
    .kinds = FM_KIND_BIT(FM_READ) | FM_KIND_BIT(FM_WRITE),
    .binary = true,
    .is_timed = true,
    .write = &(const fm_write_operations){begin_gem5, .write = write_gem5},
};
