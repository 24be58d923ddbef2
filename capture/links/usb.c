/* libftdi sets the chip up, and a ring of libusb transfers reads it. When the host is busy the
 * ring fills, the chip raises TXE# and the monitor waits, so nothing is lost. */
#include "capture/links/usb.h"

#include <libftdi1/ftdi.h>
#include <libusb-1.0/libusb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/bits.h"
#include "common/clock.h"
#include "common/memory.h"

enum {
    /* 32 transfers of 64 KiB hold 50 ms at full rate: longer than a busy host stalls. */
    TRANSFER_COUNT = 32,
    TRANSFER_BYTES = 64 * 1024,
    /* How long the chip holds back a short packet, unless the monitor pulses SIWU#. */
    LATENCY_MILLISECONDS = 2,
    SEND_MILLISECONDS = 20,
    STATUS_BYTES = 2, /* at the start of every packet */
};

typedef struct {
    struct libusb_transfer *transfer;
    bool in_flight;
    uint8_t bytes[TRANSFER_BYTES];
} slot;

typedef struct {
    fm_link link;
    char name[96];
    struct ftdi_context *ftdi;
    slot slots[TRANSFER_COUNT];
    size_t next; /* transfers complete in the order of the ring */
    int failure; /* of a submission: told once the bytes before it have been */
    uint8_t received[TRANSFER_BYTES];
} usb_link;

static bool failed(const usb_link *self, int status, fm_error *error)
{
    if (status == LIBUSB_ERROR_NO_DEVICE)
        return fm_fail(error, "%s: the device was unplugged", self->name);
    if (status == LIBUSB_ERROR_NO_MEM)
        return fm_fail(error,
                       "%s: the kernel has no memory for transfers; raise "
                       "usbcore.usbfs_memory_mb",
                       self->name);
    return fm_fail(error, "%s: %s", self->name, libusb_strerror(status));
}

static void LIBUSB_CALL on_completion(struct libusb_transfer *transfer)
{
    ((slot *)transfer->user_data)->in_flight = false;
}

static void submit(usb_link *self, slot *next)
{
    /* libftdi names the endpoints as the chip sees them. */
    libusb_fill_bulk_transfer(next->transfer, self->ftdi->usb_dev, (uint8_t)self->ftdi->out_ep,
                              next->bytes, TRANSFER_BYTES, on_completion, next, 0);
    next->transfer->actual_length = 0;
    next->transfer->status = LIBUSB_TRANSFER_ERROR;
    if (!self->failure)
        self->failure = libusb_submit_transfer(next->transfer);
    next->in_flight = !self->failure;
}

static void handle_events(usb_link *self, uint64_t nanoseconds)
{
    struct timeval wait = {(time_t)(nanoseconds / FM_SECOND),
                           (suseconds_t)(nanoseconds % FM_SECOND / 1000)};
    libusb_handle_events_timeout_completed(self->ftdi->usb_ctx, &wait, NULL);
}

static size_t strip_status(usb_link *self, const slot *done)
{
    size_t packet = self->ftdi->max_packet_size;
    size_t length = 0;
    size_t actual = (size_t)done->transfer->actual_length;
    for (size_t at = 0; at + STATUS_BYTES < actual; at += packet) {
        size_t payload = FM_MIN(packet, actual - at) - STATUS_BYTES;
        memcpy(self->received + length, done->bytes + at + STATUS_BYTES, payload);
        length += payload;
    }
    return length;
}

static bool receive(fm_link *link, int milliseconds, const uint8_t **bytes, size_t *length,
                    fm_error *error)
{
    usb_link *self = (usb_link *)link;
    uint64_t deadline = fm_now() + (uint64_t)milliseconds * FM_MILLISECOND;
    *bytes = self->received;
    *length = 0;
    for (uint64_t now; *length == 0 && (now = fm_now()) < deadline;) {
        slot *done = &self->slots[self->next];
        if (done->in_flight) {
            handle_events(self, deadline - now);
            continue;
        }
        /* Even a transfer that failed may hold bytes. */
        *length = strip_status(self, done);
        done->transfer->actual_length = 0;
        if (done->transfer->status == LIBUSB_TRANSFER_NO_DEVICE)
            self->failure = LIBUSB_ERROR_NO_DEVICE;
        if (done->transfer->status != LIBUSB_TRANSFER_COMPLETED)
            return *length > 0 ||
                   failed(self, self->failure ? self->failure : LIBUSB_ERROR_IO, error);
        submit(self, done);
        self->next = (self->next + 1) % TRANSFER_COUNT;
    }
    return true;
}

/* If the device has gone, receiving says so, once it has passed on what came before. */
static bool send(fm_link *link, const uint8_t *bytes, size_t length, fm_error *error)
{
    (void)error;
    usb_link *self = (usb_link *)link;
    int sent;
    libusb_bulk_transfer(self->ftdi->usb_dev, (uint8_t)self->ftdi->in_ep, (uint8_t *)bytes,
                         (int)length, &sent, SEND_MILLISECONDS);
    return true;
}

/* Cancelling only begins the end of a transfer; its memory is in use until its callback. */
static void close_link(fm_link *link)
{
    usb_link *self = (usb_link *)link;
    for (size_t i = 0; i < TRANSFER_COUNT; i++)
        if (self->slots[i].in_flight)
            libusb_cancel_transfer(self->slots[i].transfer);
    for (size_t i = 0; i < TRANSFER_COUNT; i++) {
        while (self->slots[i].in_flight)
            handle_events(self, FM_SECOND);
        libusb_free_transfer(self->slots[i].transfer);
    }
    if (self->ftdi) {
        if (self->ftdi->usb_dev)
            ftdi_set_bitmode(self->ftdi, 0, BITMODE_RESET);
        ftdi_free(self->ftdi);
    }
    free(self);
}

static bool chip_failed(const usb_link *self, fm_error *error)
{
    return fm_fail(error, "%s: cannot set the chip up: %s", self->name,
                   ftdi_get_error_string(self->ftdi));
}

/* The reads are queued before the chip enters FIFO mode, so that its small buffer never waits. */
static bool set_up(usb_link *self, const fm_usb_device *device, fm_error *error)
{
    struct ftdi_context *ftdi = self->ftdi = ftdi_new();
    if (!ftdi)
        return fm_fail_memory(error, "the USB transfers");
    if (ftdi_set_interface(ftdi, INTERFACE_A) < 0 ||
        ftdi_usb_open_bus_addr(ftdi, (uint8_t)device->bus, (uint8_t)device->address) < 0 ||
        ftdi_set_bitmode(ftdi, 0xff, BITMODE_RESET) < 0 ||
        ftdi_set_latency_timer(ftdi, LATENCY_MILLISECONDS) < 0 ||
        ftdi_setflowctrl(ftdi, SIO_RTS_CTS_HS) < 0 || ftdi_tcioflush(ftdi) < 0)
        return chip_failed(self, error);
    for (size_t i = 0; i < TRANSFER_COUNT; i++) {
        self->slots[i].transfer = libusb_alloc_transfer(0);
        if (!self->slots[i].transfer)
            return fm_fail_memory(error, "the USB transfers");
        submit(self, &self->slots[i]);
    }
    if (self->failure)
        return failed(self, self->failure, error);
    return ftdi_set_bitmode(ftdi, 0xff, BITMODE_SYNCFF) == 0 || chip_failed(self, error);
}

fm_link *fm_usb_open(const char *serial, fm_error *error)
{
    static const fm_link_operations OPERATIONS = {
        .send = send, .receive = receive, .close = close_link};
    fm_usb_device device;
    usb_link *self =
        fm_usb_choose_device(serial, &device, error) ? fm_allocate(1, sizeof *self, error) : NULL;
    if (!self)
        return NULL;
    snprintf(self->name, sizeof self->name, "usb:%s", device.place);
    self->link =
        (fm_link){.operations = &OPERATIONS, .name = self->name, .patience = FM_HARDWARE_PATIENCE};
    if (set_up(self, &device, error))
        return &self->link;
    close_link(&self->link);
    return NULL;
}
