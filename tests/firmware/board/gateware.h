/* The pins of firmware/rtl/monitor.v under Verilator, for C. */
#ifndef FM_TESTS_FIRMWARE_BOARD_GATEWARE_H
#define FM_TESTS_FIRMWARE_BOARD_GATEWARE_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The Verilog's default parameters. */
enum { GATEWARE_CAPACITY = 2048, GATEWARE_CPUS = 4, GATEWARE_ADDRESS_BITS = 36 };

typedef struct {
    bool bus_clock, bus_valid, ack, usb_clock, txe_n, rxf_n;
    uint64_t address;
    uint8_t kind, cpu, data_in;
    /* Outputs. */
    bool request, wr_n, rd_n, oe_n, data_drive;
    uint8_t data_out;
} gateware_pins;

typedef struct gateware gateware;

/* With a path, the pins are dumped to it as VCD. */
gateware *gateware_new(const char *vcd_path);
void gateware_free(gateware *model);
void gateware_settle(gateware *model, gateware_pins *pins, uint64_t picoseconds);

#ifdef __cplusplus
}
#endif

#endif
