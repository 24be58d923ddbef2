/* One program as the system under test: qemu-user with the virtual machine's probe. */
#ifndef FM_CAPTURE_QEMU_USER_USER_H
#define FM_CAPTURE_QEMU_USER_USER_H

#include "capture/qemu/machine/vm.h"

/* Starts the command, and ignores the options that describe a guest. The program ends when the
 * link is closed, or when the calling thread does. */
fm_link *fm_user_open(const fm_vm_options *options, fm_error *error);

#endif
