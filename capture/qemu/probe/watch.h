/* What the probe can watch. Each registers its callbacks with QEMU. */
#ifndef FM_CAPTURE_QEMU_PROBE_WATCH_H
#define FM_CAPTURE_QEMU_PROBE_WATCH_H

#include "capture/qemu/probe/accesses.h"
#include "capture/qemu/probe/interface.h"
#include "capture/qemu/probe/regions.h"

typedef struct {
    uint64_t ram_size;
    uint64_t turn, seed; /* a turn of 0: the CPUs run side by side, and do not repeat */
    int channels[FERMATA_SYMBOLS + 1]; /* descriptors, or -1, as are the next */
    int root, trap_sheet;
} fm_system_setup;

/* system.c: a whole machine, under qemu-system. */
bool fm_watch_system(const fm_bus_setup *setup, const fm_system_setup *system, fm_error *error);

/* boot.c: a repeatable machine's boot, of which nothing is recorded. */
bool fm_watch_boot(int card_memory, fm_error *error);

/* user.c: one program, under qemu-user. `notes` is the descriptor of an fm_program_notes. */
bool fm_watch_program(const fm_bus_setup *setup, int notes, fm_error *error);

/* `address` is the one that the instruction's fetches will have. */
static inline void fm_tell_of_code(fm_bus *bus, const qemu_instruction *instruction,
                                   uint64_t address)
{
    uint8_t bytes[FM_INSTRUCTION_MAX + 1] = {0};
    fm_qemu_instruction_bytes(instruction, bytes);
    fm_bus_say_code(bus, address, bytes);
}

/* A number travels in a callback's pointer. */
static inline void *fm_as_pointer(uint64_t number)
{
    return (void *)number; /* NOLINT(performance-no-int-to-ptr) */
}

/* For a memory callback, which gives it to fm_access_loads. */
static inline void *fm_role_as_pointer(const qemu_instruction *instruction)
{
    return fm_as_pointer(fm_role_of(instruction, &(unsigned){0}));
}

/* Calls `on_mark` at each mark in the block, with its letter. */
static inline void fm_watch_marks(qemu_block *block, void (*on_mark)(unsigned cpu, void *letter))
{
    for (size_t i = 0; i < qemu_plugin_tb_n_insns(block); i++) {
        qemu_instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        unsigned letter = fm_mark_of(instruction);
        if (letter)
            qemu_plugin_register_vcpu_insn_exec_cb(instruction, on_mark, QEMU_CALLBACK_NO_REGISTERS,
                                                   fm_as_pointer(letter));
    }
}

/* An instruction travels in its callback's pointer: its address, above its length of up to 15. */
static inline void *fm_instruction_pack(uint64_t address, uint64_t length)
{
    return fm_as_pointer(address << 4 | length);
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
