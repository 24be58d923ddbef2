/* Boots a machine and takes its state from QEMU, and gives that state to another QEMU. */
#ifndef FM_CAPTURE_QEMU_MACHINE_BOOT_H
#define FM_CAPTURE_QEMU_MACHINE_BOOT_H

#include "capture/qemu/machine/machine.h"
#include "capture/qemu/machine/saved.h"

/* Writes to `log`, which is empty. If the options' keep_booting says to stop, this succeeds and
 * leaves `saved` empty. */
bool fm_boot(fm_saved_machine *saved, const fm_emulator *qemu, const fm_vm_options *options,
             int log, fm_error *error);

/* For a machine that was started to be restored. Returns once its guest runs. */
bool fm_restore(const fm_saved_machine *saved, fm_machine *machine, fm_error *error);

#endif
