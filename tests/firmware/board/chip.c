/* The FIFO side of an FT232H. */
#include <err.h>

#include "tests/firmware/board/board.h"

/* The data sheet's 250 ns. */
enum { PUSH_CLOCKS_MIN = 15 };

void board_sample_chip(board *self)
{
    const gateware_pins *pins = &self->pins;
    board_chip *chip = &self->chip;
    if (pins->data_drive && (!pins->oe_n || chip->output_was_enabled))
        errx(1, "both the chip and the gateware drive the data pins");
    if (!pins->rd_n && (pins->oe_n || !chip->output_was_enabled))
        errx(1, "RD# fell before OE# had");
    if (!pins->wr_n && (!pins->data_drive || !pins->siwu_n))
        errx(1, "WR# is low with nothing on the data pins, or while SIWU# is");
    chip->output_was_enabled = !pins->oe_n;
    chip->push_clocks = pins->siwu_n ? 0 : chip->push_clocks + 1;
    if (chip->push_clocks == PUSH_CLOCKS_MIN)
        chip->pushed = self->to_host.added;
    if (!pins->wr_n && !pins->txe_n)
        board_put(&self->to_host, &pins->data_out, 1);
    self->from_host.taken += !pins->rd_n && !pins->rxf_n;
}

void board_drive_chip(board *self)
{
    gateware_pins *pins = &self->pins;
    board_chip *chip = &self->chip;
    bool pausing = self->to_host.added == chip->pause_at && chip->pause_clocks > 0;
    chip->pause_clocks -= pausing;
    pins->txe_n = pausing || board_held(&self->to_host) >= chip->room;
    pins->rxf_n = board_held(&self->from_host) == 0;
    pins->data_in =
        pins->oe_n ? 0x5a : self->from_host.bytes[self->from_host.taken % BOARD_QUEUE_BYTES];
}
