// Four cores, each with two caches, as one master of a classic Wishbone bus. The caches take turns.
// A transaction can end in every clock.
module soc_cluster (
    input wire       clock,
    input wire       reset,
    input wire       write_through,
    input wire       external_interrupt,  // CPU 0's
    input wire [3:0] software_interrupts,

    output wire         stb,
    output wire         we,
    output wire [ 31:0] address,
    output wire [ 31:0] sel,
    output wire [255:0] data_out,
    output wire [  1:0] cpu,
    output wire         is_fetch,
    output wire         is_for_ownership,
    output wire         is_writeback,
    input  wire         ack,
    input  wire [255:0] data_in
);
    // Cache 2 n has CPU n's instructions, and cache 2 n + 1 its data.
    localparam CACHES = 8;

    wire [CACHES-1:0] wants, wants_write, wants_ownership, wants_writeback, owns;
    wire [31:0] wanted_addresses[0:CACHES-1], wanted_bytes[0:CACHES-1];
    wire [255:0] wanted_lines[0:CACHES-1], owned_lines[0:CACHES-1];
    reg [2:0] turn, next_turn, owner;

    // A cache that owns the wanted line writes it back first, in the turn of the one that wants it.
    wire intervenes = owns != 0;
    wire [2:0] speaker = intervenes ? owner : turn;

    assign stb = wants[turn];
    assign we = intervenes || wants_write[turn];
    assign address = wanted_addresses[turn];
    assign sel = intervenes ? ~32'd0 : wanted_bytes[turn];
    assign data_out = intervenes ? owned_lines[owner] : wanted_lines[turn];
    assign {cpu, is_fetch} = speaker ^ 3'd1;
    assign is_for_ownership = wants_ownership[turn];
    assign is_writeback = intervenes || wants_writeback[turn];

    integer i;
    always @* begin
        {next_turn, owner} = {turn, 3'd0};
        for (i = CACHES - 1; i > 0; i = i - 1) begin
            if (wants[turn+i[2:0]]) next_turn = turn + i[2:0];
            if (owns[i]) owner = i[2:0];
        end
    end

    always @(posedge clock) begin
        if (!stb || (ack && !is_writeback)) turn <= next_turn;
        if (reset) turn <= 0;
    end

    wire [CACHES-1:0] valid, ready, writes;
    wire [31:0] addresses[0:CACHES-1], stored[0:CACHES-1], loaded[0:CACHES-1];
    wire [3:0] lanes[0:CACHES-1];

    genvar n;
    generate
        for (n = 0; n < CACHES; n = n + 2) begin : each_cpu
            assign {writes[n], lanes[n], stored[n]} = 0;
            soc_cpu #(.HART(n / 2)) core (
                .clock(clock), .reset(reset), .external_interrupt(n == 0 && external_interrupt),
                .software_interrupt(software_interrupts[n/2]),
                .fetch_valid(valid[n]), .pc(addresses[n]), .fetch_ready(ready[n]), .fetched(loaded[n]),
                .data_valid(valid[n+1]), .data_writes(writes[n+1]), .data_address(addresses[n+1]),
                .data_lanes(lanes[n+1]), .data_out(stored[n+1]), .data_ready(ready[n+1]),
                .data_in(loaded[n+1])
            );
        end
        for (n = 0; n < CACHES; n = n + 1) begin : each_cache
            soc_cache cache (
                .clock(clock), .reset(reset), .write_through(write_through),
                .valid(valid[n]), .writes(writes[n]), .address(addresses[n]), .lanes(lanes[n]),
                .data_in(stored[n]), .ready(ready[n]), .data_out(loaded[n]),
                .wants(wants[n]), .wants_write(wants_write[n]), .wants_ownership(wants_ownership[n]),
                .wants_writeback(wants_writeback[n]), .wanted_address(wanted_addresses[n]),
                .wanted_line(wanted_lines[n]), .wanted_bytes(wanted_bytes[n]),
                .done(ack && turn == n && !intervenes), .bus_line(data_in),
                .snooping(stb && turn != n), .snooped(address[31:5]), .owns(owns[n]),
                .owned_line(owned_lines[n]), .clean(ack && intervenes),
                .invalidate(ack && !is_writeback && (we || is_for_ownership))
            );
        end
    endgenerate
endmodule
