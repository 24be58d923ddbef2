/* The virtual system under test: QEMU with the probe, running one command of the host. */
#ifndef FM_CAPTURE_QEMU_MACHINE_VM_H
#define FM_CAPTURE_QEMU_MACHINE_VM_H

#include "capture/link.h"
#include "capture/qemu/options.h"

/* Starts the machine. It ends when the link is closed, or when the calling thread does. */
fm_link *fm_vm_open(const fm_vm_options *options, fm_error *error);

/* Runs the command with the monitor idle, until it ends or `keep_booting` gives false. */
bool fm_vm_run(const fm_vm_options *options, fm_workload_result *workload, fm_error *error);

#endif
