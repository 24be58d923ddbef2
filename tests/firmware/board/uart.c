/* The host's UART. Its clock is 1% fast, as a real one's may be, and it leaves no time between
 * bytes. */
#include <err.h>

#include "tests/firmware/board/board.h"

enum { BIT_PICOSECONDS = 1000000 / (BOARD_BAUD / 1000000) / 100 * 99, STOP_BIT = 9 };

static void send_bit(board *self, uint64_t now)
{
    board_uart *uart = &self->uart;
    uint8_t byte;
    if (uart->sent_at && (now - uart->sent_at) / BIT_PICOSECONDS > STOP_BIT)
        uart->sent_at = 0;
    if (!uart->sent_at && board_take(&self->from_host, &byte, 1)) {
        uart->sent_at = now;
        uart->sent = 1U << STOP_BIT | (unsigned)byte << 1;
    }
    self->pins.rx = !uart->sent_at || uart->sent >> (now - uart->sent_at) / BIT_PICOSECONDS & 1;
}

static void hear_bit(board *self, uint64_t now)
{
    board_uart *uart = &self->uart;
    if (!uart->heard_at && !self->pins.tx) {
        uart->heard_at = now;
        uart->heard = uart->bits_heard = 0;
    }
    if (!uart->heard_at ||
        2 * (now - uart->heard_at) < (2 * uart->bits_heard + 1) * BIT_PICOSECONDS)
        return;
    uart->heard |= (unsigned)self->pins.tx << uart->bits_heard;
    if (uart->bits_heard++ < STOP_BIT)
        return;
    if (uart->heard & 1 || !self->pins.tx)
        errx(1, "a byte from the gateware lacks its start bit or its stop bit");
    board_put(&self->to_host, &(uint8_t){(uint8_t)(uart->heard >> 1)}, 1);
    uart->heard_at = 0;
}

void board_tend_uart(board *self)
{
    send_bit(self, self->bus_edge_at);
    hear_bit(self, self->bus_edge_at);
}
