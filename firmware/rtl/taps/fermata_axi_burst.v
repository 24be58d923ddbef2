// Turns AXI4 bursts into references, one a clock. A cacheable burst gives one for each line that it
// touches, and an uncached burst one for each beat, both in the burst's own order.
module fermata_axi_burst #(
    parameter ADDRESS_BITS = 32,  // at least 13
    parameter LINE_BITS    = 5,
    parameter CPU_BITS     = 2
) (
    input wire clock,
    input wire reset,

    input  wire                    valid,
    output wire                    ready,
    input  wire [ADDRESS_BITS-1:0] address,
    input  wire [             7:0] len,
    input  wire [             2:0] size,
    input  wire [             1:0] burst,
    input  wire [    CPU_BITS-1:0] cpu,
    input  wire                    is_write,
    input  wire                    is_fetch,
    input  wire                    is_uncached,

    output reg                     bus_valid,
    input  wire                    bus_ready,
    output reg  [ADDRESS_BITS-1:0] bus_address,
    output reg  [             3:0] bus_kind,
    output reg  [    CPU_BITS-1:0] bus_cpu
);
    `include "fermata_wire.vh"
    localparam [1:0] FIXED = 0, WRAP = 2;
    localparam [11:0] IN_LINE = (1 << LINE_BITS) - 1;

    // No burst leaves its 4 KB page, so 12 bits do. A mask is 1 less than a length in bytes.
    wire [11:0] in_beat = ~(12'hfff << size);
    wire [11:0] in_burst = {4'd0, burst == FIXED ? 8'd0 : len} << size | in_beat;
    wire [11:0] reach = burst == WRAP ? in_burst : (address[11:0] & IN_LINE & ~in_beat) + in_burst;
    wire [11:0] skipped = burst == WRAP ? 12'd0 : address[11:0] & in_beat & ~IN_LINE;

    reg [11:0] left;  // references after the present one
    reg [11:0] in_step, moving;

    assign ready = !bus_valid || (bus_ready && left == 0);

    always @(posedge clock) begin
        if (ready) begin
            {bus_valid, bus_address, bus_cpu} <= {valid, address, cpu};
            bus_kind <=
                is_uncached ? (is_write ? KIND_UNCACHED_WRITE : KIND_UNCACHED_READ) :
                is_write ? (in_burst >= IN_LINE ? KIND_WRITEBACK : KIND_WRITE) :
                is_fetch ? KIND_FETCH : KIND_READ;
            left <= is_uncached ? {4'd0, len} : (reach - skipped) >> LINE_BITS;
            in_step <= is_uncached ? in_beat : IN_LINE;
            moving <= burst == WRAP ? in_burst : burst == FIXED && is_uncached ? 12'd0 : 12'hfff;
        end else if (bus_ready) begin
            left <= left - 1;
            bus_address[11:0] <= bus_address[11:0] & ~moving | (bus_address[11:0] | in_step) + 12'd1 & moving;
        end
        if (reset) bus_valid <= 0;
    end

`ifdef FERMATA_PROOF
    // A reference waits unchanged until the monitor takes it.
    reg waited = 0;
    reg [CPU_BITS+4+ADDRESS_BITS-1:0] offered;
    always @(posedge clock) {waited, offered} <= {bus_valid && !bus_ready && !reset, bus_cpu, bus_kind, bus_address};
    always @* if (waited) assert (bus_valid && {bus_cpu, bus_kind, bus_address} == offered);
`endif
endmodule
