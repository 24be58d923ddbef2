// The monitor with each of its ports, of which `link` chooses one. Its tap is on pins, or else in the
// multiprocessor.
module bench (
    input wire       bus_clock,
    input wire       reset,
    input wire [1:0] link,
    input wire       has_soc,
    input wire       time_flies,  // every clock is a microsecond

    input  wire        bus_valid,
    output wire        bus_ready,
    input  wire [35:0] bus_address,
    input  wire [ 3:0] bus_kind,
    input  wire [ 1:0] bus_cpu,
    output wire        request,
    input  wire        ack,

    input  wire       usb_clock,
    input  wire       usb_txe_n,
    input  wire       usb_rxf_n,
    output reg        usb_wr_n = 1,
    output reg        usb_rd_n = 1,
    output reg        usb_oe_n = 1,
    output reg        usb_siwu_n = 1,
    input  wire [7:0] usb_data_in,
    output reg  [7:0] usb_data_out = 0,
    output reg        usb_data_drive = 0,

    input  wire serial_rx,
    output wire serial_tx,

    input  wire       rmii_clock,
    input  wire       rmii_crs_dv,
    input  wire [1:0] rmii_rxd,
    output wire       rmii_tx_en,
    output wire [1:0] rmii_txd
);
    localparam [1:0] USB = 0, SERIAL = 1, ETHERNET = 2;

    wire soc_valid, soc_lost, soc_ack, soc_finished, stalling, recording;
    wire [31:0] soc_address;
    wire [3:0] soc_kind;
    wire [1:0] soc_cpu;
    reg started;
    always @(posedge bus_clock) started <= !reset && (started || recording);

    soc system (
        .clock(bus_clock && has_soc), .reset(reset || !started),
        .bus_valid(soc_valid), .bus_ready(bus_ready), .bus_address(soc_address), .bus_kind(soc_kind),
        .bus_cpu(soc_cpu), .bus_stalling(stalling), .bus_lost(soc_lost),
        .request(request), .ack(soc_ack), .finished(soc_finished)
    );

    // By link. The serial port is on the bus's clock, and the others are behind the crossing.
    wire microsecond[0:1], from_host_valid[0:1], to_host_ready[0:1];
    wire [7:0] from_host[0:1];
    wire from_host_ready, to_host_last, to_host_push, to_host_valid;
    wire [7:0] to_host;
    wire is_serial = link == SERIAL;

    fermata_monitor #(.DEAD_MAN_BITS(20)) core (
        .clock(bus_clock), .reset(reset),
        .bus_valid(has_soc ? soc_valid : bus_valid), .bus_ready(bus_ready),
        .bus_address(has_soc ? {4'd0, soc_address} : bus_address),
        .bus_kind(has_soc ? soc_kind : bus_kind), .bus_cpu(has_soc ? soc_cpu : bus_cpu),
        .bus_stalling(stalling), .bus_lost(has_soc && soc_lost),
        .request(request), .ack(has_soc ? soc_ack : ack), .finish(has_soc && soc_finished),
        .recording(recording), .microsecond(time_flies || microsecond[is_serial]),
        .from_host(from_host[is_serial]), .from_host_valid(from_host_valid[is_serial]),
        .from_host_ready(from_host_ready), .to_host(to_host), .to_host_last(to_host_last),
        .to_host_push(to_host_push), .to_host_valid(to_host_valid),
        .to_host_ready(to_host_ready[is_serial])
    );
    fermata_uart #(.CLOCK_HZ(66000000), .BAUD(10000000)) serial (
        .clock(bus_clock), .reset(reset), .microsecond(microsecond[1]),
        .from_host(from_host[1]), .from_host_valid(from_host_valid[1]),
        .from_host_ready(from_host_ready), .to_host(to_host),
        .to_host_valid(to_host_valid && is_serial), .to_host_ready(to_host_ready[1]),
        .rx(serial_rx), .tx(serial_tx)
    );

    wire port_reset, received_ready, send_last, send_push, send_valid;
    wire port_microsecond[0:1], received_valid[0:1], send_ready[0:1];
    wire [7:0] received[0:1];
    wire [7:0] send;
    wire is_ethernet = link == ETHERNET;

    fermata_crossing crossing (
        .clock(bus_clock), .reset(reset), .microsecond(microsecond[0]),
        .from_host(from_host[0]), .from_host_valid(from_host_valid[0]),
        .from_host_ready(from_host_ready), .to_host(to_host), .to_host_last(to_host_last),
        .to_host_push(to_host_push), .to_host_valid(to_host_valid), .to_host_ready(to_host_ready[0]),
        .port_clock(link == USB ? usb_clock : rmii_clock), .port_reset(port_reset),
        .port_microsecond(port_microsecond[is_ethernet]), .port_from_host(received[is_ethernet]),
        .port_from_host_valid(received_valid[is_ethernet]), .port_from_host_ready(received_ready),
        .port_to_host(send), .port_to_host_last(send_last), .port_to_host_push(send_push),
        .port_to_host_valid(send_valid), .port_to_host_ready(send_ready[is_ethernet])
    );

    wire [12:0] next_pins;
    always @(posedge usb_clock)
        {usb_wr_n, usb_rd_n, usb_oe_n, usb_siwu_n, usb_data_drive, usb_data_out} <= next_pins;

    fermata_ft245 usb (
        .clock(usb_clock), .reset(port_reset), .microsecond(port_microsecond[0]),
        .from_host(received[0]), .from_host_valid(received_valid[0]), .from_host_ready(received_ready),
        .to_host(send), .to_host_push(send_push), .to_host_valid(send_valid),
        .to_host_ready(send_ready[0]), .txe_n(usb_txe_n), .rxf_n(usb_rxf_n), .data_in(usb_data_in),
        .next_wr_n(next_pins[12]), .next_rd_n(next_pins[11]), .next_oe_n(next_pins[10]),
        .next_siwu_n(next_pins[9]), .next_data_drive(next_pins[8]), .next_data(next_pins[7:0])
    );
    fermata_rmii ethernet (
        .clock(rmii_clock), .reset(port_reset), .microsecond(port_microsecond[1]),
        .from_host(received[1]), .from_host_valid(received_valid[1]), .from_host_ready(received_ready),
        .to_host(send), .to_host_last(send_last), .to_host_valid(send_valid),
        .to_host_ready(send_ready[1]),
        .crs_dv(rmii_crs_dv), .rxd(rmii_rxd), .tx_en(rmii_tx_en), .txd(rmii_txd)
    );
endmodule
