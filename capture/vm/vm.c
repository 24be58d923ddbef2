#include "capture/vm/vm.h"

#include <stdlib.h>

#include "capture/vm/console.h"
#include "capture/vm/probe_link.h"
#include "capture/vm/qemu.h"
#include "common/clock.h"

/* Boot takes seconds; these allow for a very busy host. */
#define BOOT_LIMIT (300 * FM_SECOND)
#define CANCEL_LIMIT (60 * FM_SECOND)
enum { PATIENCE_MILLISECONDS = 60000, FINISH_POLL_MILLISECONDS = 5 };

typedef struct {
    fm_link link;
    fm_qemu qemu;
    fm_console *console;
    bool counter;
    uint64_t started_at;
    uint8_t received[FM_PROBE_RECEIVE_MAX];
} machine;

static bool stopped(const machine *self, fm_error *error)
{
    return fm_qemu_fail(&self->qemu, "the virtual machine stopped", error);
}

static bool send_to_probe(fm_link *link, const uint8_t *bytes, size_t length, fm_error *error)
{
    machine *self = (machine *)link;
    return fm_probe_send(self->qemu.link, bytes, length) || stopped(self, error);
}

static bool receive_from_probe(fm_link *link, int milliseconds, const uint8_t **bytes,
                               size_t *length, fm_error *error)
{
    machine *self = (machine *)link;
    fm_guest_result result;
    if (fm_console_check(self->console, &result, error) == FM_CONSOLE_FAILED)
        return error->message[0] ? fm_fail_at(error, "in the guest") : stopped(self, error);
    if (!self->qemu.card->armed && fm_now() - self->started_at > BOOT_LIMIT)
        return fm_qemu_fail(&self->qemu, "the guest did not finish booting", error);
    *bytes = self->received;
    return fm_probe_receive(self->qemu.link, milliseconds, self->received, length) ||
           stopped(self, error);
}

static void describe(fm_link *link, fm_header *header)
{
    const machine *self = (machine *)link;
    header->address_space = FM_SPACE_PHYSICAL;
    if (self->counter)
        header->counter_window = self->qemu.card->address + FERMATA_CARD_COUNTER;
}

/* Even a cancelled job is waited for, since the guest has files to write back. */
static bool finish(fm_link *link, fm_workload_result *workload, fm_error *error)
{
    machine *self = (machine *)link;
    bool booted = self->qemu.card->armed;
    bool running = !self->qemu.card->finished;
    fm_guest_result result = {.cancelled = true};
    if (running)
        fm_console_cancel(self->console);
    uint64_t deadline = running ? fm_now() + CANCEL_LIMIT : UINT64_MAX;
    while (booted && fm_console_check(self->console, &result, error) != FM_CONSOLE_DONE) {
        const uint8_t *heartbeats;
        size_t length;
        if (!receive_from_probe(link, FINISH_POLL_MILLISECONDS, &heartbeats, &length, error))
            return false;
        if (fm_now() > deadline)
            return fm_qemu_fail(&self->qemu, "the guest did not end its command", error);
    }
    *workload = (fm_workload_result){.status = result.status,
                                     .cancelled = result.cancelled,
                                     .slave_timeouts = result.slave_timeouts,
                                     .dead_man_timeouts = result.dead_man_timeouts};
    return true;
}

static void close_machine(fm_link *link)
{
    machine *self = (machine *)link;
    fm_console_stop(self->console);
    fm_qemu_stop(&self->qemu);
    free(self);
}

fm_link *fm_vm_open(const fm_vm_options *options, fm_error *error)
{
    static const fm_link_operations OPERATIONS = {send_to_probe, receive_from_probe, describe,
                                                  finish, close_machine};
    machine *self = fm_allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->link = (fm_link){.operations = &OPERATIONS,
                           .name = "the virtual machine",
                           .patience = PATIENCE_MILLISECONDS};
    self->counter = !options->command;
    self->started_at = fm_now();
    if (fm_qemu_start(&self->qemu, options, error))
        self->console = fm_console_start(self->qemu.port, options, error);
    if (self->console)
        return &self->link;
    close_machine(&self->link);
    return NULL;
}
