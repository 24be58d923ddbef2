// A short queue between a bus and the monitor. What is put in a full queue is lost.
module fermata_queue #(
    parameter WIDTH      = 8,
    parameter DEPTH_BITS = 2
) (
    input  wire                clock,
    input  wire                reset,
    input  wire                put,
    input  wire [   WIDTH-1:0] in,
    input  wire                take,  // only if the count is not 0
    output wire [   WIDTH-1:0] out,
    output reg  [DEPTH_BITS:0] count,
    output reg                 lost
);
    reg [WIDTH-1:0] entries[0:(1<<DEPTH_BITS)-1];
    reg [DEPTH_BITS-1:0] head, tail;

    wire keeps = put && !count[DEPTH_BITS];

    assign out = entries[head];

    always @(posedge clock) begin
        if (keeps) entries[tail] <= in;
        if (keeps) tail <= tail + 1;
        if (take) head <= head + 1;
        if (keeps != take) count <= keeps ? count + 1 : count - 1;
        lost <= put && !keeps;
        if (reset) {head, tail, count, lost} <= 0;
    end

`ifdef FERMATA_PROOF
    // Any one entry, which the prover chooses, comes out unchanged after just those before it.
    (* anyseq *) wire choose;
    reg follows = 0, was_reset = 0;
    reg [DEPTH_BITS:0] ahead;
    reg [WIDTH-1:0] chosen;
    wire [DEPTH_BITS-1:0] place = head + ahead, end_place = head + count;

    always @(posedge clock) begin
        was_reset <= was_reset || reset;
        if (follows && take) {follows, ahead} <= {ahead != 0, ahead - 1'b1};
        if (!follows && keeps && choose) {follows, ahead, chosen} <= {1'b1, count - take, in};
        if (reset) follows <= 0;
    end

    always @* begin
        if (!was_reset) assume (reset);
        if (was_reset) begin
            assert (count <= 1 << DEPTH_BITS && tail == end_place && !(take && count == 0));
            if (follows) assert (ahead < count && entries[place] == chosen);
            if (follows && ahead == 0) assert (out == chosen);
        end
    end
`endif
endmodule
