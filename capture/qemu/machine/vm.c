#include "capture/qemu/machine/vm.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "capture/qemu/machine/boot.h"
#include "capture/qemu/machine/console.h"
#include "capture/qemu/machine/job.h"
#include "capture/qemu/probe_link.h"
#include "common/clock.h"
#include "common/memory.h"

/* These allow for a very busy host. */
#define CANCEL_LIMIT (60 * FM_SECOND)
enum { PATIENCE_MILLISECONDS = 60000, FINISH_POLL_MILLISECONDS = 5 };

typedef struct {
    fm_link link;
    const fm_vm_options *options;
    fm_emulator qemu;
    fm_machine machine;
    int log, job;
    fm_console *console;
    uint8_t received[FM_PROBE_RECEIVE_MAX];
} machine_link;

static bool stopped(const machine_link *self, fm_error *error)
{
    return fm_machine_fail(&self->machine, "the virtual machine stopped", error);
}

static bool send_to_probe(fm_link *link, const uint8_t *bytes, size_t length, fm_error *error)
{
    machine_link *self = (machine_link *)link;
    return fm_probe_send(self->machine.link, bytes, length) || stopped(self, error);
}

static bool receive_from_probe(fm_link *link, int milliseconds, const uint8_t **bytes,
                               size_t *length, fm_error *error)
{
    machine_link *self = (machine_link *)link;
    fm_guest_result result;
    if (fm_console_check(self->console, &result, error) == FM_CONSOLE_FAILED)
        return error->message[0] ? fm_fail_at(error, "in the guest") : stopped(self, error);
    *bytes = self->received;
    return fm_probe_receive(self->machine.link, milliseconds, self->received, length) ||
           stopped(self, error);
}

static void describe(fm_link *link, fm_header *header)
{
    const machine_link *self = (machine_link *)link;
    const fm_card *card = self->machine.card;
    fm_recipe *recipe = &header->recipe;
    header->address_space = FM_SPACE_PHYSICAL;
    if (!self->options->command)
        header->counter_window = card->address + FERMATA_CARD_COUNTER;
    snprintf(recipe->qemu, sizeof recipe->qemu, "%s", self->qemu.version);
    snprintf(recipe->kernel, sizeof recipe->kernel, "%.*s", (int)sizeof card->kernel - 1,
             card->kernel);
    recipe->environment = fm_job_environment_checksum(self->options);
}

static void conclude(fm_link *link, fm_ending *ending)
{
    const fm_card *card = ((machine_link *)link)->machine.card;
    *ending = (fm_ending){.has_exit_status = card->traced_to_end,
                          .exit_status = (uint8_t)card->exit_status,
                          .has_timer_interrupts = true,
                          .timer_interrupts = card->timer_interrupts};
}

static fm_start start_of_job(fm_link *link)
{
    return (fm_start)((machine_link *)link)->machine.card->start;
}

/* Even a cancelled job is waited for, since the guest has files to write back. */
static bool finish(fm_link *link, fm_workload_result *workload, fm_error *error)
{
    machine_link *self = (machine_link *)link;
    fm_card *card = self->machine.card;
    bool running = !card->finished;
    fm_guest_result result = {0};
    if (running) {
        card->cancelled = true;
        fm_console_cancel(self->console);
    }
    uint64_t deadline = running ? fm_now() + CANCEL_LIMIT : UINT64_MAX;
    while (card->restored && fm_console_check(self->console, &result, error) != FM_CONSOLE_DONE) {
        const uint8_t *heartbeats;
        size_t length;
        if (!receive_from_probe(link, FINISH_POLL_MILLISECONDS, &heartbeats, &length, error))
            return false;
        if (fm_now() > deadline)
            return fm_machine_fail(&self->machine, "the guest did not end its command", error);
    }
    *workload = (fm_workload_result){.status = card->exit_status,
                                     .cancelled = running,
                                     .read_input = card->input_was_read,
                                     .slave_timeouts = result.slave_timeouts,
                                     .dead_man_timeouts = result.dead_man_timeouts};
    return true;
}

static void close_link(fm_link *link)
{
    machine_link *self = (machine_link *)link;
    fm_console_stop(self->console);
    fm_machine_stop(&self->machine);
    close(self->log);
    close(self->job);
    close(self->link.kernel_symbols);
    free(self);
}

static bool open_log(machine_link *self, fm_error *error)
{
    const char *path = self->options->log_path;
    self->log = path ? open(path, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)
                     : memfd_create("log", MFD_CLOEXEC);
    return (self->log >= 0 && fcntl(self->log, F_SETFL, O_APPEND) == 0) ||
           fm_fail(error, "%s: cannot write: %s", path ? path : "the guest's log", strerror(errno));
}

/* With no saved machine, the capture was stopped during the boot, and ends with an empty trace. */
static bool start_from(machine_link *self, const fm_saved_machine *saved, fm_error *error)
{
    fm_machine_stop(&self->machine);
    return fm_machine_start(&self->machine, saved->bytes ? FM_MACHINE_RESTORE : FM_MACHINE_STILL,
                            &self->qemu, self->options,
                            (fm_machine_files){self->log, self->job, self->link.kernel_symbols},
                            error) &&
           (!saved->bytes || fm_restore(saved, &self->machine, error));
}

/* A saved machine that is missing, damaged, or refused by QEMU is made again. */
static bool start_machine(machine_link *self, fm_error *error)
{
    char path[PATH_MAX];
    fm_saved_path(&self->qemu, self->options, path);
    fm_saved_machine saved = {0};
    bool ok = fm_saved_load(&saved, path);
    if (ok) {
        fm_write_all(self->log, saved.bytes + saved.state_length, saved.log_length);
        ok = start_from(self, &saved, error);
        fm_saved_release(&saved);
        if (ok)
            return true;
        close(self->log);
        if (!open_log(self, error))
            return false;
    }
    ok = fm_boot(&saved, &self->qemu, self->options, self->log, error) &&
         start_from(self, &saved, error);
    if (ok && saved.bytes)
        fm_saved_store(&saved, path);
    fm_saved_release(&saved);
    return ok;
}

static bool prepare(machine_link *self, fm_error *error)
{
    const fm_vm_options *options = self->options;
    return fm_probe_check_guest(options, error) &&
           fm_emulator_find(&self->qemu, FM_QEMU_SYSTEM, options->architecture,
                            options->guest_folder, error) &&
           (!options->trap_sheet || fm_emulator_check_traps(&self->qemu, error)) &&
           (!options->repeatable || fm_emulator_check_repeatable(&self->qemu, error)) &&
           (!options->context || fm_emulator_check_context(&self->qemu, error)) &&
           fm_probe_check_file(options, "probe.so", error) && open_log(self, error) &&
           (self->job = fm_job_file(options, error)) >= 0;
}

fm_link *fm_vm_open(const fm_vm_options *options, fm_error *error)
{
    static const fm_link_operations OPERATIONS = {
        send_to_probe, receive_from_probe, describe, finish, close_link, conclude, start_of_job};
    machine_link *self = fm_allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->link = (fm_link){.operations = &OPERATIONS,
                           .name = "the virtual machine",
                           .patience = PATIENCE_MILLISECONDS,
                           .is_probe = true,
                           .root = options->root,
                           .kernel_symbols = memfd_create("symbols", MFD_CLOEXEC)};
    self->options = options;
    self->log = self->job = -1;
    if (prepare(self, error) && start_machine(self, error))
        self->console = fm_console_start(&self->machine, options, error);
    if (!self->console) {
        close_link(&self->link);
        return NULL;
    }
    /* In a repeatable capture the probe writes the command's output, and gives no notice of it. */
    if (options->repeatable && options->command && options->before_output &&
        (isatty(options->output) || isatty(STDERR_FILENO)))
        options->before_output();
    return &self->link;
}

bool fm_vm_run(const fm_vm_options *options, fm_workload_result *workload, fm_error *error)
{
    fm_link *link = fm_vm_open(options, error);
    if (!link)
        return false;
    const fm_card *card = ((machine_link *)link)->machine.card;
    const uint8_t *heartbeats;
    size_t length;
    bool ok = true;
    while (ok && !card->finished && options->keep_booting())
        ok = receive_from_probe(link, FINISH_POLL_MILLISECONDS, &heartbeats, &length, error);
    ok = ok && finish(link, workload, error) &&
         (card->start != FM_START_FAILED || fm_fail(error, "the command did not start"));
    close_link(link);
    return ok;
}
