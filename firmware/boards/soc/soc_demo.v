// The multiprocessor with the monitor, for `fermata capture --source sim`. This is all that a
// simulated design needs. The buffer is as small as an iCE40's, so that halts are many.
module soc_demo;
    reg clock = 0, reset = 1;
    /* verilator lint_off BLKSEQ */
    always #1 clock = !clock;
    /* verilator lint_on BLKSEQ */

    wire bus_valid, bus_ready, bus_stalling, bus_lost, request, ack, started, finished, done;
    wire [31:0] bus_address;
    wire [3:0] bus_kind;
    wire [1:0] bus_cpu;

    soc system (
        .clock(clock), .reset(reset || !started),
        .bus_valid(bus_valid), .bus_ready(bus_ready), .bus_address(bus_address), .bus_kind(bus_kind),
        .bus_cpu(bus_cpu), .bus_stalling(bus_stalling), .bus_lost(bus_lost),
        .request(request), .ack(ack), .finished(finished)
    );
    fermata_simulated #(.ADDRESS_BITS(32), .DEPTH(2048)) monitor (
        .clock(clock), .reset(reset),
        .bus_valid(bus_valid), .bus_ready(bus_ready), .bus_address(bus_address), .bus_kind(bus_kind),
        .bus_cpu(bus_cpu), .bus_stalling(bus_stalling), .bus_lost(bus_lost),
        .request(request), .ack(ack), .started(started), .finish(finished), .done(done)
    );

    always @(posedge clock) begin
        reset <= 0;
        if (!reset && done) $finish;
    end
endmodule
