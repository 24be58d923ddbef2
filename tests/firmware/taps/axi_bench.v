// Random bursts on both address channels, through the tap. It writes to bus.log what they should give,
// beat by beat, by the formulas of the AXI specification.
module axi_bench #(
    parameter BURSTS  = 600,
    parameter LONGEST = 15,
    parameter DEPTH   = 256
);
    localparam FIXED = 0, INCR = 1, WRAP = 2;
    reg clock = 0, reset = 1;
    always #1 clock = !clock;

    wire bus_valid, bus_ready, bus_stalling, bus_lost, started, done;
    wire [31:0] bus_address;
    wire [3:0] bus_kind;
    wire [1:0] bus_cpu;
    reg finish = 0;

    fermata_simulated #(.ADDRESS_BITS(32), .DEPTH(DEPTH), .CLASS_BITS(10)) monitor (
        .clock(clock), .reset(reset),
        .bus_valid(bus_valid), .bus_ready(bus_ready), .bus_address(bus_address), .bus_kind(bus_kind),
        .bus_cpu(bus_cpu), .bus_stalling(bus_stalling), .bus_lost(bus_lost),
        .request(), .ack(1'b0), .started(started), .finish(finish), .done(done)
    );

    // By channel: 0 reads, and 1 writes.
    reg [1:0] valid = 0, slave_ready = 0;
    wire [1:0] slave_valid, ready;
    reg [31:0] addresses[0:1];
    reg [7:0] lens[0:1];
    reg [3:0] ids[0:1], caches[0:1];
    reg [2:0] sizes[0:1], prots[0:1];
    reg [1:0] types[0:1];

    fermata_axi_tap #(.ID_BITS(4), .CPU_LOW_BIT(1), .QUEUE_BITS(2)) tap (
        .clock(clock), .reset(reset),
        .master_arvalid(valid[0]), .slave_arvalid(slave_valid[0]), .slave_arready(slave_ready[0]),
        .master_arready(ready[0]), .master_awvalid(valid[1]), .slave_awvalid(slave_valid[1]),
        .slave_awready(slave_ready[1]), .master_awready(ready[1]),
        .arid(ids[0]), .araddr(addresses[0]), .arlen(lens[0]), .arsize(sizes[0]), .arburst(types[0]),
        .arcache(caches[0]), .arprot(prots[0]), .awid(ids[1]), .awaddr(addresses[1]), .awlen(lens[1]),
        .awsize(sizes[1]), .awburst(types[1]), .awcache(caches[1]),
        .bus_valid(bus_valid), .bus_ready(bus_ready), .bus_address(bus_address), .bus_kind(bus_kind),
        .bus_cpu(bus_cpu), .bus_stalling(bus_stalling), .bus_lost(bus_lost)
    );

    integer log, seed = 1, made = 0, c, size, len, kind, beat, start, first, last, place, bytes;
    reg [3:0] ending = 0;
    reg [127:0] seen;
    reg [31:0] address;

    task make(input integer c);
        begin
            kind = {$random(seed)} % 3;
            size = {$random(seed)} % (LONGEST > 15 ? 5 : 8);
            len = kind == WRAP ? (2 << {$random(seed)} % 4) - 1 : {$random(seed)} % (kind == INCR ? LONGEST + 1 : 4);
            address = $random(seed) & 32'h7fffffff;
            if (kind == WRAP) address = address >> size << size;
            if (kind == INCR && (address[11:0] >> size) + len >= 4096 >> size) address[11:0] = address[0];
            {valid[c], addresses[c], lens[c], sizes[c], types[c]} <= {1'b1, address, len[7:0], size[2:0], kind[1:0]};
            {ids[c], caches[c], prots[c]} <= $random(seed);
            made = made + 1;
        end
    endtask

    task note(input integer c);
        begin
            {seen, start, bytes} = {128'd0, addresses[c], lens[c] + 32'd1 << sizes[c]};
            for (beat = 0; beat <= lens[c]; beat = beat + 1) begin
                first = beat == 0 || types[c] == FIXED ? start : (start >> sizes[c]) + beat << sizes[c];
                if (types[c] == WRAP && first >= start / bytes * bytes + bytes) first = first - bytes;
                last = first | (1 << sizes[c]) - 1;
                if (caches[c][3:2] == 0)
                    $fwrite(log, "%0d,%0s,0x%0h\n", ids[c][2:1], c ? "uncached write" : "uncached read", first);
                else
                    for (place = first / 32; place <= last / 32; place = place + 1)
                        if (!seen[place%128]) begin
                            seen[place%128] = 1;
                            $fwrite(log, "%0d,", ids[c][2:1]);
                            if (!c) $fwrite(log, "%0s", prots[c][2] ? "fetch" : "read");
                            else if ((types[c] == FIXED ? 1 << sizes[c] : bytes) >= 32) $fwrite(log, "write-back");
                            else $fwrite(log, "write");
                            $fwrite(log, ",0x%0h\n", place * 32);
                        end
            end
        end
    endtask

    initial log = $fopen("bus.log", "w");

    always @(posedge clock) begin
        reset <= 0;
        slave_ready <= $random(seed) | $random(seed);
        for (c = 0; c < 2 && !reset && started; c = c + 1) begin
            if (slave_valid[c] && slave_ready[c]) note(c);
            if (!valid[c] || ready[c]) begin
                valid[c] <= 0;
                if (made < BURSTS && $random(seed) % 4 != 0) make(c);
            end
        end
        ending <= {ending[2:0], made == BURSTS && valid == 0};
        finish <= &ending;
        if (!reset && done) $finish;
    end
endmodule
