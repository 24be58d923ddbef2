#include "capture/qemu/emulator.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "capture/qemu/program.h"
#include "common/bits.h"

static const struct {
    const char *prefix, *variable;
} KINDS[] = {
    [FM_QEMU_SYSTEM] = {"qemu-system-", "FERMATA_QEMU"},
    [FM_QEMU_USER] = {"qemu-", "FERMATA_QEMU_USER"},
};

/* The environment with the probe's variable in front. It is made before the fork, since the child
 * of a process with threads may not allocate. */
static char **environment_with(char *variable)
{
    size_t count = 0;
    while (environ[count])
        count++;
    char **environment = calloc(count + 2, sizeof *environment);
    if (environment) {
        environment[0] = variable;
        memcpy(environment + 1, environ, count * sizeof *environment);
    }
    return environment;
}

static _Noreturn void become_qemu(const char *path, const fm_emulator_launch *launch,
                                  char **environment, pid_t parent)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (launch->folder) {
        setpgid(0, 0);
        /* A limit on files' sizes is then an error of the guest's write. */
        signal(SIGXFSZ, SIG_IGN);
        /* The command's output may go to the terminal from this group. */
        signal(SIGTTOU, SIG_IGN);
    }
    for (size_t i = 0; i < launch->inherited_count; i++)
        fcntl(launch->inherited[i], F_SETFD, 0);
    for (int stream = 0; stream < (int)FM_COUNT(launch->streams); stream++) {
        int given = launch->streams[stream];
        dup2(given >= 0 ? given : open("/dev/null", O_RDWR | O_CLOEXEC), stream);
    }
    if (getppid() == parent && (!launch->folder || chdir(launch->folder) == 0))
        execve(path, launch->words, environment);
    dprintf(STDERR_FILENO, "%s: cannot run: %s\n", path, strerror(errno));
    _exit(1);
}

pid_t fm_emulator_start(const fm_emulator *emulator, const fm_emulator_launch *launch)
{
    char variable[64];
    snprintf(variable, sizeof variable, FM_INTERFACE_VARIABLE "=%d",
             fm_qemu_interface(emulator->release));
    char **environment = environment_with(variable);
    pid_t parent = getpid();
    pid_t child = environment ? fork() : -1;
    if (child == 0)
        become_qemu(emulator->path, launch, environment, parent);
    free(environment);
    return child;
}

/* Gives the start of what QEMU prints when it is run with these words. */
static void ask(const fm_emulator *emulator, char **words, char *answer, size_t size)
{
    int output = memfd_create("answer", MFD_CLOEXEC);
    pid_t child = fm_emulator_start(
        emulator, &(fm_emulator_launch){.words = words, .streams = {-1, output, output}});
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR) {
    }
    ssize_t length = pread(output, answer, size - 1, 0);
    answer[FM_MAX(length, 0)] = '\0';
    close(output);
}

static bool locate(fm_emulator *emulator, fm_emulator_kind kind, fm_error *error)
{
    char name[32];
    snprintf(name, sizeof name, "%s%s", KINDS[kind].prefix, emulator->architecture->name);
    const char *chosen = getenv(KINDS[kind].variable);
    char path[PATH_MAX + 64];
    if (chosen && *chosen) {
        int cause = fm_program_search(NULL, chosen, path);
        if (cause)
            return fm_fail(error, "%s: %s: %s", KINDS[kind].variable, chosen, strerror(cause));
    } else {
        snprintf(path, sizeof path, "%s/qemu/%s", emulator->folder, name);
        emulator->own = access(path, X_OK) == 0;
        if (!emulator->own && fm_program_search(NULL, name, path) != 0)
            return fm_fail(error, "there is no %s; install the package %s", name,
                           kind == FM_QEMU_USER ? "qemu-user"
                                                : emulator->architecture->qemu_package);
    }
    return realpath(path, emulator->path) || fm_fail(error, "%s: %s", path, strerror(errno));
}

static bool read_version(fm_emulator *emulator, fm_emulator_kind kind, fm_error *error)
{
    static const char MARK[] = " version ";
    char answer[256];
    ask(emulator, (char *[]){emulator->path, "--version", NULL}, answer, sizeof answer);
    answer[strcspn(answer, "\n")] = '\0';
    const char *version = strstr(answer, MARK);
    version = version ? version + strlen(MARK) : "";
    char *rest;
    unsigned long major = strtoul(version, &rest, 10);
    if (*rest != '.')
        return fm_fail(error, "%s does not give QEMU's version, but says '%s'", emulator->path,
                       answer);
    emulator->release = (unsigned)(FM_MIN(major, 99) * 100 + strtoul(rest + 1, &rest, 10) % 100);
    emulator->patch = *rest == '.' ? (unsigned)strtoul(rest + 1, NULL, 10) : 0;
    snprintf(emulator->version, sizeof emulator->version, "%.*s",
             (int)strspn(version, "0123456789."), version);
    return (emulator->release >= FM_QEMU_OLDEST && emulator->release <= FM_QEMU_NEWEST) ||
           fm_fail(error,
                   "%s is QEMU %s, and the probe knows only QEMU " FM_QEMU_RANGE
                   "; name one of those in %s",
                   emulator->path, emulator->version, KINDS[kind].variable);
}

/* Several systems link qemu-user statically, which leaves out plugins. */
static bool check_plugins(const fm_emulator *emulator, fm_error *error)
{
    char help[8192];
    ask(emulator, (char *[]){(char *)emulator->path, "-h", NULL}, help, sizeof help);
    return strstr(help, "-plugin") ||
           fm_fail(error,
                   "%s was built without plugins, so it cannot load the probe; name one that has "
                   "them in FERMATA_QEMU_USER, or use 'make install', which on Debian brings one",
                   emulator->path);
}

static bool is_too_old(const fm_emulator *qemu, const char *purpose, fm_error *error)
{
    return fm_fail(error,
                   "%s is QEMU %s, which cannot %s; name QEMU 10 or later in "
                   "FERMATA_QEMU, or use 'make install', which on Debian 12 brings one",
                   qemu->path, qemu->version, purpose);
}

bool fm_emulator_find(fm_emulator *emulator, fm_emulator_kind kind,
                      const fm_architecture *architecture, const char *guest_folder,
                      fm_error *error)
{
    *emulator = (fm_emulator){.architecture = architecture};
    fm_guest_folder(guest_folder, architecture, emulator->folder);
    if (!locate(emulator, kind, error) || !read_version(emulator, kind, error))
        return false;
    if (kind == FM_QEMU_USER)
        return check_plugins(emulator, error);
    return emulator->release >= architecture->oldest_qemu ||
           is_too_old(emulator, "show the probe enough of this architecture", error);
}

void fm_guest_folder(const char *guest_folder, const fm_architecture *architecture,
                     char folder[PATH_MAX])
{
    bool is_own = architecture == fm_host_architecture();
    snprintf(folder, PATH_MAX, "%s%s%s", guest_folder, is_own ? "" : "/",
             is_own ? "" : architecture->name);
}

bool fm_emulator_check_traps(const fm_emulator *qemu, fm_error *error)
{
    return fm_qemu_traps(qemu->release) ||
           is_too_old(qemu, "call the probe on misses alone", error);
}

bool fm_emulator_check_repeatable(const fm_emulator *qemu, fm_error *error)
{
    return fm_qemu_repeats(qemu->release) || is_too_old(qemu, "repeat a capture", error);
}

bool fm_emulator_check_context(const fm_emulator *qemu, fm_error *error)
{
    return fm_qemu_shows_context(qemu->release) ||
           is_too_old(qemu, "give a machine's context", error);
}
