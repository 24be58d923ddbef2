#include "tests/firmware/board/gateware.h"

#include <Vbench.h>
#include <verilated_vcd_c.h>

#include <cstdlib>
#include <sstream>
#include <string>

struct random_context : VerilatedContext {
    random_context()
    {
        randReset(2);
        randSeed(1);
        std::istringstream words(getenv("SOC") ? getenv("SOC") : "");
        commandArgs(0, static_cast<const char **>(nullptr));
        for (std::string word; words >> word;) {
            const char *text = word.c_str();
            commandArgsAdd(1, &text);
        }
    }
};

struct gateware {
    random_context context;
    Vbench top{&context};
    VerilatedVcdC dump;
};

gateware *gateware_new(const char *vcd_path)
{
    auto *model = new gateware;
    if (vcd_path) {
        model->context.traceEverOn(true);
        model->top.trace(&model->dump, 1);
        model->dump.open(vcd_path);
    }
    return model;
}

void gateware_free(gateware *model)
{
    model->dump.close();
    delete model;
}

void gateware_settle(gateware *model, gateware_pins *pins, uint64_t picoseconds)
{
    Vbench &top = model->top;
    top.link = pins->link;
    top.has_soc = pins->has_soc;
    top.time_flies = pins->time_flies;
    top.reset = pins->reset;
    top.bus_clock = pins->bus_clock;
    top.bus_valid = pins->bus_valid;
    top.bus_address = pins->address;
    top.bus_kind = pins->kind;
    top.bus_cpu = pins->cpu;
    top.ack = pins->ack;
    top.usb_clock = pins->port_clock && pins->link == LINK_USB;
    top.rmii_clock = pins->port_clock && pins->link == LINK_ETHERNET;
    top.serial_rx = pins->rx;
    top.rmii_crs_dv = pins->crs_dv;
    top.rmii_rxd = pins->rxd;
    top.usb_txe_n = pins->txe_n;
    top.usb_rxf_n = pins->rxf_n;
    top.usb_data_in = pins->data_in;
    top.eval();
    if (model->dump.isOpen())
        model->dump.dump(picoseconds);
    pins->bus_ready = top.bus_ready;
    pins->siwu_n = top.usb_siwu_n;
    pins->tx = top.serial_tx;
    pins->tx_en = top.rmii_tx_en;
    pins->txd = top.rmii_txd;
    pins->request = top.request;
    pins->wr_n = top.usb_wr_n;
    pins->rd_n = top.usb_rd_n;
    pins->oe_n = top.usb_oe_n;
    pins->data_out = top.usb_data_out;
    pins->data_drive = top.usb_data_drive;
}
