/* The gateware with its clocks, and the part at the other end of its port: the FIFO side of an
 * FT232H, a UART, or an RMII PHY. It aborts if the gateware breaks that part's rules. */
#ifndef FM_TESTS_FIRMWARE_BOARD_BOARD_H
#define FM_TESTS_FIRMWARE_BOARD_BOARD_H

#include <stddef.h>

#include "tests/firmware/board/gateware.h"

enum { BOARD_QUEUE_BYTES = 1 << 16, BOARD_BAUD = 10000000, BOARD_PACKET_MAX = 1536 };

/* Over Ethernet it has packets, each after its length in two bytes. */
typedef struct {
    uint8_t bytes[BOARD_QUEUE_BYTES];
    uint64_t added, taken;
} board_queue;

typedef struct {
    /* The real chip holds 1 KiB for the host. With more, it stands for a host that always reads. */
    size_t room;
    /* TXE# rises for `pause_clocks` when the chip has taken `pause_at` bytes in all. */
    uint64_t pause_at;
    unsigned pause_clocks;
    uint64_t pushed; /* the bytes that it had taken at the last pulse of SIWU# */
    unsigned push_clocks;
    bool output_was_enabled;
} board_chip;

typedef struct {
    /* Each way: when the present byte's start bit began, or 0; and its bits so far. */
    uint64_t sent_at, heard_at;
    unsigned sent, heard, bits_heard;
} board_uart;

typedef struct {
    struct {
        uint8_t bytes[BOARD_PACKET_MAX];
        size_t length, pairs; /* the second counts clocks */
    } sent, heard;
    unsigned idle_clocks;
} board_phy;

typedef struct {
    gateware *model;
    gateware_pins pins; /* the caller drives `ack` and watches `request` */
    uint64_t bus_half_period, bus_edge_at, port_edge_at; /* picoseconds */
    bool port_clock_stopped;
    board_queue to_host, from_host;
    board_chip chip;
    board_uart uart;
    board_phy phy;
} board;

/* It has had its reset. A serial link needs 66 MHz. */
board *board_new(gateware_link link, unsigned bus_megahertz, bool has_soc, const char *vcd_path);
void board_free(board *self);
void board_reset(board *self);

/* One cycle of the bus clock, with a wire record on the tap or, for NULL, none. */
void board_cycle(board *self, const uint64_t *record);

/* What does not fit is lost. */
void board_put(board_queue *queue, const uint8_t *bytes, size_t length);
size_t board_take(board_queue *queue, uint8_t *bytes, size_t room);

static inline uint64_t board_held(const board_queue *queue)
{
    return queue->added - queue->taken;
}

/* The parts. Each looks at the pins just before a rising edge of its clock, and drives them at a
 * falling one. The UART has no clock of its own. */
void board_sample_chip(board *self);
void board_drive_chip(board *self);
void board_sample_phy(board *self);
void board_drive_phy(board *self);
void board_tend_uart(board *self);

#endif
