// The monitor on a ULX3S with an ECP5-85F, over the serial port of the cable that programs it. The
// tap is on the two headers. With the buffer in 190 block RAMs, too few are left to make it deeper.
module top #(
    parameter ADDRESS_BITS = 32,
    parameter LINE_BITS    = 5,
    parameter CPU_BITS     = 2,
    parameter DEPTH        = 81920,
    parameter BAUD         = 3000000  // the most that the board's FT231X takes
) (
    input  wire                    bus_clock,
    input  wire                    bus_valid,
    output wire                    bus_ready,
    input  wire [ADDRESS_BITS-1:0] bus_address,
    input  wire [             3:0] bus_kind,
    input  wire [    CPU_BITS-1:0] bus_cpu,
    output wire                    request,
    input  wire                    ack,

    input  wire clock_25mhz,
    input  wire serial_from_host,
    output wire serial_to_host,
    output wire recording_led
);
    reg [4:0] age = 0;
    wire reset = !age[4];
    always @(posedge bus_clock) if (reset) age <= age + 1;

    wire microsecond, from_host_valid, from_host_ready, to_host_last, to_host_push, to_host_valid, to_host_ready;
    wire [7:0] from_host, to_host;
    /* verilator lint_off PINCONNECTEMPTY */
    fermata_monitor #(
        .ADDRESS_BITS(ADDRESS_BITS), .LINE_BITS(LINE_BITS), .CPU_BITS(CPU_BITS), .DEPTH(DEPTH),
        .CLASS_BITS(12)
    ) core (
        .clock(bus_clock), .reset(reset),
        .bus_valid(bus_valid), .bus_ready(bus_ready), .bus_address(bus_address), .bus_kind(bus_kind),
        .bus_cpu(bus_cpu), .bus_stalling(), .bus_lost(1'b0),
        .request(request), .ack(ack), .finish(1'b0), .recording(recording_led),
        .microsecond(microsecond), .from_host(from_host), .from_host_valid(from_host_valid),
        .from_host_ready(from_host_ready), .to_host(to_host), .to_host_last(to_host_last),
        .to_host_push(to_host_push), .to_host_valid(to_host_valid), .to_host_ready(to_host_ready)
    );

    // The serial port runs on the board's own clock, so the bus's may have any frequency.
    wire port_reset, port_microsecond, received_valid, received_ready, send_valid, send_ready;
    wire [7:0] received, send;
    fermata_crossing crossing (
        .clock(bus_clock), .reset(reset),
        .microsecond(microsecond), .from_host(from_host), .from_host_valid(from_host_valid),
        .from_host_ready(from_host_ready), .to_host(to_host), .to_host_last(to_host_last),
        .to_host_push(to_host_push), .to_host_valid(to_host_valid), .to_host_ready(to_host_ready),
        .port_clock(clock_25mhz), .port_reset(port_reset), .port_microsecond(port_microsecond),
        .port_from_host(received), .port_from_host_valid(received_valid),
        .port_from_host_ready(received_ready), .port_to_host(send), .port_to_host_last(),
        .port_to_host_push(), .port_to_host_valid(send_valid), .port_to_host_ready(send_ready)
    );
    /* verilator lint_on PINCONNECTEMPTY */
    fermata_uart #(.CLOCK_HZ(25000000), .BAUD(BAUD)) port (
        .clock(clock_25mhz), .reset(port_reset), .microsecond(port_microsecond),
        .from_host(received), .from_host_valid(received_valid), .from_host_ready(received_ready),
        .to_host(send), .to_host_valid(send_valid), .to_host_ready(send_ready),
        .rx(serial_from_host), .tx(serial_to_host)
    );
endmodule
