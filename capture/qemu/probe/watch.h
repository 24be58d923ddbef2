/* What the probe can watch. Each registers its callbacks with QEMU. */
#ifndef FM_CAPTURE_QEMU_PROBE_WATCH_H
#define FM_CAPTURE_QEMU_PROBE_WATCH_H

#include "capture/qemu/probe/accesses.h"
#include "capture/qemu/probe/bus.h"
#include "capture/qemu/probe/interface.h"

typedef struct {
    uint64_t ram_size;
    uint64_t turn, seed;           /* a turn of 0: the CPUs run side by side, and do not repeat */
    int channels[FERMATA_JOB + 1]; /* descriptors, or -1 */
} fm_system_setup;

/* system.c: a whole machine, under qemu-system. */
bool fm_watch_system(const fm_bus_setup *setup, const fm_system_setup *system, fm_error *error);

/* boot.c: a repeatable machine's boot, of which nothing is recorded. */
bool fm_watch_boot(int card_memory, fm_error *error);

/* user.c: one program, under qemu-user. `notes` is the descriptor of an fm_program_notes. */
bool fm_watch_program(const fm_bus_setup *setup, int notes, fm_error *error);

static inline bool fm_is_idle_instruction(const qemu_instruction *instruction)
{
    enum { HLT = 0xf4 };
    uint8_t bytes[FM_INSTRUCTION_MAX];
    return fm_qemu_instruction_bytes(instruction, bytes) == 1 && bytes[0] == HLT;
}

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
