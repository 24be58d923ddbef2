/* The two things that the probe can watch. Each sets up a bus, and registers its callbacks. */
#ifndef FM_CAPTURE_VM_PROBE_PLUGIN_H
#define FM_CAPTURE_VM_PROBE_PLUGIN_H

#include "capture/vm/probe/accesses.h"
#include "capture/vm/probe/bus.h"

/* system.c: a whole machine, under qemu-system. */
bool fm_watch_system(const fm_bus_setup *setup, uint64_t ram_size, fm_error *error);

/* user.c: one program, under qemu-user. `notes` is the descriptor of an fm_program_notes. */
bool fm_watch_program(const fm_bus_setup *setup, int notes, fm_error *error);

/* An instruction travels in its callback's pointer: its address, above its length of up to 15. */
static inline void *fm_instruction_pack(uint64_t address, uint64_t length)
{
    return (void *)(address << 4 | length); /* NOLINT(performance-no-int-to-ptr) */
}

static inline uint64_t fm_instruction_address(const void *packed)
{
    return (uintptr_t)packed >> 4;
}

static inline uint64_t fm_instruction_length(const void *packed)
{
    return (uintptr_t)packed & 15;
}

#endif
