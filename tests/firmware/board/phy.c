/* An RMII PHY at 100 Mb/s, with the link partner's checks. */
#include <err.h>
#include <string.h>
#include <zlib.h>

#include "tests/firmware/board/board.h"

enum { PREAMBLE_BYTES = 8, CHECK_BYTES = 4, PACKET_MIN = 60, GAP_CLOCKS = 48, LEAD_CLOCKS = 3 };

static const uint8_t PREAMBLE[PREAMBLE_BYTES] = {0x55, 0x55, 0x55, 0x55, 0x55, 0x55, 0x55, 0xd5};

static void deliver(board *self)
{
    const uint8_t *packet = self->phy.heard.bytes + PREAMBLE_BYTES;
    size_t pairs = self->phy.heard.pairs;
    if (pairs % 4 || pairs / 4 < PREAMBLE_BYTES + PACKET_MIN + CHECK_BYTES ||
        memcmp(self->phy.heard.bytes, PREAMBLE, PREAMBLE_BYTES) != 0)
        errx(1, "a packet is too short, ends within a byte, or lacks its preamble");
    uint16_t length = (uint16_t)(pairs / 4 - PREAMBLE_BYTES - CHECK_BYTES);
    uint32_t check = (uint32_t)crc32(0, packet, length);
    if (memcmp(packet + length, &check, CHECK_BYTES) != 0)
        errx(1, "a packet's check sequence is wrong");
    board_put(&self->to_host, (const uint8_t *)&length, sizeof length);
    board_put(&self->to_host, packet, length);
}

void board_sample_phy(board *self)
{
    board_phy *phy = &self->phy;
    /* The gateware's side is in reset for its first clocks. */
    if (phy->idle_clocks >= UINT16_MAX && phy->idle_clocks++ < UINT16_MAX + LEAD_CLOCKS)
        return;
    if (self->pins.tx_en) {
        size_t at = phy->heard.pairs++ / 4;
        if (at >= BOARD_PACKET_MAX || phy->idle_clocks < GAP_CLOCKS)
            errx(1, "a packet is too long, or follows the last too closely");
        phy->heard.bytes[at] = (uint8_t)(phy->heard.bytes[at] >> 2 | self->pins.txd << 6);
    } else if (phy->heard.pairs) {
        deliver(self);
        phy->heard.pairs = 0;
        phy->idle_clocks = 1;
    } else if (phy->idle_clocks < GAP_CLOCKS) {
        phy->idle_clocks++;
    }
}

static void load(board *self)
{
    uint8_t *packet = self->phy.sent.bytes + PREAMBLE_BYTES;
    uint16_t length;
    board_take(&self->from_host, (uint8_t *)&length, sizeof length);
    memset(packet, 0, PACKET_MIN);
    board_take(&self->from_host, packet, length);
    length = length < PACKET_MIN ? PACKET_MIN : length;
    uint32_t check = (uint32_t)crc32(0, packet, length);
    memcpy(self->phy.sent.bytes, PREAMBLE, PREAMBLE_BYTES);
    memcpy(packet + length, &check, CHECK_BYTES);
    self->phy.sent.length = PREAMBLE_BYTES + length + CHECK_BYTES;
    self->phy.sent.pairs = 0;
}

/* CRS_DV rises some clocks before the preamble. The carrier goes two bytes before the data does,
 * and CRS_DV is then high only on each nibble's second clock. */
void board_drive_phy(board *self)
{
    board_phy *phy = &self->phy;
    size_t end = 4 * phy->sent.length;
    if (phy->sent.pairs >= LEAD_CLOCKS + end + GAP_CLOCKS && board_held(&self->from_host)) {
        load(self);
        end = 4 * phy->sent.length;
    }
    size_t at = phy->sent.pairs++ - LEAD_CLOCKS;
    self->pins.rxd = at < end ? phy->sent.bytes[at / 4] >> at % 4 * 2 & 3 : 0;
    self->pins.crs_dv =
        end && (phy->sent.pairs <= LEAD_CLOCKS || (at < end && (at + 8 < end || at % 2)));
}
