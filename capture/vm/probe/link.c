/* The monitor's end of the link: a thread that moves frames between it and a socket. */
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "capture/vm/probe/bus.h"

/* Few system calls for a download, and the bus is not held for long. */
enum { BURST_BYTES = 64 * 1024 };

static size_t exchange(fm_bus *bus, const uint8_t *commands, size_t command_length, uint8_t *burst)
{
    fm_bus_lock(bus);
    fm_monitor_receive(&bus->monitor, commands, command_length);
    fm_bus_follow_monitor(bus);
    size_t length = 0;
    for (size_t frame = 1; frame > 0 && length + FM_WIRE_FRAME_MAX <= BURST_BYTES; length += frame)
        frame = fm_monitor_transmit(&bus->monitor, burst + length);
    fm_bus_unlock(bus);
    return length;
}

static void *serve(void *argument)
{
    fm_bus *bus = argument;
    uint8_t commands[FM_WIRE_FRAME_MAX];
    uint8_t burst[BURST_BYTES];
    for (size_t sent = 0;;) {
        struct pollfd watched[] = {{bus->setup.link, POLLIN, 0}, {bus->wake, POLLIN, 0}};
        poll(watched, FM_COUNT(watched), sent ? 0 : FM_HEARTBEAT_MICROSECONDS / 1000);
        eventfd_t ignored;
        if (watched[1].revents)
            eventfd_read(bus->wake, &ignored);
        ssize_t received =
            watched[0].revents ? read(bus->setup.link, commands, sizeof commands) : 0;
        if (watched[0].revents && received <= 0)
            break;
        sent = exchange(bus, commands, (size_t)received, burst);
        if (!fm_write_all(bus->setup.link, burst, sent))
            break;
    }
    /* The host has gone, and nobody else has a use for this machine. */
    _exit(1);
}

bool fm_bus_serve_link(fm_bus *bus, fm_error *error)
{
    /* QEMU expects its signals to reach its own threads. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    int failure = pthread_create(&thread, NULL, serve, bus);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return !failure || fm_fail(error, "cannot start a thread: %s", strerror(failure));
}
