// A direct-mapped cache of 2 KB with 32-byte lines, on a bus that is a line wide. It writes back, and
// is then kept coherent by MSI; or it writes through without allocating, and other copies are
// invalidated. The upper half of the addresses is uncached.
module soc_cache (
    input wire clock,
    input wire reset,
    input wire write_through,

    input  wire        valid,
    input  wire        writes,
    input  wire [31:0] address,
    input  wire [ 3:0] lanes,
    input  wire [31:0] data_in,
    output wire        ready,
    output wire [31:0] data_out,

    // Its own next transaction, which stays as it is until it is done.
    output wire         wants,
    output wire         wants_write,
    output wire         wants_ownership,
    output wire         wants_writeback,
    output wire [ 31:0] wanted_address,
    output wire [255:0] wanted_line,
    output wire [ 31:0] wanted_bytes,
    input  wire         done,
    input  wire [255:0] bus_line,

    // Another cache's. If this one owns the line, it must first write that back, and is then cleaned.
    input  wire         snooping,
    input  wire [ 31:5] snooped,
    output wire         owns,
    output wire [255:0] owned_line,
    input  wire         clean,
    input  wire         invalidate
);
    reg [255:0] lines[0:63];
    reg [31:11] tags[0:63];
    reg [63:0] present, dirty;

    wire [5:0] set = address[10:5], snooped_set = snooped[10:5];
    wire hits = present[set] && tags[set] == address[31:11];
    wire goes_through = address[31] || (writes && write_through);
    wire has_snooped = snooping && present[snooped_set] && tags[snooped_set] == snooped[31:11];

    assign owns = has_snooped && dirty[snooped_set];
    assign owned_line = lines[snooped_set];

    wire [255:0] mask = {224'd0, {8{lanes[3]}}, {8{lanes[2]}}, {8{lanes[1]}}, {8{lanes[0]}}} << {address[4:2], 5'd0};
    wire [255:0] line = wants && !(writes && goes_through) ? bus_line : lines[set];

    assign wants = valid && (goes_through || !hits || (writes && !dirty[set]));
    assign wants_writeback = !goes_through && dirty[set];
    assign wants_write = wants_writeback || (writes && goes_through);
    assign wants_ownership = writes && !wants_write;
    assign wanted_address = wants_writeback ? {tags[set], set, 5'd0} : address;
    assign wanted_line = wants_writeback ? lines[set] : {8{data_in}};
    assign wanted_bytes = wants_writeback ? ~32'd0 : {28'd0, lanes} << {address[4:2], 2'd0};

    // The access that asked for a line is made as it comes, so no other cache can take it away first.
    assign ready = wants ? done && !wants_writeback : valid && !(writes && owns && snooped_set == set);
    assign data_out = line[{address[4:2], 5'd0}+:32];

    always @(posedge clock) begin
        if (done && wants_writeback) dirty[set] <= 0;
        if (ready && (goes_through ? hits : wants || writes)) begin
            lines[set] <= writes ? line & ~mask | {8{data_in}} & mask : line;
            tags[set] <= address[31:11];
            present[set] <= 1;
            dirty[set] <= writes && !write_through;
        end
        if (has_snooped && clean) dirty[snooped_set] <= 0;
        if (has_snooped && invalidate) present[snooped_set] <= 0;
        if (reset) {present, dirty} <= 0;
    end
endmodule
