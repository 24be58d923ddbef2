// Ticks HZ times a second on average, each for one clock. The clock need be no multiple of that.
module fermata_ticks #(
    parameter CLOCK_HZ = 50000000,
    parameter HZ       = 1000000,
    parameter HALF     = 0  // after a restart, the first tick comes in half a period
) (
    input  wire clock,
    input  wire restart,
    output wire tick
);
    localparam [63:0] STEP = ((64'd1 * HZ << 20) + 64'd1 * CLOCK_HZ / 2) / (64'd1 * CLOCK_HZ);

    // The period's part that has gone by, below the carry.
    reg [20:0] phase;
    assign tick = phase[20];

    always @(posedge clock)
        phase <= (restart ? {1'b0, HALF != 0, 19'd0} : {1'b0, phase[19:0]}) + STEP[20:0];
endmodule
