#include "capture/vm/qemu.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "capture/vm/emulator.h"
#include "capture/vm/probe_link.h"
#include "common/bits.h"

/* QEMU's ends of things. */
enum { LINK, PORT, CARD_CLIENT, CARD_MEMORY, INTERRUPT, INHERITED };

typedef struct {
    char text[2048];
    size_t used;
    char *words[64];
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

static void describe_machine(command_line *line, const fm_emulator *emulator,
                             const fm_vm_options *options)
{
    if (emulator->own)
        add(line, "-L", "qemu");
    add(line, "-machine", "pc,usb=off,vmport=off,smm=off,max-ram-below-4g=%" PRIu64,
        FM_GUEST_LOW_MEMORY);
    add(line, "-accel", "tcg,thread=multi");
    add(line, "-cpu", "%s", fm_qemu_cpu(emulator->release));
    add(line, "-smp", "%u", options->cpu_count);
    add(line, "-m", "%" PRIu64 "M", options->memory >> 20);
    add(line, "-display", "none");
    add(line, "-nic", "none");
    add(line, "-kernel", "vmlinux");
    add(line, "-initrd", "initramfs");
    /* The probe relies on nokaslr, and start_cpus() tells of maxcpus. The rest saves time at boot,
     * or makes a failure show at once. */
    add(line, "-append",
        "console=ttyS0 loglevel=%d nokaslr maxcpus=1 noreplace-smp panic=-1 mitigations=off "
        "no_timer_check "
        "cryptomgr.notests audit=0 random.trust_cpu=on iomem=relaxed",
        options->log_path ? 7 : 4);
}

static void describe_devices(command_line *line, const fm_vm_options *options, const int *ends)
{
    add(line, "-chardev", "file,id=log,path=/dev/stderr,append=on");
    add(line, "-serial", "chardev:log");
    add(line, "-chardev", "socket,id=port,fd=%d", ends[PORT]);
    add(line, "-device", "virtio-serial-pci,max_ports=2");
    add(line, "-device", "virtserialport,chardev=port");
    add(line, "-chardev", "socket,id=card,fd=%d", ends[CARD_CLIENT]);
    add(line, "-device", "ivshmem-doorbell,chardev=card,ioeventfd=off,addr=" FM_GUEST_CARD_SLOT);
    if (options->command) {
        add(line, "-fsdev", "local,id=root,path=/,security_model=none,multidevs=remap");
        add(line, "-device", "virtio-9p-pci,fsdev=root,mount_tag=" FM_GUEST_ROOT_TAG);
        add(line, "-fsdev", "local,id=usr,path=/usr,security_model=none,multidevs=remap");
        add(line, "-device", "virtio-9p-pci,fsdev=usr,mount_tag=" FM_GUEST_USR_TAG);
    }
    char settings[FM_PROBE_SETTINGS_MAX];
    fm_probe_settings(options, ends[LINK], settings);
    add(line, "-plugin", "./probe.so,%s,ram=%" PRIu64 ",card=%d,interrupt=%d", settings,
        options->memory, ends[CARD_MEMORY], ends[INTERRUPT]);
}

/* A message of ivshmem's server protocol: a 64-bit number, perhaps with a descriptor. */
static bool tell_card(int server, int64_t number, int descriptor)
{
    union {
        struct cmsghdr header;
        char bytes[CMSG_SPACE(sizeof descriptor)];
    } control = {.bytes = ""};
    struct msghdr message = {.msg_iov = &(struct iovec){&number, sizeof number}, .msg_iovlen = 1};
    if (descriptor >= 0) {
        control.header = (struct cmsghdr){.cmsg_len = CMSG_LEN(sizeof descriptor),
                                          .cmsg_level = SOL_SOCKET,
                                          .cmsg_type = SCM_RIGHTS};
        memcpy(control.bytes + CMSG_LEN(0), &descriptor, sizeof descriptor);
        message.msg_control = &control;
        message.msg_controllen = sizeof control;
    }
    return sendmsg(server, &message, 0) == sizeof number;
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
static bool make_card(fm_qemu *qemu, int *ends)
{
    enum { VERSION = 0, IDENTIFIER = 0, MEMORY = -1 };
    ends[CARD_MEMORY] = memfd_create("card", MFD_CLOEXEC);
    ends[INTERRUPT] = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (ends[INTERRUPT] < 0 || ftruncate(ends[CARD_MEMORY], FERMATA_CARD_SIZE) != 0)
        return false;
    const fm_card *card = mmap(NULL, sizeof *card, PROT_READ, MAP_SHARED, ends[CARD_MEMORY], 0);
    qemu->card = card == MAP_FAILED ? NULL : card;
    return qemu->card && connect_ends(&qemu->card_server, &ends[CARD_CLIENT]) &&
           tell_card(qemu->card_server, VERSION, -1) &&
           tell_card(qemu->card_server, IDENTIFIER, -1) &&
           tell_card(qemu->card_server, MEMORY, ends[CARD_MEMORY]) &&
           tell_card(qemu->card_server, IDENTIFIER, ends[INTERRUPT]);
}

bool fm_qemu_start(fm_qemu *qemu, const fm_vm_options *options, fm_error *error)
{
    *qemu = (fm_qemu){.process = -1, .link = -1, .port = -1, .card_server = -1, .log = -1};
    fm_emulator emulator;
    if (!fm_emulator_find(&emulator, FM_QEMU_SYSTEM, options->guest_folder, error) ||
        !fm_probe_check_file(options, "vmlinux", error) ||
        !fm_probe_check_file(options, "initramfs", error) ||
        !fm_probe_check_file(options, "probe.so", error))
        return false;
    qemu->log = options->log_path
                    ? open(options->log_path, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)
                    : memfd_create("log", MFD_CLOEXEC);
    if (qemu->log < 0 || fcntl(qemu->log, F_SETFL, O_APPEND) != 0)
        return fm_fail(error, "%s: cannot write: %s",
                       options->log_path ? options->log_path : "the guest's log", strerror(errno));
    int ends[INHERITED] = {-1, -1, -1, -1, -1};
    if (connect_ends(&qemu->link, &ends[LINK]) && connect_ends(&qemu->port, &ends[PORT]) &&
        make_card(qemu, ends)) {
        command_line line = {
            .words = {emulator.path, "-nodefaults", "-no-user-config", "-no-reboot"}, .count = 4};
        describe_machine(&line, &emulator, options);
        describe_devices(&line, options, ends);
        qemu->process = fm_emulator_start(
            &emulator,
            &(fm_emulator_launch){
                line.words, ends, INHERITED, {-1, qemu->log, qemu->log}, options->guest_folder});
    }
    int cause = errno;
    for (int i = 0; i < INHERITED; i++)
        close(ends[i]);
    return qemu->process > 0 ||
           fm_fail(error, "cannot start the virtual machine: %s", strerror(cause));
}

void fm_qemu_stop(fm_qemu *qemu)
{
    if (qemu->process > 0) {
        kill(qemu->process, SIGKILL);
        while (waitpid(qemu->process, NULL, 0) < 0 && errno == EINTR) {
        }
    }
    if (qemu->card)
        munmap((void *)qemu->card, sizeof *qemu->card);
    close(qemu->link);
    close(qemu->port);
    close(qemu->card_server);
    close(qemu->log);
}

bool fm_qemu_fail(const fm_qemu *qemu, const char *what, fm_error *error)
{
    char tail[sizeof error->message * 3 / 4] = "";
    off_t start = FM_MAX(lseek(qemu->log, 0, SEEK_END) - (off_t)sizeof tail + 1, 0);
    ssize_t length = pread(qemu->log, tail, sizeof tail - 1, start);
    while (length > 0 && (tail[length - 1] == '\n' || tail[length - 1] == '\r'))
        tail[--length] = '\0';
    const char *line_start = start > 0 ? strchr(tail, '\n') : NULL;
    return fm_fail(error, "%s%s%s", what, length > 0 ? ". Its last words:\n" : "",
                   line_start ? line_start + 1 : tail);
}
