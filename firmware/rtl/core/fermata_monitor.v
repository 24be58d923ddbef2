// The bus monitor, for any FPGA: firmware/monitor.h in Verilog-2005. It lies between a tap, which
// gives it references, and a port, which carries bytes to the host. docs/guide/hardware.md says how
// to connect it. All of it runs on one clock, which must never stop.
//
// A stream moves on a rising edge at which its valid and ready are both high.
module fermata_monitor #(
    parameter ADDRESS_BITS  = 36,    // up to 48
    parameter LINE_BITS     = 5,     // the size given to cacheable references; others get one byte
    parameter CPU_BITS      = 2,     // from 1 to 8
    parameter CPUS          = 1 << CPU_BITS,
    parameter DEPTH         = 2048,  // records in the buffer; at least 256
    parameter CLASS_BITS    = 10,    // of the set filter; from 10 to 12
    parameter STALLS        = 1,     // 0 if the tap cannot hold its bus up
    parameter DEAD_MAN_BITS = 27     // a stall ends after 2 to this power of microseconds
) (
    input wire clock,
    input wire reset,  // synchronous

    input  wire                    bus_valid,
    output wire                    bus_ready,     // low only while `bus_stalling`
    input  wire [ADDRESS_BITS-1:0] bus_address,
    input  wire [             3:0] bus_kind,
    input  wire [    CPU_BITS-1:0] bus_cpu,
    output reg                     bus_stalling,  // the tap is to stall its bus, and lose nothing
    input  wire                    bus_lost,      // the tap has had to drop a reference

    output wire request,
    input  wire ack,       // asynchronous
    input  wire finish,    // there will be no more references, so the capture is to end
    output wire recording,

    input  wire       microsecond,      // high for one clock in each
    input  wire [7:0] from_host,
    input  wire       from_host_valid,
    output wire       from_host_ready,
    output wire [7:0] to_host,
    output wire       to_host_last,     // of a frame
    output wire       to_host_push,     // the host waits for this byte, so hold nothing back
    output wire       to_host_valid,
    input  wire       to_host_ready
);
    `include "fermata_wire.vh"
    localparam RECORD_BITS = CPU_BITS + 4 + ADDRESS_BITS;
    localparam INDEX_BITS = $clog2(DEPTH), FILL_BITS = $clog2(DEPTH + 1);
    localparam ITEM_BITS = FILL_BITS > CLASS_BITS ? FILL_BITS : CLASS_BITS + 1;
    localparam STALL_BIT = 18;  // in START's word 1

    // No such modules exist, so a parameter out of range stops the build with its name.
    generate
        if (ADDRESS_BITS < 16 || ADDRESS_BITS > 48) begin : address_bits ADDRESS_BITS_is_from_16_to_48 wrong (); end
        if (CPU_BITS < 1 || CPU_BITS > 8) begin : cpu_bits CPU_BITS_is_from_1_to_8 wrong (); end
        if (CPUS < 1 || CPUS > 1 << CPU_BITS) begin : cpus CPUS_must_fit_in_CPU_BITS wrong (); end
        if (CLASS_BITS < 10 || CLASS_BITS > 12) begin : filter_bits CLASS_BITS_is_from_10_to_12 wrong (); end
        if (DEPTH < 256) begin : depth DEPTH_is_at_least_256 wrong (); end
    endgenerate

    // The host's side.
    wire command_valid, command_taken, table_write;
    wire [7:0] command, command_words, table_data;
    wire [31:0] command_run, command_number;
    wire [10:0] table_address;
    /* verilator lint_off UNUSEDSIGNAL */
    wire [63:0] word0;
    wire [23:0] word1;
    /* verilator lint_on UNUSEDSIGNAL */
    fermata_commands parser (
        .clock(clock), .reset(reset), .microsecond(microsecond),
        .data(from_host), .data_valid(from_host_valid), .data_ready(from_host_ready),
        .valid(command_valid), .taken(command_taken), .command(command), .words(command_words),
        .run(command_run), .number(command_number), .word0(word0), .word1(word1),
        .table_write(table_write), .table_address(table_address), .table_data(table_data)
    );

    wire start, stop, release_buffer, quit, send, continues, sent, skipped, more, has_paused;
    wire [1:0] state, told_state;
    wire [2:0] frame;
    wire [3:0] class_bits;
    wire [31:0] run, number, first_number;
    fermata_control #(.DEPTH(DEPTH), .CLASS_BITS(CLASS_BITS)) controller (
        .clock(clock), .reset(reset), .microsecond(microsecond),
        .command_valid(command_valid), .command_taken(command_taken), .command(command),
        .command_words(command_words), .command_run(command_run), .command_number(command_number),
        .command_count(word0[31:0]), .command_low_bit(word1[7:0]), .command_class_bits(word1[15:8]),
        .state(state), .has_paused(has_paused),
        .start(start), .stop(stop), .release_buffer(release_buffer), .quit(quit),
        .send(send), .frame(frame), .continues(continues), .sent(sent), .skipped(skipped),
        .more(more), .run(run), .number(number), .first_number(first_number),
        .told_state(told_state), .class_bits(class_bits)
    );

    // The bus's side. In a run that stalls, the monitor answers its own request, and the line stays
    // low. ACK and `finish` wait for the tap to empty, and then go through the filter with the
    // references, so that they overtake none.
    wire wants_halt, too_long;
    reg [RECORD_BITS-1:0] tapped;
    reg tapped_valid, tapped_ack, tapped_finish, given_up;
    reg [1:0] ack_crossing;
    wire holds = bus_stalling && wants_halt && !given_up;
    wire takes = bus_valid && !holds;

    assign bus_ready = !holds;
    assign request   = wants_halt && !bus_stalling;
    assign recording = state == RECORDING;

    always @(posedge clock) begin
        {tapped_valid, tapped} <= {takes, bus_cpu, bus_kind, bus_address};
        ack_crossing <= {ack_crossing[0], ack};
        tapped_ack <= bus_stalling ? holds : ack_crossing[1] && (tapped_ack || !takes);
        tapped_finish <= finish && !bus_valid;
        given_up <= wants_halt && (given_up || too_long);
        if (start) bus_stalling <= STALLS != 0 && word1[STALL_BIT];
        // The request must fall first, or it would show on the line.
        if (state == IDLE && !start) bus_stalling <= 0;
        if (reset) {bus_stalling, tapped_ack, given_up} <= 0;
    end

    wire [3:0] kind = tapped[ADDRESS_BITS+:4];
    wire seen = tapped_valid && kind < KIND_COUNT &&
        {1'b0, tapped[ADDRESS_BITS+4+:CPU_BITS]} < CPUS[CPU_BITS:0];
    wire [RECORD_BITS-1:0] record;
    wire [CLASS_BITS-1:0] class_number;
    wire class_kept, finished, acked, cacheable, uncached, matters;
    fermata_set_filter #(
        .ADDRESS_BITS(ADDRESS_BITS), .CLASS_BITS(CLASS_BITS), .EXTRA_BITS(CPU_BITS + 9)
    ) filter (
        .clock(clock), .reset(reset),
        .table_write(table_write), .table_address(table_address), .table_data(table_data),
        .start(start), .new_low_bit(word1[5:0]), .new_class_bits(word1[11:8]),
        .address(tapped[ADDRESS_BITS-1:0]),
        .extra({
            tapped_finish,
            tapped_ack,
            seen && kind < KIND_UNCACHED_READ,
            seen && kind >= KIND_UNCACHED_READ,
            seen && kind != KIND_UNCACHED_READ && kind != KIND_IO_READ,
            tapped[RECORD_BITS-1:ADDRESS_BITS]
        }),
        .out_address(record[ADDRESS_BITS-1:0]),
        .out_extra({
            finished, acked, cacheable, uncached, matters, record[RECORD_BITS-1:ADDRESS_BITS]
        }),
        .out_class(class_number), .out_kept(class_kept)
    );

    /* verilator lint_off UNUSEDSIGNAL */
    wire [ITEM_BITS-1:0] item;
    wire [2:0] part;
    /* verilator lint_on UNUSEDSIGNAL */
    wire cleared;
    wire [31:0] class_total, cpu_total;
    fermata_counters #(.CPUS(CPUS), .CPU_BITS(CPU_BITS), .CLASS_BITS(CLASS_BITS)) counting (
        .clock(clock), .clearing(state == CLEARING), .cleared(cleared),
        .count(cacheable && recording), .fetch(record[ADDRESS_BITS+:4] == KIND_FETCH),
        .cpu(record[ADDRESS_BITS+4+:CPU_BITS]), .class_number(class_number),
        .read_class(item[CLASS_BITS-1:0]), .class_total(class_total),
        .read_cpu(item[CPU_BITS-1:0]), .read_fetches(part[1]), .read_high(part[0]),
        .cpu_total(cpu_total)
    );

    wire settled, overrun;
    wire [FILL_BITS-1:0] fill;
    wire [1:0] buffer_end, outcome;
    wire [63:0] total, earlier, lost;
    wire [31:0] latency, duration;
    wire [RECORD_BITS-1:0] read_record;
    fermata_recorder #(
        .DEPTH(DEPTH), .INDEX_BITS(INDEX_BITS), .FILL_BITS(FILL_BITS), .RECORD_BITS(RECORD_BITS)
    ) keeper (
        .clock(clock), .reset(reset),
        .start(start), .stop(stop), .release_buffer(release_buffer), .quit(quit),
        .new_capacity(word0[FILL_BITS-1:0]), .new_high_water(word0[32+:FILL_BITS]),
        .cleared(cleared), .record(record), .kept(uncached || (cacheable && class_kept)),
        .ack(acked), .overrun(overrun), .finished(finished && settled), .request(wants_halt),
        .state(state), .fill(fill), .buffer_end(buffer_end), .total(total), .earlier(earlier),
        .read_index(item[INDEX_BITS-1:0]), .read_record(read_record), .has_paused(has_paused)
    );
    fermata_pause #(.DEAD_MAN_BITS(DEAD_MAN_BITS)) watch (
        .clock(clock), .reset(reset), .microsecond(microsecond),
        .state(state), .buffer_end(buffer_end), .request(wants_halt), .ack(acked),
        .matters(matters), .dropped(bus_lost), .settled(settled), .overrun(overrun),
        .too_long(too_long), .last_outcome(outcome), .last_latency(latency),
        .last_duration(duration), .last_lost(lost)
    );

    // From the one to the other.
    wire [31:0] piece;
    wire piece_last, piece_valid, piece_ready;
    fermata_frames #(
        .ADDRESS_BITS(ADDRESS_BITS), .LINE_BITS(LINE_BITS), .CPUS(CPUS), .CPU_BITS(CPU_BITS),
        .DEPTH(DEPTH), .CLASS_BITS(CLASS_BITS), .STALLS(STALLS), .ITEM_BITS(ITEM_BITS)
    ) maker (
        .clock(clock), .reset(reset), .send(send), .frame(frame), .continues(continues),
        .sent(sent), .skipped(skipped), .more(more),
        .run(run), .number(number), .first_number(first_number), .state(told_state),
        .class_bits(class_bits), .request(wants_halt), .ack(acked),
        .fill({{32 - FILL_BITS{1'b0}}, fill}), .buffer_end(buffer_end), .total(total),
        .earlier(earlier), .outcome(outcome), .latency(latency), .duration(duration), .lost(lost),
        .item(item), .part(part), .record(read_record), .class_total(class_total),
        .cpu_total(cpu_total),
        .piece(piece), .piece_last(piece_last), .piece_valid(piece_valid), .piece_ready(piece_ready)
    );
    fermata_framer sender (
        .clock(clock), .reset(reset),
        .piece(piece), .piece_last(piece_last), .piece_pushes(frame == FRAME_HEARTBEAT),
        .piece_valid(piece_valid), .piece_ready(piece_ready),
        .data(to_host), .data_last(to_host_last), .data_pushes(to_host_push),
        .data_valid(to_host_valid), .data_ready(to_host_ready)
    );
endmodule
