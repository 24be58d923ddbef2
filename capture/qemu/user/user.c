#include "capture/qemu/user/user.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "capture/qemu/emulator.h"
#include "capture/qemu/guest_protocol.h"
#include "capture/qemu/probe_link.h"
#include "capture/qemu/program.h"
#include "common/bits.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/status.h"

#define QEMU "qemu-user"

/* As in the guest, a cancelled command has this long to clean up. */
#define CANCEL_LIMIT (10 * FM_SECOND)
enum { FINISH_POLL_MILLISECONDS = 5 };

/* QEMU's ends of things. */
enum { LINK, NOTES, INHERITED };

typedef struct {
    fm_link link;
    const fm_vm_options *options;
    fm_emulator qemu;
    pid_t process; /* 0 once it has ended */
    int status, socket;
    fm_program_notes *notes;
    uint8_t received[FM_PROBE_RECEIVE_MAX];
} emulator;

static void set_process(emulator *self, pid_t process)
{
    self->process = process;
    if (self->options->process)
        *self->options->process = process ? process : -1;
}

/* Once the program has ended, the monitor is told to deliver its last buffer. */
static bool has_ended(emulator *self, int wait_flags)
{
    int status = W_EXITCODE(EXIT_FAILURE, 0);
    if (self->process && waitpid(self->process, &status, wait_flags) != 0) {
        set_process(self, 0);
        self->status = fm_status_after_wait(status);
        self->notes->ended = true;
    }
    return !self->process;
}

static bool stopped(const emulator *self, fm_error *error)
{
    return fm_fail(error, self->notes->monitor ? "the probe's monitor was killed"
                                               : QEMU " did not start the probe");
}

static bool send_to_probe(fm_link *link, const uint8_t *bytes, size_t length, fm_error *error)
{
    emulator *self = (emulator *)link;
    return fm_probe_send(self->socket, bytes, length) || stopped(self, error);
}

static bool receive_from_probe(fm_link *link, int milliseconds, const uint8_t **bytes,
                               size_t *length, fm_error *error)
{
    emulator *self = (emulator *)link;
    has_ended(self, WNOHANG);
    *bytes = self->received;
    return fm_probe_receive(self->socket, milliseconds, self->received, length) ||
           stopped(self, error);
}

static void describe(fm_link *link, fm_header *header)
{
    header->address_space = FM_SPACE_VIRTUAL;
    snprintf(header->recipe.qemu, sizeof header->recipe.qemu, "%s",
             ((emulator *)link)->qemu.version);
}

static void conclude(fm_link *link, fm_ending *ending)
{
    emulator *self = (emulator *)link;
    ending->has_exit_status = has_ended(self, WNOHANG);
    ending->exit_status = (uint8_t)self->status;
    ending->flaws =
        (self->notes->replaced ? FM_FLAW_EXEC : 0U) | (self->notes->children ? FM_FLAW_FORK : 0U) |
        (self->notes->most_threads > self->options->cpu_count ? FM_FLAW_SHARED_CPUS : 0U);
}

/* QEMU makes the first thread once it has loaded the program and its interpreter. */
static fm_start start_of_program(fm_link *link)
{
    const emulator *self = (emulator *)link;
    return self->notes->most_threads ? FM_STARTED
           : self->process           ? FM_START_AWAITED
                                     : FM_START_FAILED;
}

static bool finish(fm_link *link, fm_workload_result *workload, fm_error *error)
{
    emulator *self = (emulator *)link;
    bool cancelled = !has_ended(self, WNOHANG);
    if (cancelled)
        kill(self->process, SIGTERM);
    const uint8_t *heartbeats;
    size_t length;
    for (uint64_t deadline = fm_now() + CANCEL_LIMIT; self->process && fm_now() < deadline;)
        if (!receive_from_probe(link, FINISH_POLL_MILLISECONDS, &heartbeats, &length, error))
            return false;
    if (start_of_program(link) == FM_START_FAILED && self->status == UINT8_MAX)
        self->status = FM_CANNOT_RUN; /* QEMU could not load it */
    *workload = (fm_workload_result){.status = self->status,
                                     .cancelled = cancelled,
                                     .read_input = !self->options->no_input,
                                     .most_threads = self->notes->most_threads,
                                     .children = self->notes->children,
                                     .replaced = self->notes->replaced};
    return true;
}

static void close_emulator(fm_link *link)
{
    emulator *self = (emulator *)link;
    if (self->process)
        kill(self->process, SIGKILL);
    has_ended(self, 0);
    close(self->socket);
    if (self->notes != MAP_FAILED) {
        if (self->notes->monitor > 0)
            waitpid(self->notes->monitor, NULL, 0);
        munmap(self->notes, sizeof *self->notes);
    }
    free(self);
}

/* In QEMU's options, a comma is written twice. */
static void describe_plugin(char *text, const emulator *self, const int *ends)
{
    const fm_vm_options *options = self->options;
    char settings[FM_PROBE_SETTINGS_MAX];
    fm_probe_settings(&self->qemu, options, ends[LINK], settings);
    text = stpcpy(text, "file=");
    for (const char *at = options->guest_folder; *at; at++)
        if ((*text++ = *at) == ',')
            *text++ = ',';
    sprintf(text, "/probe.so,%s,notes=%d", settings, ends[NOTES]);
}

static size_t count_words(char *const *words)
{
    size_t count = 0;
    while (words[count])
        count++;
    return count;
}

static bool start(emulator *self, fm_program *program, const int *ends)
{
    char plugin[2 * PATH_MAX + 2 * FM_PROBE_SETTINGS_MAX];
    describe_plugin(plugin, self, ends);
    const fm_architecture *architecture = self->options->architecture;
    char cpu[256];
    snprintf(cpu, sizeof cpu, "%s%s",
             architecture->user_cpu ? architecture->user_cpu : architecture->cpu[0],
             fm_qemu_cpu_extras(architecture, self->qemu.release));
    char *own[] = {self->qemu.path,
                   "-cpu",
                   cpu,
                   "-plugin",
                   plugin,
                   "-L",
                   self->options->root ? (char *)self->options->root : "/",
                   "-U",
                   FM_INTERFACE_VARIABLE,
                   "-0",
                   program->words[0],
                   "--",
                   program->path,
                   NULL};
    char **parts[] = {own, program->words + 1, self->options->command + 1};
    char **words =
        calloc(FM_COUNT(own) + FM_COUNT(program->words) + count_words(parts[2]), sizeof *words);
    if (!words)
        return false;
    for (size_t i = 0, used = 0; i < FM_COUNT(parts); used += count_words(parts[i++]))
        memcpy(words + used, parts[i], count_words(parts[i]) * sizeof *words);
    /* QEMU keeps the caller's process group, and with it the terminal. */
    int input = self->options->no_input ? -1 : STDIN_FILENO;
    pid_t child = fm_emulator_start(
        &self->qemu,
        &(fm_emulator_launch){words, ends, INHERITED,
                              .streams = {input, self->options->output, STDERR_FILENO}});
    free(words);
    set_process(self, FM_MAX(child, 0));
    return child > 0;
}

static bool connect_and_start(emulator *self, fm_program *program, fm_error *error)
{
    int sockets[2] = {-1, -1};
    bool ok = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) == 0;
    int ends[INHERITED] = {[LINK] = sockets[1], [NOTES] = memfd_create("notes", MFD_CLOEXEC)};
    self->socket = sockets[0];
    self->notes = MAP_FAILED;
    if (ok && ends[NOTES] >= 0 && ftruncate(ends[NOTES], sizeof *self->notes) == 0)
        self->notes =
            mmap(NULL, sizeof *self->notes, PROT_READ | PROT_WRITE, MAP_SHARED, ends[NOTES], 0);
    ok = (self->notes != MAP_FAILED && start(self, program, ends)) ||
         fm_fail(error, "cannot start " QEMU ": %s", strerror(errno));
    for (int i = 0; i < INHERITED; i++)
        close(ends[i]);
    return ok;
}

fm_link *fm_user_open(const fm_vm_options *options, fm_error *error)
{
    static const fm_link_operations OPERATIONS = {send_to_probe,   receive_from_probe, describe,
                                                  finish,          close_emulator,     conclude,
                                                  start_of_program};
    fm_program program;
    fm_emulator qemu;
    if (!fm_probe_check_file(options, "probe.so", error) ||
        !fm_emulator_find(&qemu, FM_QEMU_USER, options->architecture, options->guest_folder,
                          error) ||
        !fm_program_find(&program, options, error))
        return NULL;
    emulator *self = fm_allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    /* A stopped program may hold the bus for any time, and a monitor that dies closes the link. */
    self->link =
        (fm_link){.operations = &OPERATIONS, .name = QEMU, .patience = UINT_MAX, .is_probe = true};
    self->options = options;
    self->qemu = qemu;
    if (options->before_output && (isatty(options->output) || isatty(STDERR_FILENO)))
        options->before_output();
    if (connect_and_start(self, &program, error))
        return &self->link;
    close_emulator(&self->link);
    return NULL;
}
