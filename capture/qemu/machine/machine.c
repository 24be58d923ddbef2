#include "capture/qemu/machine/machine.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libdeflate.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "capture/qemu/probe_link.h"
#include "common/bits.h"
#include "common/clock.h"

/* QEMU's ends of things. */
enum {
    LINK,
    PORT,
    STATE,
    CARD_CLIENT,
    CARD_MEMORY,
    INTERRUPT,
    JOB,
    SYMBOLS,
    INPUT,
    OUTPUT,
    ERRORS,
    ROOT,
    TRAP_SHEET,
    INHERITED
};

/* What a repeatable machine's clock allows each CPU: 10 M between two ticks of Debian's kernel. */
enum { INSTRUCTIONS_PER_US = 2500 };

/* The shortest download, for each CPU: enough for all to go round their waiting loops many times.
 */
enum { DOWNLOAD_INSTRUCTIONS = 2000 };

typedef struct {
    char text[2048];
    size_t used;
    char *words[80];
    size_t count;
} command_line;

FM_PRINTF(3) static void add(command_line *line, const char *option, const char *format, ...)
{
    line->words[line->count++] = (char *)option;
    line->words[line->count++] = line->text + line->used;
    va_list arguments;
    va_start(arguments, format);
    int length =
        vsnprintf(line->text + line->used, sizeof line->text - line->used, format, arguments);
    va_end(arguments);
    line->used += (size_t)length + 1;
}

static uint32_t instructions_per_us(const fm_vm_options *options)
{
    return options->repeatable ? INSTRUCTIONS_PER_US * options->cpu_count : 0;
}

/* All that the guest can see, which is the same for the boot and for the capture. */
static void describe_machine(command_line *line, const fm_emulator *qemu,
                             const fm_vm_options *options)
{
    const fm_architecture *architecture = options->architecture;
    bool repeatable = options->repeatable;
    if (qemu->own)
        add(line, "-L", "qemu");
    add(line, "-machine", "%s%s", architecture->machine[0],
        repeatable ? architecture->machine[1] : "");
    add(line, "-accel", "tcg,thread=%s", repeatable ? "single" : "multi");
    add(line, "-cpu", "%s%s%s", architecture->cpu[0],
        fm_qemu_cpu_extras(architecture, qemu->release), repeatable ? architecture->cpu[1] : "");
    add(line, "-smp", "%u", options->cpu_count);
    add(line, "-m", "%" PRIu64 "M", options->memory >> 20);
    add(line, "-display", "none");
    add(line, "-nic", "none");
    if (repeatable) {
        add(line, "-icount", "shift=0,sleep=off");
        add(line, "-rtc", "base=2036-01-01,clock=vm");
    }
    /* A restored machine starts at once, and announces itself to no network. */
    add(line, "-global", "migration.store-global-state=off");
    add(line, "-global", "migration.announce-rounds=0");
    add(line, "-kernel", "vmlinux");
    add(line, "-initrd", "initramfs");
    /* The probe relies on nokaslr, and start_cpus() tells of maxcpus. The rest saves time at boot,
     * or makes a failure show at once. */
    add(line, "-append",
        "%s loglevel=7 nokaslr maxcpus=1 panic=-1 mitigations=off cryptomgr.notests audit=0 "
        "random.trust_cpu=on iomem=relaxed%s",
        architecture->kernel_arguments[0], repeatable ? architecture->kernel_arguments[1] : "");
    add(line, "-serial", "chardev:log");
    add(line, "-device", "virtio-serial-pci,max_ports=2,ioeventfd=off");
    add(line, "-device", "virtserialport,chardev=port");
    add(line, "-device",
        "ivshmem-doorbell,chardev=card,master=on,ioeventfd=off,addr=" FM_GUEST_CARD_SLOT);
}

uint32_t fm_machine_checksum(const fm_emulator *qemu, const fm_vm_options *options)
{
    command_line line = {0};
    describe_machine(&line, qemu, options);
    return libdeflate_crc32(
        libdeflate_crc32(instructions_per_us(options) + options->names, line.text, line.used),
        options->driver_options, strlen(options->driver_options));
}

/* QEMU runs in the folder of its architecture's guest. */
static const char *probe_path(const fm_vm_options *options)
{
    return options->architecture == fm_host_architecture() ? "./probe.so" : "../probe.so";
}

static void describe_probe(command_line *line, const fm_emulator *qemu,
                           const fm_vm_options *options, const int *ends)
{
    char settings[FM_PROBE_SETTINGS_MAX];
    fm_probe_settings(qemu, options, ends[LINK], settings);
    uint64_t download =
        options->download_time / (FM_MILLISECOND / 1000) * instructions_per_us(options);
    add(line, "-plugin",
        "%s,%s,root=%d,traps=%d,ram=%" PRIu64
        ",card=%d,interrupt=%d,job=%d,symbols=%d,input=%d,output=%d,errors=%d,"
        "turn=%" PRIu64 ",seed=%" PRIu64 ",download=%" PRIu64,
        probe_path(options), settings, ends[ROOT], ends[TRAP_SHEET], options->memory,
        ends[CARD_MEMORY], ends[INTERRUPT], ends[JOB], ends[SYMBOLS], ends[INPUT], ends[OUTPUT],
        ends[ERRORS], options->repeatable ? options->turn : 0, options->seed,
        FM_MAX(download, (uint64_t)DOWNLOAD_INSTRUCTIONS * options->cpu_count));
}

static void describe_stage(command_line *line, fm_machine_stage stage, const fm_emulator *qemu,
                           const fm_vm_options *options, const int *ends)
{
    add(line, "-chardev", "file,id=log,path=/dev/stderr,append=on");
    add(line, "-chardev", "socket,id=port,fd=%d", ends[PORT]);
    add(line, "-chardev", "socket,id=card,fd=%d", ends[CARD_CLIENT]);
    if (options->repeatable)
        add(line, "-seed", "%" PRIu64, stage == FM_MACHINE_BOOT ? 0 : options->seed);
    if (stage == FM_MACHINE_BOOT) {
        add(line, "-chardev", "socket,id=control,fd=%d", ends[LINK]);
        add(line, "-mon", "chardev=control,mode=control");
        if (options->repeatable)
            add(line, "-plugin", "%s,boot=1,card=%d", probe_path(options), ends[CARD_MEMORY]);
        return;
    }
    describe_probe(line, qemu, options, ends);
    if (stage == FM_MACHINE_RESTORE)
        add(line, "-incoming", "fd:%d", ends[STATE]);
    else
        line->words[line->count++] = "-S";
}

bool fm_send_with_descriptor(int socket, const void *bytes, size_t length, int descriptor)
{
    union {
        struct cmsghdr header;
        char bytes[CMSG_SPACE(sizeof descriptor)];
    } control = {.bytes = ""};
    struct iovec left = {(void *)bytes, length};
    struct msghdr message = {.msg_iov = &left, .msg_iovlen = 1};
    if (descriptor >= 0) {
        control.header = (struct cmsghdr){.cmsg_len = CMSG_LEN(sizeof descriptor),
                                          .cmsg_level = SOL_SOCKET,
                                          .cmsg_type = SCM_RIGHTS};
        memcpy(control.bytes + CMSG_LEN(0), &descriptor, sizeof descriptor);
        message.msg_control = &control;
        message.msg_controllen = sizeof control;
    }
    while (left.iov_len > 0) {
        ssize_t sent = sendmsg(socket, &message, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR)
            return false;
        if (sent > 0) {
            left = (struct iovec){(char *)left.iov_base + sent, left.iov_len - (size_t)sent};
            message.msg_controllen = 0;
        }
    }
    return true;
}

/* A message of ivshmem's server protocol: a 64-bit number, perhaps with a descriptor. */
static bool tell_card(int server, int64_t number, int descriptor)
{
    return fm_send_with_descriptor(server, &number, sizeof number, descriptor);
}

static bool connect_ends(int *ours, int *theirs)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return false;
    *ours = ends[0];
    *theirs = ends[1];
    return true;
}

/* All that the card needs from a server fits in the socket before QEMU starts: the protocol's
 * version, the card's identifier, its memory, and the eventfd of its one interrupt. */
static bool make_card(fm_machine *machine, int *ends)
{
    enum { VERSION = 0, IDENTIFIER = 0, MEMORY = -1 };
    ends[CARD_MEMORY] = memfd_create("card", MFD_CLOEXEC);
    ends[INTERRUPT] = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (ends[INTERRUPT] < 0 || ftruncate(ends[CARD_MEMORY], FERMATA_CARD_SIZE) != 0)
        return false;
    fm_card *card =
        mmap(NULL, sizeof *card, PROT_READ | PROT_WRITE, MAP_SHARED, ends[CARD_MEMORY], 0);
    machine->card = card == MAP_FAILED ? NULL : card;
    return machine->card && connect_ends(&machine->card_server, &ends[CARD_CLIENT]) &&
           tell_card(machine->card_server, VERSION, -1) &&
           tell_card(machine->card_server, IDENTIFIER, -1) &&
           tell_card(machine->card_server, MEMORY, ends[CARD_MEMORY]) &&
           tell_card(machine->card_server, IDENTIFIER, ends[INTERRUPT]);
}

/* In a repeatable capture the probe reads and writes the command's streams itself. What is typed at
 * a terminal would never be the same twice. */
static void lend_streams(const fm_vm_options *options, int *ends)
{
    enum { ABOVE_STANDARD = 3 };
    if (!options->no_input && !isatty(STDIN_FILENO))
        ends[INPUT] = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, ABOVE_STANDARD);
    ends[OUTPUT] = fcntl(options->output, F_DUPFD_CLOEXEC, ABOVE_STANDARD);
    ends[ERRORS] = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, ABOVE_STANDARD);
}

bool fm_machine_start(fm_machine *machine, fm_machine_stage stage, const fm_emulator *qemu,
                      const fm_vm_options *options, fm_machine_files files, fm_error *error)
{
    int log = files.log;
    *machine = (fm_machine){
        .process = -1, .link = -1, .port = -1, .state = -1, .card_server = -1, .log = log};
    int ends[INHERITED];
    for (int i = 0; i < INHERITED; i++)
        ends[i] = i == JOB ? files.job : i == SYMBOLS ? files.symbols : -1;
    if (options->root)
        ends[ROOT] = open(options->root, O_PATH | O_CLOEXEC);
    if (options->trap_sheet)
        ends[TRAP_SHEET] = fcntl(options->trap_sheet, F_DUPFD_CLOEXEC, 0);
    if (options->repeatable && stage == FM_MACHINE_RESTORE)
        lend_streams(options, ends);
    if (connect_ends(&machine->link, &ends[LINK]) && connect_ends(&machine->port, &ends[PORT]) &&
        connect_ends(&machine->state, &ends[STATE]) && make_card(machine, ends)) {
        machine->card->instructions_per_us = instructions_per_us(options);
        machine->card->context = options->names;
        /* Guest CPUs wait for host cores, so they can take far longer to gather than real ones. */
        snprintf(machine->card->driver_options, sizeof machine->card->driver_options, "%s%s",
                 options->repeatable ? "" : "slave_timeout_ms=10000 ", options->driver_options);
        command_line line = {
            .words = {(char *)qemu->path, "-nodefaults", "-no-user-config", "-no-reboot"},
            .count = 4};
        describe_machine(&line, qemu, options);
        describe_stage(&line, stage, qemu, options, ends);
        machine->process = fm_emulator_start(
            qemu, &(fm_emulator_launch){line.words, ends, INHERITED, {-1, log, log}, qemu->folder});
    }
    int cause = errno;
    for (int i = 0; i < INHERITED; i++)
        if (i != JOB && i != SYMBOLS)
            close(ends[i]);
    return machine->process > 0 ||
           fm_fail(error, "cannot start the virtual machine: %s", strerror(cause));
}

void fm_machine_stop(fm_machine *machine)
{
    if (machine->process == 0)
        return;
    if (machine->process > 0) {
        kill(machine->process, SIGKILL);
        while (waitpid(machine->process, NULL, 0) < 0 && errno == EINTR) {
        }
    }
    if (machine->card)
        munmap(machine->card, sizeof *machine->card);
    close(machine->link);
    close(machine->port);
    close(machine->state);
    close(machine->card_server);
    *machine = (fm_machine){0};
}

bool fm_machine_fail(const fm_machine *machine, const char *what, fm_error *error)
{
    char tail[sizeof error->message * 3 / 4] = "";
    off_t start = FM_MAX(lseek(machine->log, 0, SEEK_END) - (off_t)sizeof tail + 1, 0);
    ssize_t length = pread(machine->log, tail, sizeof tail - 1, start);
    while (length > 0 && (tail[length - 1] == '\n' || tail[length - 1] == '\r'))
        tail[--length] = '\0';
    const char *line_start = start > 0 ? strchr(tail, '\n') : NULL;
    return fm_fail(error, "%s%s%s", what, length > 0 ? ". Its last words:\n" : "",
                   line_start ? line_start + 1 : tail);
}
