/* The gateware with its two clocks and the FIFO side of an FT232H. It aborts if the gateware
 * breaks the chip's rules. */
#ifndef FM_TESTS_FIRMWARE_BOARD_BOARD_H
#define FM_TESTS_FIRMWARE_BOARD_BOARD_H

#include <stddef.h>

#include "tests/firmware/board/gateware.h"

enum { BOARD_QUEUE_BYTES = 1 << 16 };

typedef struct {
    uint8_t bytes[BOARD_QUEUE_BYTES];
    uint64_t added, taken;
} board_queue;

typedef struct {
    gateware *model;
    gateware_pins pins; /* the caller drives `ack` and watches `request` */
    uint64_t bus_half_period, bus_edge_at, usb_edge_at; /* picoseconds */
    board_queue to_host, from_host;
    /* TXE# rises for `pause_clocks` when the chip has taken `pause_at` bytes in all. */
    uint64_t pause_at;
    unsigned pause_clocks;
    bool output_was_enabled;
} board;

board *board_new(unsigned bus_megahertz, const char *vcd_path);
void board_free(board *self);

/* One cycle of the bus clock, with a wire record on the tap or, for NULL, none. */
void board_cycle(board *self, const uint64_t *record);

/* What does not fit is lost. */
void board_send(board *self, const uint8_t *bytes, size_t length);
size_t board_receive(board *self, uint8_t *bytes, size_t room);

#endif
