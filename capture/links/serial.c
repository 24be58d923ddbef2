#include "capture/links/serial.h"

#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/serial.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/memory.h"

enum {
    /* The usual USB bridges all take this, and it divides the usual clocks. */
    BAUD_USUAL = 1000000,
    /* Below this, the host would repeat its commands faster than the line carries them. */
    BAUD_MIN = 115200,
    BAUD_MAX = 12000000,
    BITS_IN_A_BYTE = 10,
};

typedef struct {
    fm_link link;
    char name[PATH_MAX + 16], advice[96];
    int port;
    uint8_t received[1 << 16];
} serial_link;

static bool receive(fm_link *link, int milliseconds, const uint8_t **bytes, size_t *length,
                    fm_error *error)
{
    serial_link *self = (serial_link *)link;
    *bytes = self->received;
    *length = 0;
    if (poll(&(struct pollfd){self->port, POLLIN, 0}, 1, milliseconds) <= 0)
        return true;
    ssize_t got = read(self->port, self->received, sizeof self->received);
    if (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR))
        return fm_fail(error, "%s: the device was unplugged", self->name);
    *length = got > 0 ? (size_t)got : 0;
    return true;
}

/* What does not fit in the port's queue is lost. If the device has gone, receiving says so. */
static bool send_frame(fm_link *link, const uint8_t *bytes, size_t length, fm_error *error)
{
    (void)error;
    while (write(((serial_link *)link)->port, bytes, length) < 0 && errno == EINTR) {
    }
    return true;
}

/* Closing waits for the last command to go out. */
static void close_link(fm_link *link)
{
    serial_link *self = (serial_link *)link;
    if (self->port >= 0)
        close(self->port);
    free(self);
}

static bool parse(const char *place, char device[PATH_MAX], unsigned *baud, fm_error *error)
{
    const char *at = strrchr(place, '@');
    snprintf(device, PATH_MAX, "%.*s", at ? (int)(at - place) : PATH_MAX - 1, place);
    char *end = "";
    unsigned long number = at ? strtoul(at + 1, &end, 10) : BAUD_USUAL;
    *baud = (unsigned)number;
    return (!*end && number >= BAUD_MIN && number <= BAUD_MAX) ||
           fm_fail(error, "serial:%s: after the @ comes the baud rate, from %d to %d", place,
                   BAUD_MIN, BAUD_MAX);
}

static bool open_port(serial_link *self, const char *device, fm_error *error)
{
    self->port = open(device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (self->port < 0)
        return fm_fail(error, "%s: %s%s", self->name, strerror(errno),
                       errno == EACCES ? "; join the device's group, which is usually dialout"
                                       : "");
    if (!isatty(self->port))
        return fm_fail(error, "%s: this is not a serial port", self->name);
    return flock(self->port, LOCK_EX | LOCK_NB) == 0 ||
           fm_fail(error, "%s: another program is using it", self->name);
}

/* termios2 takes any rate. A driver gives the nearest that it has, and a receiver bears 3%. */
static bool set_up(serial_link *self, unsigned baud, fm_error *error)
{
    struct termios2 modes = {.c_iflag = IGNBRK,
                             .c_cflag = CS8 | CREAD | CLOCAL | BOTHER,
                             .c_cc[VMIN] = 1,
                             .c_ispeed = baud,
                             .c_ospeed = baud};
    if (ioctl(self->port, TCSETS2, &modes) != 0 || ioctl(self->port, TCGETS2, &modes) != 0)
        return fm_fail(error, "%s: cannot set it up: %s", self->name, strerror(errno));
    if (labs((long)modes.c_ospeed - (long)baud) > baud / 33)
        return fm_fail(error, "%s: it cannot run at %u baud, and offers %u", self->name, baud,
                       modes.c_ospeed);
    /* Without this, an FTDI bridge holds the end of each download back for 16 ms. */
    struct serial_struct driver;
    if (ioctl(self->port, TIOCGSERIAL, &driver) == 0) {
        driver.flags |= (int)ASYNC_LOW_LATENCY;
        ioctl(self->port, TIOCSSERIAL, &driver);
    }
    ioctl(self->port, TCFLSH, TCIOFLUSH);
    return true;
}

fm_link *fm_serial_open(const char *place, fm_error *error)
{
    static const fm_link_operations OPERATIONS = {
        .send = send_frame, .receive = receive, .close = close_link};
    char device[PATH_MAX];
    unsigned baud;
    serial_link *self =
        parse(place, device, &baud, error) ? fm_allocate(1, sizeof *self, error) : NULL;
    if (!self)
        return NULL;
    snprintf(self->name, sizeof self->name, "serial:%s", device);
    snprintf(self->advice, sizeof self->advice,
             " If its rate is not %u baud, give serial:DEVICE@BAUD.", baud);
    self->link = (fm_link){.operations = &OPERATIONS,
                           .name = self->name,
                           .patience = FM_HARDWARE_PATIENCE,
                           .rate = baud / BITS_IN_A_BYTE,
                           .advice = self->advice};
    if (open_port(self, device, error) && set_up(self, baud, error))
        return &self->link;
    close_link(&self->link);
    return NULL;
}
