// A tap for Wishbone B4, classic or pipelined. STB, ACK and STALL go through it, and it only listens
// to the rest. It adds no delay unless the monitor stalls. Then it hides the master's next STB from
// the slave, as if that were slow. To listen alone, leave its three outputs to the bus unconnected,
// and give the monitor STALLS = 0.
//
// Each transfer is a reference. With MERGES, the cacheable ones of a cycle that follow each other in
// one line count once, as the words of a refill should.
module fermata_wishbone_tap #(
    parameter                    PIPELINED     = 0,
    parameter                    MERGES        = 1,
    parameter                    ADDRESS_BITS  = 32,
    parameter                    LINE_BITS     = 5,
    parameter                    CPU_BITS      = 2,
    // An address is uncached if the mask is not 0, and the address has the base's bits under it.
    parameter [ADDRESS_BITS-1:0] UNCACHED_MASK = 0,
    parameter [ADDRESS_BITS-1:0] UNCACHED_BASE = 0
) (
    input wire clock,
    input wire reset,

    input  wire master_stb,
    output wire slave_stb,
    input  wire slave_ack,
    output wire master_ack,
    input  wire slave_stall,   // 0 on a classic bus
    output wire master_stall,
    input  wire slave_err,     // 0 if there is none

    input wire                    cyc,
    input wire                    we,
    input wire [ADDRESS_BITS-1:0] address,  // of a byte: add the low bits that ADR lacks
    // The master's tags, or 0.
    input wire [    CPU_BITS-1:0] cpu,
    input wire                    is_fetch,
    input wire                    is_for_ownership,  // a read
    input wire                    is_writeback,      // a write

    output wire                    bus_valid,
    input  wire                    bus_ready,
    output wire [ADDRESS_BITS-1:0] bus_address,
    output wire [             3:0] bus_kind,
    output wire [    CPU_BITS-1:0] bus_cpu,
    input  wire                    bus_stalling,
    output wire                    bus_lost
);
    `include "fermata_wire.vh"
    localparam KEY_BITS = CPU_BITS + 4 + ADDRESS_BITS - LINE_BITS;

    // What the slave has seen must stay until it is answered.
    wire [1:0] count;
    reg shown;
    wire passes = shown || !bus_stalling || !count[1];
    wire transfers = cyc && slave_stb && (PIPELINED != 0 ? !slave_stall : slave_ack || slave_err);

    assign slave_stb = master_stb && passes;
    // In a classic burst, a slave may keep ACK high while STB is low.
    assign master_ack = slave_ack && (PIPELINED != 0 || passes);
    assign master_stall = slave_stall || !passes;

    wire is_uncached = UNCACHED_MASK != 0 && (address & UNCACHED_MASK) == UNCACHED_BASE;
    wire [3:0] kind =
        is_uncached ? (we ? KIND_UNCACHED_WRITE : KIND_UNCACHED_READ) :
        we ? (is_writeback ? KIND_WRITEBACK : KIND_WRITE) :
        is_fetch ? KIND_FETCH : is_for_ownership ? KIND_READ_OWN : KIND_READ;

    wire [KEY_BITS-1:0] key = {cpu, kind, address[ADDRESS_BITS-1:LINE_BITS]};
    reg [KEY_BITS-1:0] last_key;
    reg has_last;
    wire is_new = transfers && (MERGES == 0 || is_uncached || !has_last || key != last_key);

    always @(posedge clock) begin
        shown <= cyc && slave_stb && !transfers;
        if (transfers) last_key <= key;
        has_last <= cyc && (has_last || transfers);
        if (reset) {shown, has_last} <= 0;
    end

    assign bus_valid = count != 0;

    fermata_queue #(.WIDTH(CPU_BITS + 4 + ADDRESS_BITS), .DEPTH_BITS(1)) queue (
        .clock(clock), .reset(reset), .put(is_new), .in({cpu, kind, address}),
        .take(bus_valid && bus_ready), .out({bus_cpu, bus_kind, bus_address}), .count(count),
        .lost(bus_lost)
    );

`ifdef FERMATA_PROOF
    `include "wishbone_rules.vh"
`endif
endmodule
