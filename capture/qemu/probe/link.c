/* The monitor's end of the link: a thread or process that moves frames between it and a socket. */
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "capture/qemu/probe/bus.h"

/* Few system calls for a download, and the bus is not held for long. */
enum { BURST_BYTES = 64 * 1024 };

/* From another process nothing wakes the link, so it looks this often. A buffer lasts far longer.
 */
enum { LOOK_MILLISECONDS = 1 };

/* A thread that was killed while it had the bus may have left its last record half made. */
static void take_from_program(fm_bus *bus, const fm_program_notes *notes)
{
    fm_monitor *monitor = &bus->monitor;
    bool ended = notes->ended;
    while (!fm_lock_try(&bus->lock)) {
        if (ended) {
            monitor->fill -=
                monitor->state == FM_MONITOR_RECORDING && monitor->fill > 0 && !bus->held_count;
            break;
        }
        poll(NULL, 0, LOOK_MILLISECONDS);
        ended = notes->ended;
    }
    if (ended && fm_bus_show_held(bus))
        fm_monitor_finish(monitor);
    else if (ended && monitor->request)
        fm_monitor_set_ack(monitor, true);
}

/* Called with the bus, which it gives up. */
static size_t exchange(fm_bus *bus, const uint8_t *commands, size_t command_length, uint8_t *burst)
{
    fm_monitor_receive(&bus->monitor, commands, command_length);
    fm_bus_follow_monitor(bus);
    size_t length = 0;
    for (size_t frame = 1; frame > 0 && length + FM_WIRE_FRAME_MAX <= BURST_BYTES; length += frame)
        frame = fm_monitor_transmit(&bus->monitor, burst + length);
    fm_lock_release(&bus->lock);
    return length;
}

/* Only a link that is served apart has notes. */
static _Noreturn void serve(fm_bus *bus, const fm_program_notes *notes)
{
    int idle = notes ? LOOK_MILLISECONDS : FM_HEARTBEAT_MICROSECONDS / 1000;
    uint8_t commands[FM_WIRE_FRAME_MAX];
    uint8_t burst[BURST_BYTES];
    for (size_t sent = 0;;) {
        struct pollfd watched[] = {{bus->deaf ? -1 : bus->setup.link, POLLIN, 0},
                                   {bus->wake, POLLIN, 0}};
        poll(watched, FM_COUNT(watched), sent ? 0 : idle);
        eventfd_t ignored;
        if (watched[1].revents)
            eventfd_read(bus->wake, &ignored);
        ssize_t received =
            watched[0].revents ? read(bus->setup.link, commands, sizeof commands) : 0;
        if (watched[0].revents && received <= 0)
            break;
        if (notes)
            take_from_program(bus, notes);
        else
            fm_lock_take(&bus->lock);
        sent = exchange(bus, commands, (size_t)received, burst);
        if (!fm_write_all(bus->setup.link, burst, sent))
            break;
    }
    /* The host has gone, and nobody else has a use for this machine. */
    _exit(1);
}

static void *serve_as_thread(void *bus)
{
    serve(bus, NULL);
}

/* Signals are for QEMU's own threads. Returns the mask as it was. */
static sigset_t block_signals(void)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    return before;
}

bool fm_bus_serve_link(fm_bus *bus, fm_error *error)
{
    sigset_t before = block_signals();
    pthread_t thread;
    int failure = pthread_create(&thread, NULL, serve_as_thread, bus);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return !failure || fm_fail(error, "cannot start a thread: %s", strerror(failure));
}

/* A child of QEMU's would show in the program's wait(), so this forks a sibling. */
bool fm_bus_serve_link_apart(fm_bus *bus, fm_program_notes *notes, fm_error *error)
{
    sigset_t before = block_signals();
    pid_t host = getppid();
    pid_t sibling = (pid_t)syscall(SYS_clone, CLONE_PARENT | SIGCHLD, NULL, NULL, NULL, NULL);
    if (sibling == 0) {
        prctl(PR_SET_NAME, "fermata-monitor");
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (getppid() != host)
            _exit(1);
        serve(bus, notes);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (sibling < 0)
        return fm_fail(error, "cannot start the monitor: %s", strerror(errno));
    notes->monitor = sibling;
    return true;
}
