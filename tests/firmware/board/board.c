#include "tests/firmware/board/board.h"

#include <err.h>
#include <stdlib.h>

#include "firmware/wire.h"

/* Even, and the bus's edges are at odd times, so that no two edges fall together. */
enum { USB_HALF_PERIOD = 8334 };

board *board_new(unsigned bus_megahertz, const char *vcd_path)
{
    board *self = calloc(1, sizeof *self);
    if (!self)
        abort();
    self->model = gateware_new(vcd_path);
    self->bus_half_period = 250000 / bus_megahertz * 2;
    self->bus_edge_at = 1;
    self->usb_edge_at = USB_HALF_PERIOD;
    self->pins.txe_n = self->pins.rxf_n = true;
    gateware_settle(self->model, &self->pins, 0);
    return self;
}

void board_free(board *self)
{
    gateware_free(self->model);
    free(self);
}

static uint64_t held(const board_queue *queue)
{
    return queue->added - queue->taken;
}

/* The chip acts on the levels just before the rising edge. */
static void sample_chip(board *self)
{
    const gateware_pins *pins = &self->pins;
    if (pins->data_drive && (!pins->oe_n || self->output_was_enabled))
        errx(1, "both the chip and the gateware drive the data pins");
    if (!pins->rd_n && (pins->oe_n || !self->output_was_enabled))
        errx(1, "RD# fell before OE# had");
    if (!pins->wr_n && !pins->data_drive)
        errx(1, "WR# is low with nothing on the data pins");
    self->output_was_enabled = !pins->oe_n;
    if (!pins->wr_n && !pins->txe_n)
        self->to_host.bytes[self->to_host.added++ % BOARD_QUEUE_BYTES] = pins->data_out;
    self->from_host.taken += !pins->rd_n && !pins->rxf_n;
}

static void drive_chip(board *self)
{
    gateware_pins *pins = &self->pins;
    bool pausing = self->to_host.added == self->pause_at && self->pause_clocks > 0;
    self->pause_clocks -= pausing;
    pins->txe_n = pausing || held(&self->to_host) == BOARD_QUEUE_BYTES;
    pins->rxf_n = held(&self->from_host) == 0;
    pins->data_in =
        pins->oe_n ? 0x5a : self->from_host.bytes[self->from_host.taken % BOARD_QUEUE_BYTES];
}

static void bus_edge(board *self, bool level)
{
    for (; self->usb_edge_at < self->bus_edge_at; self->usb_edge_at += USB_HALF_PERIOD) {
        self->pins.usb_clock = !self->pins.usb_clock;
        if (self->pins.usb_clock)
            sample_chip(self);
        else
            drive_chip(self);
        gateware_settle(self->model, &self->pins, self->usb_edge_at);
    }
    self->pins.bus_clock = level;
    gateware_settle(self->model, &self->pins, self->bus_edge_at);
    self->bus_edge_at += self->bus_half_period;
}

void board_cycle(board *self, const uint64_t *record)
{
    self->pins.bus_valid = record != NULL;
    if (record) {
        self->pins.address = fm_wire_address(*record) % (UINT64_C(1) << GATEWARE_ADDRESS_BITS);
        self->pins.kind = fm_wire_kind(*record);
        self->pins.cpu = fm_wire_cpu(*record) % GATEWARE_CPUS;
    }
    bus_edge(self, false);
    bus_edge(self, true);
}

void board_send(board *self, const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length && held(&self->from_host) < BOARD_QUEUE_BYTES; i++)
        self->from_host.bytes[self->from_host.added++ % BOARD_QUEUE_BYTES] = bytes[i];
}

size_t board_receive(board *self, uint8_t *bytes, size_t room)
{
    size_t length = 0;
    while (length < room && held(&self->to_host) > 0)
        bytes[length++] = self->to_host.bytes[self->to_host.taken++ % BOARD_QUEUE_BYTES];
    return length;
}
