/* The bus of the virtual machine: private caches on one side, the monitor on the other, and the
 * handshake lines. Each guest CPU calls in from its own thread, or in a repeatable machine all from
 * one. */
#ifndef FM_CAPTURE_QEMU_PROBE_BUS_H
#define FM_CAPTURE_QEMU_PROBE_BUS_H

#include "capture/qemu/guest_protocol.h"
#include "capture/qemu/options.h"
#include "capture/qemu/probe/lock.h"
#include "capture/qemu/releases.h"
#include "capture/regions.h"
#include "driver/window.h"
#include "firmware/monitor.h"
#include "sim/cache/hierarchy/coherent.h"

typedef struct {
    unsigned cpu_count;
    fm_geometry private_cache; /* size 0: none, and the monitor sees every reference */
    fm_geometry l1d, l1i;      /* in front of that; size 0: none */
    bool shows_victims;
    uint32_t capacity;
    bool stall; /* the bus answers REQUEST itself, by holding up every CPU that uses it */
    bool apart; /* the link is served by another process; there is no card */
    /* In a repeatable machine, the instructions for which the CPUs run during a download. With 0,
     * they run for as long as the host takes. */
    uint64_t download;
    int link, card_memory, interrupt; /* descriptors */
    bool context;                     /* records have it */
    bool names;                       /* messages say what is mapped where */
    bool code;                        /* messages give each instruction's bytes */
    fm_region_options regions;
    fm_retranslation retranslates;
    /* Optional: an instruction's address, from one of which only the offset in the page is sure. */
    uint64_t (*true_pc)(unsigned cpu, uint64_t pc, bool is_fetch);
} fm_bus_setup;

/* The context of a reference. A thread of 0 is whichever the window has last told of. */
typedef struct {
    uint64_t pc, virtual_address;
    uint32_t thread;
} fm_origin;

/* What becomes of references. The private caches run in any case. */
typedef enum { FM_GATE_SHUT, FM_GATE_WARMING, FM_GATE_OPEN } fm_gate;

/* Each CPU's own; others read the atomic fields. */
typedef struct {
    _Alignas(FM_APART) _Atomic uint64_t instructions;
    _Atomic uint64_t look_at; /* see regions.h */
    uint64_t pc;              /* of the present instruction; kept only without caches */
    uint64_t pointer;         /* the instruction pointer, once read in this block of code; else 0 */
    uint64_t zeroed;          /* the block that its last FM_ZEROES instruction was for */
    _Atomic bool running;
    bool has_loaded;    /* in the present instruction; kept only without caches */
    unsigned steps;     /* calls of fm_bus_give_way */
    uint64_t delay_due; /* nanoseconds */
} fm_bus_cpu;

/* Enough that taking the bus costs little for each, and few enough for the first-level cache. */
enum { FM_BUS_HELD_MAX = 512 };

typedef enum { FM_PACE_FREE, FM_PACE_REQUESTED, FM_PACE_HALTED } fm_pace;

typedef struct {
    /* Read on every access, and seldom written. */
    _Atomic bool tracing, finished; /* the workload runs; the run has ended */
    _Atomic fm_gate gate;
    _Atomic fm_pace pace;
    unsigned line_bits;
    fm_bus_setup setup;
    fm_card *card;
    int wake; /* an eventfd: the monitor has something to send; -1 if apart */
    fm_bus_cpu cpus[FM_CPUS_MAX];
    fm_coherent caches;
    /* Records of CPU 0 that the monitor has yet to see, from `shown` on; see fm_bus_hold_back. */
    _Alignas(FM_APART) uint32_t held_count, held_shown;
    uint64_t held[FM_BUS_HELD_MAX];
    _Alignas(FM_APART) fm_lock speaking; /* held for a message, since threads may share a CPU */
    /* The lock is the bus: it orders all traffic, and guards the rest. */
    _Alignas(FM_APART) fm_lock lock;
    bool requesting, recording; /* as last passed on */
    uint64_t requested_at;
    _Atomic bool deaf;       /* the host's commands wait, until `download` instructions have run */
    uint64_t download_start; /* the CPUs' instructions when it began */
    uint64_t instructions_seen[FM_CPUS_MAX];
    uint64_t clock; /* the sum of those since the workload's start, but for halts and gaps */
    fm_monitor monitor;
} fm_bus;

/* Takes a zeroed bus. It lasts as long as the process. */
bool fm_bus_init(fm_bus *bus, const fm_bus_setup *setup, fm_error *error);

static inline bool fm_bus_has_caches(const fm_bus *bus)
{
    return bus->setup.private_cache.size != 0;
}

static inline bool fm_bus_is_repeatable(const fm_bus *bus)
{
    return bus->setup.download != 0;
}

/* Returns once the host has started a run, or has given up. */
void fm_bus_await_start(fm_bus *bus);

/* To be called often while the bus is deaf. If the download's instructions have run, the machine
 * stands still until the host has ended it. */
void fm_bus_end_download_if_due(fm_bus *bus);

/* Passes on what a call to the monitor has changed. Called with the lock held. */
void fm_bus_follow_monitor(fm_bus *bus);

/* The workload starts, with the gate still shut. */
void fm_bus_start(fm_bus *bus);

/* Ends the run, unless it has ended. */
void fm_bus_finish(fm_bus *bus, bool with_workload);

void fm_bus_set_gate(fm_bus *bus, fm_gate gate);

/* The instructions of all CPUs since the start, outside halts and gaps. */
uint64_t fm_bus_clock(fm_bus *bus);

/* For an access that fm_coherent_hit could not do. */
void fm_bus_miss(fm_bus *bus, unsigned cpu, uint64_t line, fm_kind kind, const fm_origin *origin);

/* An FM_FETCH, FM_READ or FM_WRITE, through the CPU's cache. */
static inline void fm_bus_cached(fm_bus *bus, unsigned cpu, uint64_t address, uint64_t size,
                                 fm_kind kind, fm_origin origin)
{
    uint64_t last = (address + size - 1) >> bus->line_bits;
    for (uint64_t line = address >> bus->line_bits; line <= last; line++) {
        if (fm_coherent_hit(&bus->caches.caches[cpu], line, kind))
            continue;
        uint64_t skipped = FM_MAX(line << bus->line_bits, address) - address;
        fm_bus_miss(bus, cpu, line, kind,
                    &(fm_origin){origin.pc + (kind == FM_FETCH ? skipped : 0),
                                 origin.virtual_address + skipped, origin.thread});
    }
}

/* The same, of up to 16 bytes, on a bus without caches. A fetch counts as an instruction. */
void fm_bus_direct(fm_bus *bus, unsigned cpu, uint64_t address, uint64_t size, fm_kind kind,
                   const fm_origin *origin);

/* The wire's sizes are powers of two. Rounding down, unless that would fall short of a 16-byte
 * boundary that the reference crosses, leaves it touching the same lines of 16 bytes or more. */
static inline uint64_t fm_direct_record(unsigned cpu, uint64_t address, uint64_t size, fm_kind kind)
{
    unsigned bits = fm_log2(size);
    bits += ((address + size - 1) ^ (address + fm_mask(bits))) >= FM_VM_LINE_MIN;
    return fm_wire_record(address, kind, bits, cpu);
}

/* Shows the monitor the records that were held back. */
void fm_bus_catch_up(fm_bus *bus);

/* The same as far as the monitor has room, with the lock held. Returns whether that was all. */
bool fm_bus_show_held(fm_bus *bus);

/* fm_bus_direct for CPU 0, where it is the only one to use a stalling bus, with no sample, context
 * or regions. If the program dies, the link's process finds the records here. */
static inline void fm_bus_hold_back(fm_bus *bus, uint64_t address, uint64_t size, fm_kind kind)
{
    bus->held[bus->held_count] = fm_direct_record(0, address, size, kind);
    atomic_signal_fence(memory_order_release);
    if (++bus->held_count == FM_BUS_HELD_MAX)
        fm_bus_catch_up(bus);
}

/* Only one thread at a time may count a CPU's instructions. */
static inline void fm_bus_count(fm_bus *bus, unsigned cpu, uint64_t instructions)
{
    _Atomic uint64_t *count = &bus->cpus[cpu].instructions;
    atomic_store_explicit(count, atomic_load_explicit(count, memory_order_relaxed) + instructions,
                          memory_order_release);
}

void fm_bus_uncached(fm_bus *bus, unsigned cpu, uint64_t address, unsigned size_bits, bool writes,
                     const fm_origin *origin);

/* A write to the counter window that is part of a message, which passes even a shut gate. */
void fm_bus_write_window(fm_bus *bus, unsigned cpu, unsigned offset);

/* A whole message, as in driver/window.h. */
void fm_bus_say(fm_bus *bus, unsigned cpu, enum fermata_message type, const __u64 *numbers,
                unsigned count, const char *text);

/* Says FERMATA_SAYS_CODE. The bytes are 16, of which those after the instruction are zeros. */
void fm_bus_say_code(fm_bus *bus, uint64_t address, const uint8_t *bytes);

/* Says FERMATA_SAYS_DATE. */
void fm_bus_say_date(fm_bus *bus, unsigned cpu);

/* The CPU has written the card's ACK word. */
void fm_bus_ack_written(fm_bus *bus, unsigned cpu);

/* Now and then lets other threads run. Called for each block of code while the pace is not free. */
void fm_bus_give_way(fm_bus *bus, unsigned cpu);

/* link.c: starts the thread that connects the monitor to the host. */
bool fm_bus_serve_link(fm_bus *bus, fm_error *error);

/* Or a process, a child of the host's, which outlasts the program and ends the run after it.
 * The bus is in shared memory. */
bool fm_bus_serve_link_apart(fm_bus *bus, fm_program_notes *notes, fm_error *error);

#endif
