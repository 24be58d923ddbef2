// A serial port for `--source serial:DEVICE`: 8 data bits, no parity, one stop bit, and no flow
// control. A bit must last at least six clocks. The monitor takes each byte within a few clocks.
module fermata_uart #(
    parameter CLOCK_HZ = 50000000,
    parameter BAUD     = 1000000
) (
    input  wire       clock,
    input  wire       reset,
    output wire       microsecond,
    output reg  [7:0] from_host,
    output reg        from_host_valid,
    input  wire       from_host_ready,
    input  wire [7:0] to_host,
    input  wire       to_host_valid,
    output wire       to_host_ready,

    input  wire rx,  // asynchronous
    output wire tx
);
    fermata_ticks #(.CLOCK_HZ(CLOCK_HZ)) microseconds (.clock(clock), .restart(reset), .tick(microsecond));

    // The bits that are going out, inverted so that a register at 0 is an idle line.
    reg [8:0] sending;
    reg [3:0] bits_to_send;
    wire sends_next;
    fermata_ticks #(.CLOCK_HZ(CLOCK_HZ), .HZ(BAUD)) sender (.clock(clock), .restart(reset), .tick(sends_next));

    assign tx = !sending[0];
    assign to_host_ready = sends_next && bits_to_send == 0;

    always @(posedge clock) begin
        if (sends_next && bits_to_send != 0) {sending, bits_to_send} <= {sending >> 1, bits_to_send - 4'd1};
        if (to_host_ready && to_host_valid) {sending, bits_to_send} <= {~to_host, 1'b1, 4'd9};
        if (reset) {sending, bits_to_send} <= 0;
    end

    // Each bit is read in its middle. A false start, or a byte with no stop bit, is dropped.
    reg [2:0] line;
    reg [7:0] received;
    reg [3:0] bits_to_read;
    wire reads_next;
    fermata_ticks #(.CLOCK_HZ(CLOCK_HZ), .HZ(BAUD), .HALF(1)) receiver (
        .clock(clock), .restart(bits_to_read == 0), .tick(reads_next)
    );

    always @(posedge clock) begin
        line <= {line[1:0], rx};
        if (from_host_ready) from_host_valid <= 0;
        if (bits_to_read == 0) begin
            if (line[2] && !line[1]) bits_to_read <= 10;
        end else if (reads_next) begin
            received <= {line[1], received[7:1]};
            bits_to_read <= bits_to_read == 10 && line[1] ? 4'd0 : bits_to_read - 4'd1;
            if (bits_to_read == 1 && line[1]) {from_host, from_host_valid} <= {received, 1'b1};
        end
        if (reset) {line, bits_to_read, from_host_valid} <= 0;
    end
endmodule
