// The monitor on an iCE40 HX8K with an FT232H, and the tap brought straight out to pins. This size
// fills the 32 block RAMs. To tap a real bus, put the logic that decodes its cycles here.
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
    // Registers start as 0. The block RAMs are not ready for the first 3 microseconds or so.
    reg [8:0] age = 0;
    wire reset = !age[8];
    always @(posedge bus_clock) if (reset) age <= age + 1;

    // The chip's clock goes from its pin straight to a global buffer, and each output to the chip has
    // its register in the pin. Those of the strobes invert, so that they start high.
    localparam [5:0] INPUT = 6'b0000_01, INVERTING_REGISTER = 6'b0111_01, TRISTATE_REGISTER = 6'b1101_01;
    wire port_clock, next_data_drive;
    wire [3:0] next_strobes, strobes;
    wire [7:0] next_data, early_data, data_in;
    assign {usb_wr_n, usb_rd_n, usb_oe_n, usb_siwu_n} = strobes;

    SB_GB_IO #(.PIN_TYPE(INPUT)) clock_pin (.PACKAGE_PIN(usb_clock), .GLOBAL_BUFFER_OUTPUT(port_clock));
    SB_IO #(.PIN_TYPE(INVERTING_REGISTER)) strobe_pins[3:0] (
        .PACKAGE_PIN(strobes), .OUTPUT_CLK(port_clock), .D_OUT_0(~next_strobes)
    );
    SB_IO #(.PIN_TYPE(TRISTATE_REGISTER)) data_pins[7:0] (
        .PACKAGE_PIN(usb_data), .OUTPUT_CLK(port_clock), .OUTPUT_ENABLE(next_data_drive),
        .D_OUT_0(next_data), .D_IN_0(early_data)
    );

    // The clock takes longer to reach a register than the chip's outputs do, so they could change before
    // they were read. Look-up tables hold them back: three each, but one for TXE#, which has far to go.
    wire txe_n, rxf_n;
    wire [17:0] between;
    (* keep *) SB_LUT4 #(.LUT_INIT(16'haaaa)) delays[27:0] (
        .I0({usb_txe_n, between, usb_rxf_n, early_data}), .I1(1'b0), .I2(1'b0), .I3(1'b0),
        .O({txe_n, rxf_n, data_in, between})
    );

    wire microsecond, from_host_valid, from_host_ready, to_host_last, to_host_push, to_host_valid, to_host_ready;
    wire [7:0] from_host, to_host;
    fermata_monitor #(
        .ADDRESS_BITS(ADDRESS_BITS), .LINE_BITS(LINE_BITS), .CPU_BITS(CPU_BITS),
        .DEPTH(1 << DEPTH_BITS), .STALLS(0)
    ) core (
        .clock(bus_clock), .reset(reset),
        .bus_valid(bus_valid), .bus_ready(), .bus_address(bus_address), .bus_kind(bus_kind),
        .bus_cpu(bus_cpu), .bus_stalling(), .bus_lost(1'b0),
        .request(request), .ack(ack), .finish(1'b0), .recording(),
        .microsecond(microsecond), .from_host(from_host), .from_host_valid(from_host_valid),
        .from_host_ready(from_host_ready), .to_host(to_host), .to_host_last(to_host_last),
        .to_host_push(to_host_push), .to_host_valid(to_host_valid), .to_host_ready(to_host_ready)
    );

    wire port_reset, port_microsecond, received_valid, received_ready, send_push, send_valid, send_ready;
    wire [7:0] received, send;
    fermata_crossing crossing (
        .clock(bus_clock), .reset(reset),
        .microsecond(microsecond), .from_host(from_host), .from_host_valid(from_host_valid),
        .from_host_ready(from_host_ready), .to_host(to_host), .to_host_last(to_host_last),
        .to_host_push(to_host_push), .to_host_valid(to_host_valid), .to_host_ready(to_host_ready),
        .port_clock(port_clock), .port_reset(port_reset), .port_microsecond(port_microsecond),
        .port_from_host(received), .port_from_host_valid(received_valid),
        .port_from_host_ready(received_ready), .port_to_host(send), .port_to_host_last(),
        .port_to_host_push(send_push), .port_to_host_valid(send_valid), .port_to_host_ready(send_ready)
    );
    fermata_ft245 port (
        .clock(port_clock), .reset(port_reset), .microsecond(port_microsecond),
        .from_host(received), .from_host_valid(received_valid), .from_host_ready(received_ready),
        .to_host(send), .to_host_push(send_push), .to_host_valid(send_valid), .to_host_ready(send_ready),
        .txe_n(txe_n), .rxf_n(rxf_n), .data_in(data_in),
        .next_wr_n(next_strobes[3]), .next_rd_n(next_strobes[2]), .next_oe_n(next_strobes[1]),
        .next_siwu_n(next_strobes[0]), .next_data(next_data), .next_data_drive(next_data_drive)
    );
endmodule
