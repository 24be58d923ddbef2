// Joins the monitor to a port that has a clock of its own: bytes each way, the reset, and the tick of
// each microsecond. So the monitor's clock may have any frequency from 4 MHz up, unknown to the design.
module fermata_crossing (
    input  wire       clock,
    input  wire       reset,
    output reg        microsecond,
    output wire [7:0] from_host,
    output wire       from_host_valid,
    input  wire       from_host_ready,
    input  wire [7:0] to_host,
    input  wire       to_host_last,
    input  wire       to_host_push,
    input  wire       to_host_valid,
    output wire       to_host_ready,

    input  wire       port_clock,
    output wire       port_reset,  // synchronous, and at least two clocks long
    input  wire       port_microsecond,
    input  wire [7:0] port_from_host,
    input  wire       port_from_host_valid,
    output wire       port_from_host_ready,
    output wire [7:0] port_to_host,
    output wire       port_to_host_last,
    output wire       port_to_host_push,
    output wire       port_to_host_valid,
    input  wire       port_to_host_ready
);
    // The port's clock may be stopped, so its reset begins at once, and ends once that has run.
    /* verilator lint_off SYNCASYNCNET */
    reg near_reset = 0;  // for simulators: they see an asynchronous reset only by its edge
    reg [2:0] far_resets;
    /* verilator lint_on SYNCASYNCNET */
    assign port_reset = far_resets[2];

    always @(posedge clock) near_reset <= reset;
    always @(posedge port_clock or posedge near_reset)
        if (near_reset) far_resets <= 3'b111;
        else far_resets <= far_resets << 1;

    reg toggle;
    reg [2:0] toggle_seen;

    always @(posedge port_clock or posedge port_reset)
        if (port_reset) toggle <= 0;
        else toggle <= toggle ^ port_microsecond;

    always @(posedge clock) begin
        toggle_seen <= reset ? 3'd0 : {toggle_seen[1:0], toggle};
        microsecond <= !reset && toggle_seen[2] != toggle_seen[1];
    end

    fermata_byte_fifo #(.WIDTH(10)) outward (
        .in_clock(clock), .in_reset(near_reset), .in_data({to_host_push, to_host_last, to_host}),
        .in_valid(to_host_valid), .in_ready(to_host_ready),
        .out_clock(port_clock), .out_reset(port_reset),
        .out_data({port_to_host_push, port_to_host_last, port_to_host}),
        .out_valid(port_to_host_valid), .out_ready(port_to_host_ready)
    );
    fermata_byte_fifo inward (
        .in_clock(port_clock), .in_reset(port_reset), .in_data(port_from_host),
        .in_valid(port_from_host_valid), .in_ready(port_from_host_ready),
        .out_clock(clock), .out_reset(near_reset), .out_data(from_host),
        .out_valid(from_host_valid), .out_ready(from_host_ready)
    );
endmodule
