/* The virtual machine as QEMU is told of it, and the QEMU process that runs it. */
#ifndef FM_CAPTURE_QEMU_MACHINE_MACHINE_H
#define FM_CAPTURE_QEMU_MACHINE_MACHINE_H

#include "capture/link.h"
#include "capture/qemu/emulator.h"
#include "capture/qemu/guest_protocol.h"
#include "capture/qemu/options.h"

/* A machine runs in two processes: one boots it and saves it, and another restores and traces it.
 */
typedef enum {
    FM_MACHINE_BOOT,
    FM_MACHINE_RESTORE,
    FM_MACHINE_STILL, /* the probe answers, but the guest never starts */
} fm_machine_stage;

typedef struct {
    pid_t process;
    int link;        /* to the monitor in the probe; at boot, to QEMU's control protocol */
    int port;        /* to the agent in the guest */
    int state;       /* from which QEMU reads the saved machine */
    int card_server; /* QEMU's card stays connected to this */
    fm_card *card;
    int log; /* QEMU's own messages and the guest's console; the caller's */
} fm_machine;

/* The caller's descriptors. The agent reads its job from one, and writes its kernel's symbols to
 * another; a boot has -1 for those two. */
typedef struct {
    int log, job, symbols;
} fm_machine_files;

/* The machine is to be stopped even if this fails. */
bool fm_machine_start(fm_machine *machine, fm_machine_stage stage, const fm_emulator *qemu,
                      const fm_vm_options *options, fm_machine_files files, fm_error *error);

/* Does nothing to a machine that is zeroed, or stopped already. */
void fm_machine_stop(fm_machine *machine);

/* A checksum of all in the options that decides what a boot comes to. */
uint32_t fm_machine_checksum(const fm_emulator *qemu, const fm_vm_options *options);

/* Fails with `what` and the end of the log. */
bool fm_machine_fail(const fm_machine *machine, const char *what, fm_error *error);

/* Sends bytes over a Unix socket, with a descriptor unless that is -1. */
bool fm_send_with_descriptor(int socket, const void *bytes, size_t length, int descriptor);

#endif
