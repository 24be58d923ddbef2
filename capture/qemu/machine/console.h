/* The host's end of the agent's port: carries the job's standard streams, and hears how it ended.
 * It has a thread of its own, so that a slow reader of the output never holds up a download. */
#ifndef FM_CAPTURE_QEMU_MACHINE_CONSOLE_H
#define FM_CAPTURE_QEMU_MACHINE_CONSOLE_H

#include "capture/qemu/machine/machine.h"

typedef struct fm_console fm_console;

typedef enum { FM_CONSOLE_BUSY, FM_CONSOLE_DONE, FM_CONSOLE_FAILED } fm_console_state;

fm_console *fm_console_start(const fm_machine *machine, const fm_vm_options *options,
                             fm_error *error);
void fm_console_stop(fm_console *console);

/* Asks the agent to end the job. */
void fm_console_cancel(fm_console *console);

/* When done, gives the result. When failed, gives the agent's reason, or "" if it just went. */
fm_console_state fm_console_check(fm_console *console, fm_guest_result *result, fm_error *reason);

#endif
