/* Under qemu-user, says through the window what the program maps, as a guest's kernel would. */
#ifndef FM_CAPTURE_QEMU_PROBE_MAPPINGS_H
#define FM_CAPTURE_QEMU_PROBE_MAPPINGS_H

#include "capture/qemu/probe/bus.h"
#include "capture/qemu/probe/interface.h"

/* Names the process, and tells of what QEMU itself has loaded: the program, and the interpreter
 * whose first instruction is at `entry`. */
void fm_tell_of_program(fm_bus *bus, uint64_t entry);

/* Tells of the first thread's stack, which has this address in it. */
void fm_tell_of_stack(fm_bus *bus, uint64_t address);

/* Tells what a system call has mapped, once it has returned. */
void fm_tell_of_call(fm_bus *bus, unsigned cpu, int64_t call,
                     const uint64_t arguments[FM_CALL_ARGUMENTS], int64_t result);

/* Tells what one is about to do, where afterwards would be too late. */
void fm_warn_of_call(fm_bus *bus, unsigned cpu, int64_t call,
                     const uint64_t arguments[FM_CALL_ARGUMENTS]);

#endif
