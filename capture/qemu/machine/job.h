/* The job that the guest's agent is given: the command, and who runs it where. */
#ifndef FM_CAPTURE_QEMU_MACHINE_JOB_H
#define FM_CAPTURE_QEMU_MACHINE_JOB_H

#include "capture/qemu/options.h"

/* Returns a file in memory that holds the job, or -1. */
int fm_job_file(const fm_vm_options *options, fm_error *error);

/* A checksum of the environment that the command gets. */
uint32_t fm_job_environment_checksum(const fm_vm_options *options);

#endif
