/* How fast each port empties a buffer, in simulated time, to a host that always reads. */
#include <string.h>

#include "firmware/framer.h"
#include "tests/firmware/board/board.h"
#include "tests/support/test.h"

enum { RECORDS = 2032, QUIET_CLOCKS = 20000, ETHERNET_HEADER_BYTES = 14 };

static void send_start(board *self)
{
    static fm_framer framer;
    uint8_t packet[ETHERNET_HEADER_BYTES + FM_WIRE_FRAME_MAX] = {[12] = 0x88, 0xb5};
    fm_wire_frame frame = {.run = 1};
    fm_wire_put_settings(
        &frame, &(fm_run_settings){GATEWARE_CAPACITY, RECORDS, .table = {1}, .stall = true});
    fm_framer_init(&framer);
    size_t length = fm_framer_encode(&framer, &frame, packet + ETHERNET_HEADER_BYTES);
    if (self->pins.link == LINK_ETHERNET) {
        memset(packet, 0xff, 6);
        board_put(&self->from_host,
                  (const uint8_t *)&(uint16_t){(uint16_t)(length + ETHERNET_HEADER_BYTES)}, 2);
        board_put(&self->from_host, packet, ETHERNET_HEADER_BYTES);
    }
    board_put(&self->from_host, packet + ETHERNET_HEADER_BYTES, length);
}

/* Returns when the last byte came, in picoseconds. */
static uint64_t run_until_quiet(board *self)
{
    uint64_t last = 0;
    for (unsigned quiet = 0; quiet < QUIET_CLOCKS; quiet++) {
        uint64_t before = self->to_host.added;
        board_cycle(self, NULL);
        if (self->to_host.added != before) {
            last = self->bus_edge_at;
            quiet = 0;
        }
    }
    return last;
}

/* The rate must be below what the line can carry in records of 8 bytes, and above a share of that.
 */
static void measure(gateware_link link, const char *name, double line_bytes, double share)
{
    board *self = board_new(link, 66, false, NULL);
    run_until_quiet(self);
    send_start(self);
    run_until_quiet(self);
    uint64_t records = 0;
    for (uint64_t record = 0; self->pins.bus_ready; record += 32, records++)
        board_cycle(self, &record);
    uint64_t start = self->bus_edge_at;
    double rate = (double)records * 1e12 / (double)(run_until_quiet(self) - start);
    print_message("# %s: %.0f records a second\n", name, rate);
    assert_true(rate < line_bytes / 8 && rate > share * line_bytes / 8);
    board_free(self);
}

TEST(a_serial_line_is_kept_busy)
{
    measure(LINK_SERIAL, "serial at 10 Mbaud", BOARD_BAUD / 10.0, 0.95);
}

TEST(ethernet_waits_only_while_a_frame_is_stored)
{
    measure(LINK_ETHERNET, "Ethernet", 100e6 / 8, 0.7);
}

TEST(the_ft232h_gets_more_than_usb_carries)
{
    measure(LINK_USB, "the FT232H's FIFO", 60e6, 0.7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_serial_line_is_kept_busy),
        cmocka_unit_test(ethernet_waits_only_while_a_frame_is_stored),
        cmocka_unit_test(the_ft232h_gets_more_than_usb_carries),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
