// The monitor in a simulated design, for `fermata capture --source sim -- COMMAND`. It is plain
// Verilog with no C beside it, and has run in Verilator and Icarus. Without a capture it does nothing.
//
// A simulator cannot look whether input is waiting. So now and then this writes a line with the bytes
// for the host, in hex, and waits for a line with those from it. The files are descriptors 198 and 199.
// A complaint is "!" and the rest of its line.
module fermata_simulated #(
    parameter ADDRESS_BITS = 36,
    parameter LINE_BITS    = 5,
    parameter CPU_BITS     = 2,
    parameter CPUS         = 1 << CPU_BITS,
    parameter DEPTH        = 65536,
    parameter CLASS_BITS   = 12,
    parameter STALLS       = 1,
    parameter CLOCK_HZ     = 100000000  // only for the times of halts
) (
    input wire clock,
    input wire reset,  // the design's; the monitor records on through it

    input  wire                    bus_valid,
    output wire                    bus_ready,
    input  wire [ADDRESS_BITS-1:0] bus_address,
    input  wire [             3:0] bus_kind,
    input  wire [    CPU_BITS-1:0] bus_cpu,
    output wire                    bus_stalling,
    input  wire                    bus_lost,

    output wire request,
    input  wire ack,
    output wire started,  // until then the bus is stalled; a design that cannot stall waits in reset
    input  wire finish,   // raise it for a clock or more in the place of $finish
    output wire done      // the capture has all that it wants, so now call $finish
);
    // Clocks between two lines. A line is also ended whenever the host waits for it.
    localparam TURN = 4096;

    integer to_file, from_file, letter, clocks = 0;
    reg is_captured, has_host, has_recorded = 0, is_new = 1, has_finished = 0, owes_loss = 0;
    reg [7:0] inbox[0:2047];
    reg [11:0] digits = 0;  // that the host's last line had
    reg [10:0] taken = 0;

    initial begin
        from_file = $fopen("/dev/fd/199", "r");
        to_file = 0;
        if (from_file != 0) to_file = $fopen("/dev/fd/198", "w");
        is_captured = to_file != 0;
        has_host = is_captured;
    end

    wire microsecond, recording, ready, stalling, from_host_ready, to_host_push, to_host_valid;
    wire [7:0] to_host;
    reg [7:0] from_host;
    reg from_host_valid = 0;

    assign started = has_recorded || !is_captured;
    assign done = is_captured ? !has_host : has_finished;
    assign bus_ready = ready && started;
    assign bus_stalling = stalling || !started;

    fermata_ticks #(.CLOCK_HZ(CLOCK_HZ)) microseconds (.clock(clock), .restart(is_new), .tick(microsecond));
    /* verilator lint_off PINCONNECTEMPTY */
    fermata_monitor #(
        .ADDRESS_BITS(ADDRESS_BITS), .LINE_BITS(LINE_BITS), .CPU_BITS(CPU_BITS), .CPUS(CPUS),
        .DEPTH(DEPTH), .CLASS_BITS(CLASS_BITS), .STALLS(STALLS)
    ) core (
        .clock(clock), .reset(is_new),
        .bus_valid(bus_valid && started && !reset), .bus_ready(ready), .bus_address(bus_address),
        .bus_kind(bus_kind), .bus_cpu(bus_cpu), .bus_stalling(stalling), .bus_lost(owes_loss),
        .request(request), .ack(ack && !reset), .finish(has_finished && started), .recording(recording),
        .microsecond(microsecond), .from_host(from_host), .from_host_valid(from_host_valid),
        .from_host_ready(from_host_ready), .to_host(to_host), .to_host_last(),
        .to_host_push(to_host_push), .to_host_valid(to_host_valid), .to_host_ready(1'b1)
    );
    /* verilator lint_on PINCONNECTEMPTY */

    // A reset empties the tap, so a reference that waits there is lost.
    always @(posedge clock) begin
        is_new <= 0;
        has_finished <= has_finished || (!reset && finish);
        owes_loss <= (owes_loss && !has_recorded) || (reset ? !is_new && bus_valid === 1'b1 : bus_lost);
    end

    task check(input [8*11-1:0] name, input parity);
        if (parity === 1'bx) begin
            $fwrite(to_file, "!%0s is x or z at time %0t\n", name, $time);
            $fflush(to_file);
        end
    endtask

    always @(posedge clock)
        if (has_host && reset !== 1'b1 && !is_new) begin
            check("reset", ^reset);
            check("bus_valid", ^bus_valid);
            check("bus_lost", ^bus_lost);
            check("ack", ^ack);
            check("finish", ^finish);
            if (bus_valid) check("bus_address", ^bus_address);
            if (bus_valid) check("bus_kind", ^bus_kind);
            if (bus_valid) check("bus_cpu", ^bus_cpu);
        end

    /* verilator lint_off BLKSEQ */
    task exchange;
        begin
            $fwrite(to_file, "\n");
            $fflush(to_file);
            {digits, taken, clocks} = 0;
            for (letter = $fgetc(from_file); letter > 10; letter = $fgetc(from_file)) begin
                inbox[digits[11:1]] = {inbox[digits[11:1]][3:0], letter[3:0] + (letter[6] ? 4'd9 : 4'd0)};
                digits = digits + 1;
            end
            has_host <= letter == 10;
        end
    endtask

    always @(posedge clock)
        if (has_host && !is_new) begin
            has_recorded <= has_recorded || recording;
            if (to_host_valid) $fwrite(to_file, "%h", to_host);
            clocks = to_host_valid && to_host_push ? TURN : clocks + 1;
            if (clocks >= TURN && taken == digits[11:1]) exchange;
            if (!from_host_valid || from_host_ready) begin
                {from_host, from_host_valid} <= {inbox[taken], taken != digits[11:1]};
                if (taken != digits[11:1]) taken = taken + 1;
            end
        end
    /* verilator lint_on BLKSEQ */
endmodule
