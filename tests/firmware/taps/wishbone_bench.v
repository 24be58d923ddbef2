// Random Wishbone cycles of words that follow each other, through the tap, to a slave that dawdles. It
// writes to bus.log what they should give, before each begins.
module wishbone_bench #(
    parameter PIPELINED = 0,
    parameter WAITS     = 1,  // for the capture, at its end
    parameter IS_OPEN   = 0,  // an input of the tap is left unconnected
    parameter RESETS_AT = 1000  // before this cycle; with 1, while the tap holds the first
);
    reg clock = 0, reset = 1;
    always #1 clock = !clock;

    wire bus_valid, bus_ready, bus_stalling, bus_lost, started, done;
    wire [31:0] bus_address;
    wire [3:0] bus_kind;
    wire [1:0] bus_cpu;
    reg finish = 0;

    fermata_simulated #(.ADDRESS_BITS(32), .DEPTH(256), .CLASS_BITS(10)) monitor (
        .clock(clock), .reset(reset),
        .bus_valid(bus_valid), .bus_ready(bus_ready), .bus_address(bus_address), .bus_kind(bus_kind),
        .bus_cpu(bus_cpu), .bus_stalling(bus_stalling), .bus_lost(bus_lost),
        .request(), .ack(1'b0), .started(started), .finish(finish), .done(done)
    );

    reg cyc = 0, stb = 0, we, tag, is_fetch, willing = 0, owes_ack = 0;
    reg [1:0] cpu;
    reg [31:0] address;
    wire slave_stb, ack, stall;

    fermata_wishbone_tap #(
        .PIPELINED(PIPELINED), .UNCACHED_MASK(32'h30000000), .UNCACHED_BASE(32'h30000000)
    ) tap (
        .clock(clock), .reset(reset), .master_stb(stb), .slave_stb(slave_stb),
        // The classic slave leaves ACK high whenever it is willing, as one may in a burst.
        .slave_ack(PIPELINED ? owes_ack : cyc && willing), .master_ack(ack),
        .slave_stall(PIPELINED && !willing), .master_stall(stall), .slave_err(1'b0),
        .cyc(cyc), .we(we), .address(address), .cpu(cpu), .is_fetch(is_fetch), .is_for_ownership(tag),
        .is_writeback(IS_OPEN ? 1'bz : tag),
        .bus_valid(bus_valid), .bus_ready(bus_ready), .bus_address(bus_address), .bus_kind(bus_kind),
        .bus_cpu(bus_cpu), .bus_stalling(bus_stalling), .bus_lost(bus_lost)
    );

    integer log, seed = 2, cycle, words, i;
    reg [31:0] place;
    reg [8*18-1:0] kind;

    always @(posedge clock) begin
        willing  <= $random(seed) % 4 != 0;
        owes_ack <= slave_stb && willing;
    end

    initial begin
        log = $fopen("bus.log", "w");
        @(posedge clock) reset <= 0;
        for (cycle = 0; cycle < 400; cycle = cycle + 1) begin
            if (cycle == RESETS_AT) begin
                if (cycle > 1) wait (!bus_valid);
                @(negedge clock) reset = 1;
                @(negedge clock) reset = 0;
            end
            @(negedge clock) {we, tag, is_fetch, cpu} = $random(seed);
            address = $random(seed) & 32'h300ffffc;
            words = cycle == 0 ? 1 : 1 + {$random(seed)} % 12;
            if (&address[29:28]) kind = we ? "uncached write" : "uncached read";
            else if (we) kind = tag ? "write-back" : "write";
            else kind = is_fetch ? "fetch" : tag ? "read for ownership" : "read";
            for (i = 0; i < words; i = i + 1) begin
                place = address + 4 * i;
                if (&address[29:28]) $fwrite(log, "%0d,%0s,0x%0h\n", cpu, kind, place);
                else if (i == 0 || place % 32 == 0) $fwrite(log, "%0d,%0s,0x%0h\n", cpu, kind, place / 32 * 32);
            end
            {cyc, stb} = 2'b11;
            while (words > 0)
                @(posedge clock)
                if (PIPELINED ? !stall : ack) begin
                    words = words - 1;
                    {stb, address} <= {words > 0, address + 32'd4};
                end
            if (PIPELINED) @(posedge clock);
            cyc <= 0;
            @(posedge clock);
        end
        finish <= 1;
        @(posedge clock) finish <= 0;
        wait (done || !WAITS) $finish;
    end
endmodule
