/* The parts of QEMU's plugin interface that have changed between its versions, in one form. */
#ifndef FM_CAPTURE_QEMU_PROBE_INTERFACE_H
#define FM_CAPTURE_QEMU_PROBE_INTERFACE_H

#include "capture/qemu/architectures.h"
#include "capture/qemu/probe/qemu_plugin.h"

enum { FM_INSTRUCTION_MAX = 15, FM_CALL_ARGUMENTS = 6 };

/* Any of these may be NULL. */
typedef struct {
    void (*translated)(qemu_block *block);
    void (*idle)(unsigned cpu);
    void (*called)(int64_t system_call,
                   const uint64_t arguments[FM_CALL_ARGUMENTS]); /* qemu-user */
    void (*returned)(int64_t system_call, int64_t result);
} fm_qemu_events;

/* Before any of the rest. Returns false for an architecture that is not known. */
bool fm_qemu_meet(qemu_id id, const qemu_info *info);

const fm_architecture *fm_qemu_architecture(void);

void fm_qemu_watch(const fm_qemu_events *events);

/* In a CPU's callback: all code is translated again, once this block has ended. */
void fm_qemu_retranslate(void);

/* Where CPUs share one thread: the next CPU runs once this block of code has ended. */
void fm_qemu_end_turn(void);

/* From QEMU 9.0, in a CPU's callback: a handle on the register that gdb knows by this name, and the
 * running CPU's value in it. */
void *fm_qemu_register(const char *name);
uint64_t fm_qemu_read_register(void *handle);

/* From QEMU 9.2, likewise: memory at one of the running CPU's virtual addresses, or zeros. */
void fm_qemu_read_memory(uint64_t address, void *bytes, size_t length);

/* Copies the instruction's bytes, and returns their number. */
size_t fm_qemu_instruction_bytes(const qemu_instruction *instruction,
                                 uint8_t bytes[FM_INSTRUCTION_MAX]);

#endif
