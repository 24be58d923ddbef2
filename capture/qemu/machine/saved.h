/* Booted machines, kept in the user's cache folder so that a capture need not wait for a boot. */
#ifndef FM_CAPTURE_QEMU_MACHINE_SAVED_H
#define FM_CAPTURE_QEMU_MACHINE_SAVED_H

#include "capture/qemu/emulator.h"
#include "capture/qemu/options.h"

/* Starts zeroed. */
typedef struct {
    uint8_t *bytes; /* QEMU's state in zstd, and then the log of the boot */
    size_t state_length, log_length;
} fm_saved_machine;

void fm_saved_release(fm_saved_machine *saved);

/* The file for this machine. Its name changes with QEMU, the guest's files and whichever options
 * shape the boot, so a stale one is never read. Empty if the user has no cache folder. */
void fm_saved_path(const fm_emulator *qemu, const fm_vm_options *options, char path[PATH_MAX]);

/* Returns false if the file is missing or damaged. */
bool fm_saved_load(fm_saved_machine *saved, const char *path);

/* The file appears whole or not at all, and the least recently used make room for it. A failure
 * costs only a boot next time, and is not reported. */
void fm_saved_store(const fm_saved_machine *saved, const char *path);

#endif
