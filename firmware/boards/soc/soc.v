// A small multiprocessor for simulation, with the Wishbone tap between its cores and its memory.
// driver/bare/ has its programs, and board.h there has this map.
//
//   +program=FILE   the memory's contents, as words in hex
//   +write_through  the data caches write through, and not back
//   +log=FILE       gets a line for each transaction: CPU, kind and address, as the bus has them
//
//   0x00000000  1 MB of memory       0x80000008  write: the program's result, and its end
//   0x80000000  read: REQUEST        0x80000100  four words: each CPU's software interrupt
//   0x80000004  ACK                  0x80010000  the counter's window, which ignores writes
module soc (
    input wire clock,
    input wire reset,

    output wire        bus_valid,
    input  wire        bus_ready,
    output wire [31:0] bus_address,
    output wire [ 3:0] bus_kind,
    output wire [ 1:0] bus_cpu,
    input  wire        bus_stalling,
    output wire        bus_lost,

    input  wire request,
    output reg  ack,
    output reg  finished
);
    localparam [31:0] REQUEST = 32'h80000000, ACK = 32'h80000004, RESULT = 32'h80000008,
        INTERRUPTS = 32'h80000100;

    reg [31:0] memory[0:(1<<18)-1];
    reg [3:0] software_interrupts;
    reg write_through;
    reg [8*1024-1:0] path;
    integer log = 0, i;

    initial begin
        for (i = 0; i < 1 << 18; i = i + 1) memory[i] = 0;
        if ($value$plusargs("program=%s", path)) $readmemh(path, memory);
        if ($value$plusargs("log=%s", path)) log = $fopen(path, "w");
        write_through = $test$plusargs("write_through") != 0;
    end

    wire master_stb, master_ack, stb, we, is_fetch, is_for_ownership, is_writeback;
    wire [31:0] address, sel;
    wire [255:0] written, stored;
    wire [1:0] cpu;
    wire [31:0] word = written[31:0];  // a device's, which is in every lane
    wire [255:0] read = address[31] ? {8{31'd0, address == REQUEST ? request : ack}} : stored;

    soc_cluster cluster (
        .clock(clock), .reset(reset), .write_through(write_through), .external_interrupt(request),
        .software_interrupts(software_interrupts),
        .stb(master_stb), .we(we), .address(address), .sel(sel), .data_out(written), .cpu(cpu),
        .is_fetch(is_fetch), .is_for_ownership(is_for_ownership), .is_writeback(is_writeback),
        .ack(master_ack), .data_in(read)
    );

    // The slaves answer at once. The bus is a line wide, so each transfer is a reference of its own.
    /* verilator lint_off PINCONNECTEMPTY */
    fermata_wishbone_tap #(.MERGES(0), .UNCACHED_MASK(32'h80000000), .UNCACHED_BASE(32'h80000000)) tap (
        .clock(clock), .reset(reset),
        .master_stb(master_stb), .slave_stb(stb), .slave_ack(stb), .master_ack(master_ack),
        .slave_stall(1'b0), .master_stall(), .slave_err(1'b0),
        .cyc(master_stb), .we(we), .address(address), .cpu(cpu), .is_fetch(is_fetch),
        .is_for_ownership(is_for_ownership), .is_writeback(is_writeback),
        .bus_valid(bus_valid), .bus_ready(bus_ready), .bus_address(bus_address), .bus_kind(bus_kind),
        .bus_cpu(bus_cpu), .bus_stalling(bus_stalling), .bus_lost(bus_lost)
    );
    /* verilator lint_on PINCONNECTEMPTY */

    genvar n;
    generate
        for (n = 0; n < 8; n = n + 1) begin : each_word
            wire [17:0] place = {address[19:5], n[2:0]};
            wire [31:0] mask = {{8{sel[4*n+3]}}, {8{sel[4*n+2]}}, {8{sel[4*n+1]}}, {8{sel[4*n]}}};
            assign stored[32*n+:32] = memory[place];
            always @(posedge clock)
                if (stb && we && !address[31]) memory[place] <= memory[place] & ~mask | written[32*n+:32] & mask;
        end
    endgenerate

    always @(posedge clock) begin
        if (stb && we) begin
            if (address == ACK) ack <= word[0];
            if (address[31:4] == INTERRUPTS[31:4]) software_interrupts[address[3:2]] <= word[0];
            if (address == RESULT) finished <= 1;
            if (address == RESULT) $display("soc: the program's result is %0d", word);
        end
        if (reset) {ack, software_interrupts, finished} <= 0;
    end

    // What the bus did, seen apart from the tap. Polls during a halt are no part of a trace.
    integer waited = 0, longest = 0, held_up = 0;
    always @(posedge clock)
        if (!reset) begin
            if (stb && log != 0 && address != REQUEST) begin
                $fwrite(log, "%0d,%0s,0x%0h\n", cpu,
                        address[31] ? (we ? "uncached write" : "uncached read") :
                        we ? (is_writeback ? "write-back" : "write") :
                        is_fetch ? "fetch" : is_for_ownership ? "read for ownership" : "read",
                        address[31] ? address : address & ~32'd31);
                $fflush(log);
            end
            waited <= request && !ack ? waited + 1 : 0;
            if (ack && waited > longest) $display("soc: %0d cycles from REQUEST to ACK", waited);
            if (ack && waited > longest) longest <= waited;
            if (master_stb && !stb && held_up == 0) $display("soc: the tap has stalled the bus");
            if (master_stb && !stb) held_up <= 1;
        end
endmodule
