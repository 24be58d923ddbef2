/* The bus of the virtual machine: private caches on one side, the monitor on the other, and the
 * handshake lines. Each guest CPU calls in from its own thread. */
#ifndef FM_CAPTURE_VM_PROBE_BUS_H
#define FM_CAPTURE_VM_PROBE_BUS_H

#include "capture/vm/guest_protocol.h"
#include "firmware/monitor.h"
#include "sim/coherent.h"

typedef struct {
    unsigned cpu_count;
    fm_geometry private_cache;
    uint32_t capacity;
    bool stall; /* the bus answers REQUEST itself, by holding up every CPU that uses it */
    int link, card_memory, interrupt; /* descriptors */
} fm_bus_setup;

/* Each CPU's own; others read the atomic fields. */
typedef struct {
    _Alignas(FM_APART) _Atomic uint64_t instructions;
    _Atomic bool running;
    unsigned steps;     /* calls of fm_bus_give_way */
    uint64_t delay_due; /* nanoseconds */
} fm_bus_cpu;

typedef enum { FM_PACE_FREE, FM_PACE_REQUESTED, FM_PACE_HALTED } fm_pace;

typedef struct {
    /* Read on every access, and seldom written. */
    _Atomic bool tracing;
    _Atomic fm_pace pace;
    unsigned line_bits;
    fm_bus_setup setup;
    fm_card *card;
    int wake; /* an eventfd: the monitor has something to send */
    fm_bus_cpu cpus[FM_CPUS_MAX];
    fm_coherent caches;
    /* The lock is the bus: it orders all traffic, and guards the rest. */
    _Alignas(FM_APART) _Atomic bool locked;
    bool requesting, recording; /* as last passed on */
    uint64_t requested_at;
    uint64_t instructions_seen[FM_CPUS_MAX];
    fm_monitor monitor;
} fm_bus;

/* Takes a zeroed bus. It lasts as long as the process. */
bool fm_bus_init(fm_bus *bus, const fm_bus_setup *setup, fm_error *error);

void fm_bus_lock(fm_bus *bus);
void fm_bus_unlock(fm_bus *bus);

/* Passes on what a call to the monitor has changed. Called with the lock held. */
void fm_bus_follow_monitor(fm_bus *bus);

/* Before the start the caches already run, but the monitor sees nothing. The end is final. */
void fm_bus_set_tracing(fm_bus *bus, bool tracing);

/* For an access that fm_coherent_hit could not do. */
void fm_bus_miss(fm_bus *bus, unsigned cpu, uint64_t line, fm_kind kind);

void fm_bus_uncached(fm_bus *bus, unsigned cpu, uint64_t address, unsigned size_bits, bool writes);

/* The CPU has written the card's ACK word. */
void fm_bus_ack_written(fm_bus *bus, unsigned cpu);

/* Now and then lets other threads run. Called for each block of code while the pace is not free. */
void fm_bus_give_way(fm_bus *bus, unsigned cpu);

/* link.c: starts the thread that connects the monitor to the host. */
bool fm_bus_serve_link(fm_bus *bus, fm_error *error);

#endif
