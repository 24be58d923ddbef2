/* Makes a bare kernel into a machine with the host's files. */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <inttypes.h>
#include <linux/random.h>
#include <net/if.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "capture/qemu/guest/agent.h"
#include "capture/qemu/probe/files/server.h"
#include "common/clock.h"

#define CARD "/sys/bus/pci/devices/0000:00:" FM_GUEST_CARD_SLOT
#define TEXT_OF(number) #number
#define NINE_P(message_bytes) "trans=fermata,version=9p2000.L,msize=" TEXT_OF(message_bytes)

static bool failed(const char *action, const char *object, fm_error *error)
{
    return fm_fail(error, "cannot %s %s: %s", action, object, strerror(errno));
}

static bool mount_on(const char *path, const char *type, const char *source, const char *options,
                     fm_error *error)
{
    mkdir(path, 0755);
    return mount(source, path, type, 0, options) == 0 || failed("mount", path, error);
}

static bool load_module(const char *path, const char *options, fm_error *error)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0 || syscall(SYS_finit_module, file, options, 0) != 0)
        return failed("load", path, error);
    close(file);
    return true;
}

/* Their names sort in the order of their dependencies. */
static bool load_modules(const char *pattern, fm_error *error)
{
    glob_t found = {0};
    glob(pattern, 0, NULL, &found);
    bool ok = true;
    for (size_t i = 0; ok && i < found.gl_pathc; i++)
        ok = load_module(found.gl_pathv[i], "", error);
    globfree(&found);
    return ok;
}

/* The first number in a file, or 0. */
static uint64_t read_number(const char *path)
{
    char text[32] = "";
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    ssize_t length = read(file, text, sizeof text - 1);
    close(file);
    return length > 0 ? strtoull(text, NULL, 0) : 0;
}

bool open_port(int *port, fm_error *error)
{
    if (!mount_on("/dev", "devtmpfs", "dev", NULL, error) ||
        !mount_on("/sys", "sysfs", "sys", NULL, error) ||
        !mount_on("/proc", "proc", "proc", NULL, error) || !load_modules("/modules/*", error))
        return false;
    /* The port appears some time after its driver, and reads as closed until the kernel has heard
     * that the host is connected. */
    *port = -1;
    for (int tries = 0; tries < 30000; tries++) {
        if (*port < 0)
            *port = open("/dev/vport0p1", O_RDWR | O_CLOEXEC);
        if (*port >= 0 && poll(&(struct pollfd){*port, 0, 0}, 1, 0) == 0)
            return true;
        usleep(1000);
    }
    return failed("open", "the port to the host", error);
}

/* The kernel patches its own code as it boots. Before 8.1, QEMU keeps a half-made patch if another
 * CPU translates that code meanwhile, and the guest hangs. So one CPU boots alone. */
bool start_cpus(fm_error *error)
{
    for (unsigned cpu = 1;; cpu++) {
        char path[64];
        snprintf(path, sizeof path, "/sys/devices/system/cpu/cpu%u/online", cpu);
        int file = open(path, O_WRONLY | O_CLOEXEC);
        if (file < 0)
            return true;
        if (write(file, "1", 1) != 1)
            return failed("start a CPU through", path, error);
        close(file);
    }
}

bool map_card(fm_card **card, fm_error *error)
{
    int file = open(CARD "/resource2", O_RDWR | O_CLOEXEC);
    *card = mmap(NULL, FERMATA_CARD_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (*card == MAP_FAILED)
        return failed("map", "the I/O card", error);
    close(file);
    return true;
}

uint64_t driver_count(const char *name)
{
    char path[128];
    snprintf(path, sizeof path, "/sys/class/misc/fermata/%s", name);
    return read_number(path);
}

/* The kernel ignores a parameter that a module does not have. */
static bool check_parameters(const char *options, fm_error *error)
{
    for (const char *at = options; *(at += strspn(at, " ")); at += strcspn(at, " ")) {
        char path[256];
        int length = (int)strcspn(at, "= ");
        snprintf(path, sizeof path, "/sys/module/fermata_halt/parameters/%.*s", length, at);
        if (access(path, F_OK) != 0)
            return fm_fail(error, "the halt driver has no parameter '%.*s'", length, at);
    }
    return true;
}

bool load_driver(const char *options, fm_error *error)
{
    return load_module("/fermata_halt.ko", options, error) && check_parameters(options, error) &&
           (driver_count("counter_window") ||
            fm_fail(error, "the halt driver did not start with the options '%s'", options));
}

bool load_guest_module(const fm_card *card, fm_error *error)
{
    char options[96];
    snprintf(options, sizeof options, "card=%" PRIu64 " instructions_per_us=%u context=%u",
             card->address, card->instructions_per_us, card->context);
    return load_module("/fermata_guest.ko", options, error);
}

static bool bring_up_loopback(fm_error *error)
{
    struct ifreq loopback = {.ifr_name = "lo", .ifr_flags = IFF_UP | IFF_LOOPBACK | IFF_RUNNING};
    int control = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (control < 0 || ioctl(control, SIOCSIFFLAGS, &loopback) != 0)
        return failed("bring up", "the loopback interface", error);
    close(control);
    return true;
}

static bool link_standard_streams(fm_error *error)
{
    return (symlink("/proc/self/fd", "/dev/fd") == 0 && symlink("fd/0", "/dev/stdin") == 0 &&
            symlink("fd/1", "/dev/stdout") == 0 && symlink("fd/2", "/dev/stderr") == 0) ||
           failed("make", "the links in /dev", error);
}

bool prepare_devices(fm_error *error)
{
    umask(0);
    for (unsigned channel = 0; channel < FERMATA_CHANNELS; channel++) {
        char path[] = {'/', (char)('0' + channel), '\0'};
        if (mknod(path, S_IFCHR | 0666, makedev(FERMATA_CHANNEL_MAJOR, channel)) != 0)
            return failed("make", "a channel to the host", error);
    }
    return link_standard_streams(error) && bring_up_loopback(error);
}

int open_channel(enum fermata_channel channel)
{
    return open((char[]){'/', (char)('0' + channel), '\0'}, O_RDWR | O_CLOEXEC);
}

static bool reseed(const fm_guest_job *identity)
{
    int random = open("/dev/urandom", O_WRONLY | O_CLOEXEC);
    bool ok = fm_write_all(random, identity->entropy, sizeof identity->entropy) &&
              ioctl(random, RNDRESEEDCRNG) == 0;
    close(random);
    return ok;
}

/* Every capture starts from the same saved machine, which must not lend it its date, its random
 * numbers or its order of free pages. */
bool start_afresh(const fm_guest_job *identity, fm_error *error)
{
    uint64_t date;
    int channel = open_channel(FERMATA_DATE);
    if (!fm_read_all(channel, &date, sizeof date) ||
        clock_settime(CLOCK_REALTIME, &(struct timespec){(time_t)(date / FM_SECOND),
                                                         (long)(date % FM_SECOND)}) != 0)
        return failed("set", "the date", error);
    if (!reseed(identity) || ioctl(channel, FERMATA_START_AFRESH, identity->entropy[0]) != 0)
        return failed("seed", "the guest's randomness", error);
    close(channel);
    return sethostname(identity->host_name, strlen(identity->host_name)) == 0 ||
           failed("take", "the host's name", error);
}

bool mount_host(fm_error *error)
{
    /* Writes go straight to the host, so that the command hears of a full disk or a read-only
     * file. Programs and libraries are cached as on a local disk, or the trace of anything that
     * starts many processes would mostly be of the 9p client. */
    return mount_on(HOST_ROOT, "9p", "host",
                    NINE_P(FM_FILE_MESSAGE_MAX) ",aname=/,cache=mmap,directio", error) &&
           mount_on(HOST_ROOT "/usr", "9p", "host",
                    NINE_P(FM_FILE_MESSAGE_MAX) ",aname=/usr,cache=loose", error) &&
           mount_on(HOST_ROOT "/proc", "proc", "proc", NULL, error) &&
           mount_on(HOST_ROOT "/sys", "sysfs", "sys", NULL, error) &&
           mount_on(HOST_ROOT "/dev", "devtmpfs", "dev", NULL, error) &&
           mount_on(HOST_ROOT "/dev/shm", "tmpfs", "shm", NULL, error) &&
           mount_on(HOST_ROOT "/dev/pts", "devpts", "pts", NULL, error);
}
