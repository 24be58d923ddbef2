// Everything that touches the USB chip's clock: bytes each way, and a tick every microsecond.
module usb_port (
    input  wire       clock,
    output reg        microsecond = 0,
    output wire [7:0] from_host,
    output wire       from_host_valid,
    input  wire       from_host_ready,
    input  wire [7:0] to_host,
    input  wire       to_host_valid,
    output wire       to_host_ready,

    input  wire       usb_clock,
    input  wire       usb_txe_n,
    input  wire       usb_rxf_n,
    output wire       usb_wr_n,
    output wire       usb_rd_n,
    output wire       usb_oe_n,
    input  wire [7:0] usb_data_in,
    output wire [7:0] usb_data_out,
    output wire       usb_data_drive
);
    localparam [5:0] USB_MEGAHERTZ = 60;

    reg [5:0] divider = 0;
    reg toggle = 0;
    reg [2:0] toggle_seen = 0;

    always @(posedge usb_clock) begin
        divider <= divider == USB_MEGAHERTZ - 1 ? 0 : divider + 1;
        if (divider == 0) toggle <= !toggle;
    end

    always @(posedge clock) begin
        toggle_seen <= {toggle_seen[1:0], toggle};
        microsecond <= toggle_seen[2] != toggle_seen[1];
    end

    wire [7:0] send_data, received_data;
    wire send_valid, send_ready, received_valid, received_ready;

    byte_fifo outward (
        .in_clock(clock), .in_data(to_host), .in_valid(to_host_valid), .in_ready(to_host_ready),
        .out_clock(usb_clock), .out_data(send_data), .out_valid(send_valid), .out_ready(send_ready)
    );
    byte_fifo inward (
        .in_clock(usb_clock), .in_data(received_data), .in_valid(received_valid),
        .in_ready(received_ready),
        .out_clock(clock), .out_data(from_host), .out_valid(from_host_valid),
        .out_ready(from_host_ready)
    );
    ft245 chip (
        .clock(usb_clock), .txe_n(usb_txe_n), .rxf_n(usb_rxf_n), .wr_n(usb_wr_n), .rd_n(usb_rd_n),
        .oe_n(usb_oe_n), .data_in(usb_data_in), .data_out(usb_data_out),
        .data_drive(usb_data_drive), .*
    );
endmodule
