/* Trap-driven simulation of a whole machine's instruction cache or instruction TLB.
 *
 * One cache is shared by all CPUs, and the kernel and each process also have a copy to themselves.
 * A line's flag is open while both hold it, and hits then cost a compare. Processes share lines of
 * code, so a process's flags are closed when another runs; a trap on a line that both caches hold
 * is harmless. The probe learns of processes by reading the kernel's memory, so the guest runs as
 * in any capture. */
#ifndef FM_CAPTURE_QEMU_PROBE_TRAPS_TRAPS_H
#define FM_CAPTURE_QEMU_PROBE_TRAPS_TRAPS_H

#include "capture/qemu/probe/addresses.h"
#include "capture/qemu/probe/running.h"
#include "capture/qemu/probe/turns.h"

typedef struct {
    int sheet; /* the descriptor of an fm_trap_sheet */
    unsigned cpu_count;
    const fm_addresses *addresses;
    const fm_running *running;
    const fm_turns *turns; /* zeroed, unless the machine is repeatable */
} fm_traps_setup;

bool fm_traps_init(const fm_traps_setup *setup, fm_error *error);

/* For each block that is translated, with its virtual address. */
void fm_traps_watch(qemu_block *block, uint64_t address);

/* Where CPUs share a thread: this one runs now. */
void fm_traps_change_cpu(unsigned cpu);

#endif
