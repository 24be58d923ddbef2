/* What the launcher and the probe share in `trap --system`: a file that starts with this, and to
 * which the probe adds an fm_trapped_process for each process. */
#ifndef FM_CAPTURE_QEMU_TRAP_SHEET_H
#define FM_CAPTURE_QEMU_TRAP_SHEET_H

#include "capture/trap/trap.h"

/* No pointer in it means anything to the other side. */
typedef struct {
    /* From the launcher. */
    fm_trap_options options;
    fm_resident_setup setup;
    char policy[16];
    /* From the probe, once the command has ended. */
    bool is_done;
    fm_error failure;
    fm_trap_result result;
} fm_trap_sheet;

#endif
