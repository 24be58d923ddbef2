// The monitor on an iCE40 HX8K, with the tap brought straight out to pins. This size fills its
// 32 block RAMs. To tap a real bus, put the logic that decodes its cycles here.
module top #(
    parameter ADDRESS_BITS = 36,
    parameter LINE_BITS    = 5,
    parameter CPU_BITS     = 2,
    parameter DEPTH_BITS   = 11
) (
    input  wire                    bus_clock,
    input  wire                    bus_valid,
    input  wire [ADDRESS_BITS-1:0] bus_address,
    input  wire [             3:0] bus_kind,
    input  wire [    CPU_BITS-1:0] bus_cpu,
    output wire                    request,
    input  wire                    ack,

    input  wire       usb_clock,
    input  wire       usb_txe_n,
    input  wire       usb_rxf_n,
    output wire       usb_wr_n,
    output wire       usb_rd_n,
    output wire       usb_oe_n,
    output wire       usb_siwu_n,
    inout  wire [7:0] usb_data
);
    wire [7:0] usb_data_out;
    wire usb_data_drive;

    assign usb_data   = usb_data_drive ? usb_data_out : 8'bz;
    assign usb_siwu_n = 1;

    monitor #(
        .ADDRESS_BITS(ADDRESS_BITS), .LINE_BITS(LINE_BITS), .CPU_BITS(CPU_BITS),
        .DEPTH_BITS(DEPTH_BITS)
    ) core (.usb_data_in(usb_data), .*);
endmodule
