// A tap for AXI4 or AXI4-Lite. VALID and READY of the two address channels go through it, and it only
// listens to their other signals. It adds no delay unless the monitor stalls. Then it withholds READY
// from the master, and VALID from the slave. To listen alone, leave its four outputs to the bus
// unconnected, and give the monitor STALLS = 0.
//
// The monitor takes one reference a clock, and the bus may make more for a while: two bursts at once,
// or long ones. Those wait in a queue. If that fills in a run that does not stall, the trace has a gap.
module fermata_axi_tap #(
    parameter                    ADDRESS_BITS  = 32,
    parameter                    LINE_BITS     = 5,
    parameter                    ID_BITS       = 2,
    parameter                    CPU_BITS      = 2,
    parameter                    CPU_LOW_BIT   = 0,  // where the CPU's number is in the ID
    parameter                    QUEUE_BITS    = 4,  // it holds the bursts of 2 to this power of clocks
    // With a mask of 0, a burst is uncached if AxCACHE[3:2] is 0. Otherwise it is if its address has
    // the base's bits under the mask.
    parameter [ADDRESS_BITS-1:0] UNCACHED_MASK = 0,
    parameter [ADDRESS_BITS-1:0] UNCACHED_BASE = 0
) (
    input wire clock,
    input wire reset,

    input  wire master_arvalid,
    output wire slave_arvalid,
    input  wire slave_arready,
    output wire master_arready,
    input  wire master_awvalid,
    output wire slave_awvalid,
    input  wire slave_awready,
    output wire master_awready,

    /* verilator lint_off UNUSEDSIGNAL */
    input wire [     ID_BITS-1:0] arid,
    input wire [ADDRESS_BITS-1:0] araddr,
    input wire [             7:0] arlen,
    input wire [             2:0] arsize,
    input wire [             1:0] arburst,
    input wire [             3:0] arcache,
    input wire [             2:0] arprot,
    input wire [     ID_BITS-1:0] awid,
    input wire [ADDRESS_BITS-1:0] awaddr,
    input wire [             7:0] awlen,
    input wire [             2:0] awsize,
    input wire [             1:0] awburst,
    input wire [             3:0] awcache,
    /* verilator lint_on UNUSEDSIGNAL */

    output wire                    bus_valid,
    input  wire                    bus_ready,
    output wire [ADDRESS_BITS-1:0] bus_address,
    output wire [             3:0] bus_kind,
    output wire [    CPU_BITS-1:0] bus_cpu,
    input  wire                    bus_stalling,
    output wire                    bus_lost
);
    localparam BURST_BITS = ADDRESS_BITS + 8 + 3 + 2 + CPU_BITS + 2;
    // A VALID that the slave has seen must stay, so an entry is kept free for each channel.
    localparam [QUEUE_BITS:0] ROOMY = (1 << QUEUE_BITS) - 2;

    wire [QUEUE_BITS:0] count;
    reg read_shown, write_shown;
    wire is_open = !bus_stalling || count <= ROOMY;
    wire reads = slave_arvalid && slave_arready;
    wire writes = slave_awvalid && slave_awready;

    assign slave_arvalid  = master_arvalid && (read_shown || is_open);
    assign master_arready = slave_arready && (read_shown || is_open);
    assign slave_awvalid  = master_awvalid && (write_shown || is_open);
    assign master_awready = slave_awready && (write_shown || is_open);

    function uncached(input [ADDRESS_BITS-1:0] place, input [1:0] allocation);
        uncached = UNCACHED_MASK != 0 ? (place & UNCACHED_MASK) == UNCACHED_BASE : allocation == 0;
    endfunction

    wire [BURST_BITS-1:0] read = {
        araddr, arlen, arsize, arburst, arid[CPU_LOW_BIT+:CPU_BITS], arprot[2],
        uncached(araddr, arcache[3:2])
    };
    wire [BURST_BITS-1:0] write = {
        awaddr, awlen, awsize, awburst, awid[CPU_LOW_BIT+:CPU_BITS], 1'b0,
        uncached(awaddr, awcache[3:2])
    };

    // An entry has one clock's bursts, of which the read goes first.
    wire has_read, has_write, ready;
    wire [BURST_BITS-1:0] next_read, next_write;
    reg read_done;
    wire valid = count != 0;
    wire is_write = !has_read || read_done;
    wire is_last = is_write || !has_write;

    fermata_queue #(.WIDTH(2 * BURST_BITS + 2), .DEPTH_BITS(QUEUE_BITS)) queue (
        .clock(clock), .reset(reset), .put(reads || writes), .in({reads, writes, read, write}),
        .take(valid && ready && is_last), .out({has_read, has_write, next_read, next_write}),
        .count(count), .lost(bus_lost)
    );

    always @(posedge clock) begin
        read_shown  <= slave_arvalid && !slave_arready;
        write_shown <= slave_awvalid && !slave_awready;
        if (valid && ready) read_done <= !is_last;
        if (reset) {read_shown, write_shown, read_done} <= 0;
    end

    wire [ADDRESS_BITS-1:0] address;
    wire [7:0] len;
    wire [2:0] size;
    wire [1:0] burst;
    wire [CPU_BITS-1:0] cpu;
    wire is_fetch, is_uncached;
    assign {address, len, size, burst, cpu, is_fetch, is_uncached} = is_write ? next_write : next_read;

    fermata_axi_burst #(.ADDRESS_BITS(ADDRESS_BITS), .LINE_BITS(LINE_BITS), .CPU_BITS(CPU_BITS)) walk (
        .clock(clock), .reset(reset), .valid(valid), .ready(ready), .address(address), .len(len),
        .size(size), .burst(burst), .cpu(cpu), .is_write(is_write), .is_fetch(is_fetch),
        .is_uncached(is_uncached), .bus_valid(bus_valid), .bus_ready(bus_ready),
        .bus_address(bus_address), .bus_kind(bus_kind), .bus_cpu(bus_cpu)
    );

`ifdef FERMATA_PROOF
    `include "axi_rules.vh"
`endif
endmodule
