#include "tests/firmware/board/board.h"

#include <stdlib.h>

#include "firmware/wire.h"

/* Even, and the bus's edges are at odd times, so that no two edges fall together. */
enum { USB_HALF_PERIOD = 8334, RMII_HALF_PERIOD = 10000 };

board *board_new(gateware_link link, unsigned bus_megahertz, bool has_soc, const char *vcd_path)
{
    board *self = calloc(1, sizeof *self);
    if (!self)
        abort();
    self->model = gateware_new(vcd_path);
    self->bus_half_period = 250000 / bus_megahertz * 2;
    self->bus_edge_at = 1;
    self->port_edge_at = USB_HALF_PERIOD;
    self->chip.room = BOARD_QUEUE_BYTES;
    self->phy.idle_clocks = UINT16_MAX;
    self->pins =
        (gateware_pins){link, has_soc, .reset = true, .txe_n = true, .rxf_n = true, .rx = true};
    gateware_settle(self->model, &self->pins, 0);
    board_reset(self);
    return self;
}

void board_free(board *self)
{
    gateware_free(self->model);
    free(self);
}

/* One clock is all that the manual asks for, and the port's clock need not run. */
void board_reset(board *self)
{
    bool was_stopped = self->port_clock_stopped;
    self->pins.reset = self->port_clock_stopped = true;
    board_cycle(self, NULL);
    self->pins.reset = false;
    self->port_clock_stopped = was_stopped;
}

static void port_edge(board *self)
{
    bool is_usb = self->pins.link == LINK_USB;
    self->pins.port_clock = !self->pins.port_clock;
    if (self->pins.port_clock)
        (is_usb ? board_sample_chip : board_sample_phy)(self);
    else
        (is_usb ? board_drive_chip : board_drive_phy)(self);
    gateware_settle(self->model, &self->pins, self->port_edge_at);
}

static void bus_edge(board *self, bool level)
{
    gateware_link link = self->pins.link;
    for (; self->port_edge_at < self->bus_edge_at;
         self->port_edge_at += link == LINK_USB ? USB_HALF_PERIOD : RMII_HALF_PERIOD)
        if (link != LINK_SERIAL && !self->port_clock_stopped)
            port_edge(self);
    if (link == LINK_SERIAL && !self->pins.reset)
        board_tend_uart(self);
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

void board_put(board_queue *queue, const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length && board_held(queue) < BOARD_QUEUE_BYTES; i++)
        queue->bytes[queue->added++ % BOARD_QUEUE_BYTES] = bytes[i];
}

size_t board_take(board_queue *queue, uint8_t *bytes, size_t room)
{
    size_t length = 0;
    while (length < room && board_held(queue) > 0)
        bytes[length++] = queue->bytes[queue->taken++ % BOARD_QUEUE_BYTES];
    return length;
}
