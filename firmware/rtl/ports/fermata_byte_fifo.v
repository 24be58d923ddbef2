// Bytes, with any flags, from one clock to another. The pointers cross in Gray code. Either clock may
// be stopped during a reset, so the resets are asynchronous; each ends in step with its own clock.
module fermata_byte_fifo #(
    parameter WIDTH      = 8,
    parameter DEPTH_BITS = 8  // one block RAM of an iCE40
) (
    input  wire             in_clock,
    input  wire             in_reset,
    input  wire [WIDTH-1:0] in_data,
    input  wire             in_valid,
    output reg              in_ready,
    input  wire             out_clock,
    input  wire             out_reset,
    output reg  [WIDTH-1:0] out_data,
    output reg              out_valid,
    input  wire             out_ready
);
    // in_ready is a few clocks old, so it falls while there is this much room.
    localparam [DEPTH_BITS-1:0] NEARLY_FULL = (1 << DEPTH_BITS) - 8;

    function [DEPTH_BITS-1:0] gray(input [DEPTH_BITS-1:0] plain);
        gray = plain ^ (plain >> 1);
    endfunction

    function [DEPTH_BITS-1:0] ungray(input [DEPTH_BITS-1:0] code);
        integer i;
        for (i = 0; i < DEPTH_BITS; i = i + 1) ungray[i] = ^(code >> i);
    endfunction

    reg [WIDTH-1:0] memory[0:(1<<DEPTH_BITS)-1];
    reg [DEPTH_BITS-1:0] written, written_gray, written_crossing, written_seen, written_known;
    reg [DEPTH_BITS-1:0] read, read_gray, read_crossing, read_seen, read_known, used;

    always @(posedge in_clock) if (in_valid && in_ready) memory[written] <= in_data;

    always @(posedge in_clock or posedge in_reset)
        if (in_reset) begin
            {written, written_gray, read_crossing, read_seen, read_known, used, in_ready} <= 0;
        end else begin
            if (in_valid && in_ready) written <= written + 1;
            written_gray <= gray(written);
            {read_seen, read_crossing} <= {read_crossing, read_gray};
            read_known <= ungray(read_seen);
            used <= written - read_known;
            in_ready <= used < NEARLY_FULL;
        end

    wire advance = out_ready || !out_valid;
    wire available = read != written_known;

    always @(posedge out_clock) if (advance) out_data <= memory[read];

    always @(posedge out_clock or posedge out_reset)
        if (out_reset) begin
            {read, read_gray, written_crossing, written_seen, written_known, out_valid} <= 0;
        end else begin
            if (advance) out_valid <= available;
            if (advance && available) read <= read + 1;
            read_gray <= gray(read);
            {written_seen, written_crossing} <= {written_crossing, written_gray};
            written_known <= ungray(written_seen);
        end
endmodule
