/* Trap-driven simulation of a command and its kernel, in the virtual machine. */
#ifndef FM_CAPTURE_QEMU_MACHINE_TRAPS_H
#define FM_CAPTURE_QEMU_MACHINE_TRAPS_H

#include "capture/qemu/options.h"
#include "capture/trap/trap.h"

/* Returns when the command has ended, or the machine's `keep_booting` has given false. Takes a
 * zeroed result. */
bool fm_trap_system(const fm_vm_options *machine, const fm_trap_options *options,
                    const fm_resident_setup *setup, fm_trap_result *result, fm_error *error);

#endif
