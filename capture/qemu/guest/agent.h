/* The agent is the guest's first process. It sets the guest up, runs one job and reports. */
#ifndef FM_CAPTURE_QEMU_GUEST_AGENT_H
#define FM_CAPTURE_QEMU_GUEST_AGENT_H

#include <sys/types.h>

#include "capture/qemu/guest_protocol.h"
#include "common/list.h"

#define HOST_ROOT "/host"

typedef struct {
    fm_guest_job identity;
    char *strings; /* what the rest points into */
    const char *directory;
    char **arguments, **environment;
} job;

/* setup.c: the boot, in the order of use. */
bool open_port(int *port, fm_error *error);
bool map_card(fm_card **card, fm_error *error);
bool start_cpus(fm_error *error);
bool load_driver(const char *options, fm_error *error);
uint64_t driver_count(const char *name);
bool load_guest_module(const fm_card *card, fm_error *error);
bool prepare_devices(fm_error *error);

/* setup.c: in a restored machine. */
int open_channel(enum fermata_channel channel);
bool start_afresh(const fm_guest_job *identity, fm_error *error);
bool mount_host(fm_error *error);

/* context.c. The first call of announce_threads makes the driver start, and each has it say which
 * thread every CPU is running. The symbols are read once, at the boot, since that takes seconds. */
typedef FM_LIST(char) kernel_symbols;
bool announce_threads(fm_error *error);
bool read_symbols(const fm_card *card, kernel_symbols *symbols, fm_error *error);
bool send_symbols(const kernel_symbols *symbols, fm_error *error);

/* workload.c: runs the job, relaying its streams, with the probe tracing for just that time. */
bool run_workload(const job *work, int port, fm_card *card, fm_error *error);

#endif
