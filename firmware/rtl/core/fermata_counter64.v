// A count that never wraps. One carry chain of 64 would be too slow, so the upper part takes its
// carry a clock late: the value is right once there has been a clock without a step.
module fermata_counter64 #(
    parameter LOW_BITS = 16
) (
    input  wire        clock,
    input  wire        clear,
    input  wire        step,
    output wire [63:0] value
);
    reg [LOW_BITS-1:0] low;
    reg [63-LOW_BITS:0] high;
    reg carry;

    assign value = {high, low};

    always @(posedge clock) begin
        if (step) low <= low + 1;
        carry <= step && &low;
        if (carry) high <= high + 1;
        if (clear) {high, low, carry} <= 0;
    end
endmodule
