#include "tests/firmware/board/gateware.h"

#include <Vmonitor.h>
#include <verilated_vcd_c.h>

struct gateware {
    VerilatedContext context;
    Vmonitor top{&context};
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
    Vmonitor &top = model->top;
    top.bus_clock = pins->bus_clock;
    top.bus_valid = pins->bus_valid;
    top.bus_address = pins->address;
    top.bus_kind = pins->kind;
    top.bus_cpu = pins->cpu;
    top.ack = pins->ack;
    top.usb_clock = pins->usb_clock;
    top.usb_txe_n = pins->txe_n;
    top.usb_rxf_n = pins->rxf_n;
    top.usb_data_in = pins->data_in;
    top.eval();
    if (model->dump.isOpen())
        model->dump.dump(picoseconds);
    pins->request = top.request;
    pins->wr_n = top.usb_wr_n;
    pins->rd_n = top.usb_rd_n;
    pins->oe_n = top.usb_oe_n;
    pins->data_out = top.usb_data_out;
    pins->data_drive = top.usb_data_drive;
}
