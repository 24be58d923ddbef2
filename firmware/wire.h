/* The wire protocol between a monitor and its host, as in docs/reference/protocol.md. Freestanding.
 * A payload is a row of little-endian 64-bit words, so that gateware needs one shift register. */
#ifndef FM_FIRMWARE_WIRE_H
#define FM_FIRMWARE_WIRE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FM_WIRE_SYNC UINT32_C(0xa74d52f3)

enum {
    FM_WIRE_VERSION = 1,
    FM_WIRE_HEADER_BYTES = 16,
    FM_WIRE_TYPE_AT = 5,
    FM_WIRE_CRC_BYTES = 4,
    /* The longest frame fits in an Ethernet frame. */
    FM_WIRE_WORDS_MAX = 177,
    FM_WIRE_FRAME_MAX = FM_WIRE_HEADER_BYTES + 8 * FM_WIRE_WORDS_MAX + FM_WIRE_CRC_BYTES,
    FM_WIRE_CPUS_MAX = 256,
    FM_WIRE_CLASS_BITS_MAX = 12,
    FM_WIRE_ADDRESS_BITS = 48,
};

typedef enum {
    /* From the monitor. From the pause to the buffer's end, they make a download. */
    FM_FRAME_HEARTBEAT = 0x01,
    FM_FRAME_PAUSE = 0x02,
    FM_FRAME_RECORDS = 0x03,
    FM_FRAME_CPU_COUNTS = 0x04,
    FM_FRAME_CLASS_COUNTS = 0x05,
    FM_FRAME_BUFFER_END = 0x06,
    FM_FRAME_TEST = 0x07,
    FM_FRAME_CONTEXT_RECORDS = 0x08, /* in a download, in place of FM_FRAME_RECORDS */
    /* From the host. Repeating any of them does no harm. */
    FM_COMMAND_PING = 0x81,
    FM_COMMAND_START = 0x82,
    FM_COMMAND_STOP = 0x83,
    FM_COMMAND_RELEASE = 0x84,
    FM_COMMAND_RESEND = 0x85,
    FM_COMMAND_QUIT = 0x86,
    FM_COMMAND_TEST = 0x87,
} fm_frame_type;

/* Kinds below FM_WIRE_UNCACHED_READ are cacheable. The numbers are those of a trace. */
enum {
    FM_WIRE_FETCH = 0,
    FM_WIRE_UNCACHED_READ = 6,
    FM_WIRE_IO_READ = 8,
    FM_WIRE_KIND_COUNT = 10,
    FM_WIRE_CLEAN_VICTIM = 12, /* only from the probe: it is filtered, but not counted */
};

typedef enum { FM_MONITOR_IDLE, FM_MONITOR_RECORDING, FM_MONITOR_DOWNLOADING } fm_monitor_state;

/* Why a buffer ended. */
typedef enum { FM_END_HALTED, FM_END_FULL, FM_END_STOPPED, FM_END_FINISHED } fm_buffer_end;

/* What the system did while the monitor was not recording. */
typedef enum { FM_PAUSE_HELD, FM_PAUSE_OVERFLOW, FM_PAUSE_LET_GO } fm_pause_outcome;

typedef struct {
    uint8_t type;
    uint32_t run;
    uint32_t sequence;
    size_t word_count;
    uint64_t words[FM_WIRE_WORDS_MAX];
} fm_wire_frame;

typedef struct {
    fm_monitor_state state;
    bool request, ack;
    bool counts_instructions, knows_context;
    bool can_stall; /* its bus, when a run asks for that */
    uint8_t class_bits_max;
    uint16_t cpu_count;
    uint32_t capacity_max, fill; /* records */
    uint32_t first_sequence;     /* of the download in progress, or of the next one */
} fm_heartbeat;

typedef struct {
    uint32_t capacity;
    uint32_t high_water; /* 0: never ask for a halt */
    uint8_t low_bit, class_bits;
    uint8_t table[(1 << FM_WIRE_CLASS_BITS_MAX) / 8];
    bool weighted; /* means nothing to the monitor */
    bool context;  /* each record is to have its context */
    bool stall;    /* the monitor is to hold its bus up itself, and leave REQUEST low */
} fm_run_settings;

typedef struct {
    fm_pause_outcome outcome;
    uint32_t latency, duration; /* microseconds */
    uint64_t lost;              /* references, before the filter */
} fm_pause;

/* A record is one word: the address, the kind, the size's logarithm and the CPU. */
static inline uint64_t fm_wire_record(uint64_t address, unsigned kind, unsigned size_bits,
                                      unsigned cpu)
{
    return (address << 16 >> 16) | (uint64_t)(kind | size_bits << 4 | cpu << 8) << 48;
}

static inline uint64_t fm_wire_address(uint64_t record)
{
    return record << 16 >> 16;
}

static inline uint8_t fm_wire_kind(uint64_t record)
{
    return record >> 48 & 15;
}

static inline uint16_t fm_wire_size(uint64_t record)
{
    return (uint16_t)(1U << (record >> 52 & 15));
}

static inline uint8_t fm_wire_cpu(uint64_t record)
{
    return (uint8_t)(record >> 56);
}

/* A record's context is two more words: the instruction's address, and the virtual address that it
 * asked for. Above those are the thread's number, or 0, in 16 and 14 bits; and then a bit for each
 * address that flips all its bits above 47. Those otherwise repeat bit 47, which on Arm they need
 * not. */
enum { FM_WIRE_CONTEXT_WORDS = 2, FM_WIRE_FLIPS_BIT = 62 };

static inline void fm_wire_context(uint64_t words[FM_WIRE_CONTEXT_WORDS], uint64_t pc,
                                   uint64_t virtual_address, uint32_t thread)
{
    uint64_t flips = (pc ^ pc << 16) >> 63 | (virtual_address ^ virtual_address << 16) >> 63 << 1;
    words[0] = fm_wire_address(pc) | (uint64_t)thread << 48;
    words[1] = fm_wire_address(virtual_address) | (uint64_t)(thread >> 16) << 48 |
               flips << FM_WIRE_FLIPS_BIT;
}

/* Address 0 is the instruction's. */
static inline uint64_t fm_wire_virtual(const uint64_t words[FM_WIRE_CONTEXT_WORDS], unsigned which)
{
    uint64_t above = (words[which] >> 47 ^ words[1] >> (FM_WIRE_FLIPS_BIT + which)) & 1;
    return fm_wire_address(words[which]) | -above << 48;
}

static inline uint32_t fm_wire_thread(const uint64_t words[FM_WIRE_CONTEXT_WORDS])
{
    return (uint32_t)(words[0] >> 48 | words[1] << 2 >> 50 << 16);
}

/* After the word that numbers the first, a frame has this many records. */
static inline uint32_t fm_wire_records_per_frame(bool context)
{
    return context ? (FM_WIRE_WORDS_MAX - 1) / (1 + FM_WIRE_CONTEXT_WORDS) : FM_WIRE_WORDS_MAX - 1;
}

/* Each pair sets or reads a frame's payload. A reader returns false if it is too short or holds
 * a value out of range; words after those that it knows are for later versions. */
void fm_wire_put_heartbeat(fm_wire_frame *frame, const fm_heartbeat *heartbeat);
bool fm_wire_get_heartbeat(const fm_wire_frame *frame, fm_heartbeat *heartbeat);
void fm_wire_put_settings(fm_wire_frame *frame, const fm_run_settings *settings);
bool fm_wire_get_settings(const fm_wire_frame *frame, fm_run_settings *settings);
void fm_wire_put_pause(fm_wire_frame *frame, const fm_pause *pause);
bool fm_wire_get_pause(const fm_wire_frame *frame, fm_pause *pause);

#endif
