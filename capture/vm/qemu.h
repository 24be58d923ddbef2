/* The QEMU process and the descriptors that lead into it. */
#ifndef FM_CAPTURE_VM_QEMU_H
#define FM_CAPTURE_VM_QEMU_H

#include <sys/types.h>

#include "capture/vm/guest_protocol.h"
#include "capture/vm/vm.h"

typedef struct {
    pid_t process;
    int link;        /* to the monitor in the probe */
    int port;        /* to the agent in the guest */
    int card_server; /* QEMU's card stays connected to this */
    int log;         /* QEMU's own messages and the guest's console */
    const fm_card *card;
} fm_qemu;

/* To be stopped even if this fails. */
bool fm_qemu_start(fm_qemu *qemu, const fm_vm_options *options, fm_error *error);
void fm_qemu_stop(fm_qemu *qemu);

/* Fails with `what` and the end of the log. */
bool fm_qemu_fail(const fm_qemu *qemu, const char *what, fm_error *error);

#endif
