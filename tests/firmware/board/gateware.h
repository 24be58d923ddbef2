/* The pins of bench.v under Verilator, for C. */
#ifndef FM_TESTS_FIRMWARE_BOARD_GATEWARE_H
#define FM_TESTS_FIRMWARE_BOARD_GATEWARE_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The Verilog's default parameters. */
enum { GATEWARE_CAPACITY = 2048, GATEWARE_CPUS = 4, GATEWARE_ADDRESS_BITS = 36 };

typedef enum { LINK_USB, LINK_SERIAL, LINK_ETHERNET } gateware_link;

typedef struct {
    gateware_link link;
    bool has_soc, time_flies, reset;
    bool bus_clock, bus_valid, ack, port_clock, txe_n, rxf_n, rx, crs_dv;
    uint64_t address;
    uint8_t kind, cpu, data_in, rxd;
    /* Outputs. */
    bool bus_ready, request, wr_n, rd_n, oe_n, siwu_n, data_drive, tx, tx_en;
    uint8_t data_out, txd;
} gateware_pins;

typedef struct gateware gateware;

/* Its registers start at random. With a path, the pins are dumped to it as VCD. The
 * multiprocessor's plusargs are the words of $SOC. */
gateware *gateware_new(const char *vcd_path);
void gateware_free(gateware *model);
void gateware_settle(gateware *model, gateware_pins *pins, uint64_t picoseconds);

#ifdef __cplusplus
}
#endif

#endif
