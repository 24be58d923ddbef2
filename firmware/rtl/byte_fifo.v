// Bytes from one clock to another. The pointers cross in Gray code. Both sides are streams:
// a byte moves on an edge where valid and ready are both high.
module byte_fifo #(
    parameter DEPTH_BITS = 9  // one block RAM
) (
    input  wire       in_clock,
    input  wire [7:0] in_data,
    input  wire       in_valid,
    output reg        in_ready = 0,
    input  wire       out_clock,
    output reg  [7:0] out_data,
    output reg        out_valid = 0,
    input  wire       out_ready
);
    // in_ready is a few clocks old, so it falls while there is this much room.
    localparam [DEPTH_BITS-1:0] NEARLY_FULL = (1 << DEPTH_BITS) - 8;

    function [DEPTH_BITS-1:0] gray(input [DEPTH_BITS-1:0] binary);
        gray = binary ^ (binary >> 1);
    endfunction

    function [DEPTH_BITS-1:0] ungray(input [DEPTH_BITS-1:0] code);
        integer i;
        for (i = 0; i < DEPTH_BITS; i = i + 1) ungray[i] = ^(code >> i);
    endfunction

    reg [7:0] memory[0:(1<<DEPTH_BITS)-1];
    reg [DEPTH_BITS-1:0] written = 0, written_gray = 0, written_crossing = 0, written_seen = 0;
    reg [DEPTH_BITS-1:0] read = 0, read_gray = 0, read_crossing = 0, read_seen = 0;
    reg [DEPTH_BITS-1:0] read_known = 0, written_known = 0, used = 0;

    always @(posedge in_clock) begin
        if (in_valid && in_ready) begin
            memory[written] <= in_data;
            written <= written + 1;
        end
        written_gray <= gray(written);
        {read_seen, read_crossing} <= {read_crossing, read_gray};
        read_known <= ungray(read_seen);
        used <= written - read_known;
        in_ready <= used < NEARLY_FULL;
    end

    wire advance = out_ready || !out_valid;
    wire available = read != written_known;

    always @(posedge out_clock) begin
        if (advance) begin
            out_data  <= memory[read];
            out_valid <= available;
            if (available) read <= read + 1;
        end
        read_gray <= gray(read);
        {written_seen, written_crossing} <= {written_crossing, written_gray};
        written_known <= ungray(written_seen);
    end
endmodule
