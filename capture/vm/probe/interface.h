/* The parts of QEMU's plugin interface that have changed between its versions, in one form. */
#ifndef FM_CAPTURE_VM_PROBE_INTERFACE_H
#define FM_CAPTURE_VM_PROBE_INTERFACE_H

#include "capture/vm/probe/qemu_plugin.h"

enum { FM_INSTRUCTION_MAX = 15 };

/* Any of these may be NULL. */
typedef struct {
    void (*translated)(qemu_block *block);
    void (*idle)(unsigned cpu);
    void (*called)(int64_t system_call); /* these two under qemu-user */
    void (*returned)(int64_t system_call);
} fm_qemu_events;

/* Before any of the rest. */
void fm_qemu_meet(qemu_id id, const qemu_info *info);

void fm_qemu_watch(const fm_qemu_events *events);

/* Drops every callback and all translated code, and then calls `done`. From a CPU's thread. */
void fm_qemu_reset(void (*done)(void));

/* Copies the instruction's bytes, and returns their number. */
size_t fm_qemu_instruction_bytes(const qemu_instruction *instruction,
                                 uint8_t bytes[FM_INSTRUCTION_MAX]);

#endif
