// The bus monitor: firmware/monitor.h in gateware, between a bus tap and an FT245 FIFO.
//
// All of it runs on the bus clock, which must never stop and be at least 4 MHz. Only bytes and a
// microsecond tick cross to or from the USB chip's clock.
module monitor #(
    parameter ADDRESS_BITS = 36,  // up to 48
    parameter LINE_BITS    = 5,   // the size given to cacheable references; others get one byte
    parameter CPU_BITS     = 2,
    parameter CPUS         = 1 << CPU_BITS,
    parameter DEPTH_BITS   = 11,  // the buffer holds 2 ** DEPTH_BITS records; at least 8
    parameter CLASS_BITS   = 10   // from 10 to 12
) (
    // A reference is on the tap at each rising edge where it is valid.
    input wire                    bus_clock,
    input wire                    bus_valid,
    input wire [ADDRESS_BITS-1:0] bus_address,
    input wire [             3:0] bus_kind,
    input wire [    CPU_BITS-1:0] bus_cpu,

    output wire request,
    input  wire ack,  // asynchronous

    input  wire       usb_clock,
    input  wire       usb_txe_n,
    input  wire       usb_rxf_n,
    output wire       usb_wr_n,
    output wire       usb_rd_n,
    output wire       usb_oe_n,
    input  wire [7:0] usb_data_in,
    output wire [7:0] usb_data_out,
    output wire       usb_data_drive
);
    `include "wire.vh"
    localparam RECORD_BITS = CPU_BITS + 4 + ADDRESS_BITS;
    localparam ITEM_BITS = (DEPTH_BITS > CLASS_BITS ? DEPTH_BITS : CLASS_BITS) + 1;

    wire clock = bus_clock;

    // The host's side.
    wire microsecond, from_host_valid, from_host_ready, to_host_valid, to_host_ready;
    wire [7:0] from_host, to_host;
    usb_port port (.*);

    wire command_valid, command_taken, table_write;
    wire [7:0] command, command_words, table_data;
    wire [31:0] command_run, command_number;
    wire [15:0] command_word1;
    wire [10:0] table_address;
    /* verilator lint_off UNUSEDSIGNAL */
    wire [63:0] command_word0;
    /* verilator lint_on UNUSEDSIGNAL */
    commands parser (
        .data(from_host), .data_valid(from_host_valid), .data_ready(from_host_ready),
        .valid(command_valid), .taken(command_taken), .words(command_words), .run(command_run),
        .number(command_number), .word0(command_word0), .word1(command_word1), .*
    );

    wire start, stop, release_buffer, quit, send, continues, sent, skipped, more, has_paused;
    wire [1:0] state, told_state;
    wire [2:0] frame;
    wire [3:0] class_bits;
    wire [31:0] run, number, first_number;
    control #(.DEPTH_BITS(DEPTH_BITS), .CLASS_BITS(CLASS_BITS)) controller (
        .command_count(command_word0[31:0]), .command_low_bit(command_word1[7:0]),
        .command_class_bits(command_word1[15:8]), .*
    );

    // The bus's side. ACK goes through the filter with the references, so that it overtakes none.
    reg [RECORD_BITS-1:0] tapped = 0;
    reg tapped_valid = 0;
    reg [1:0] ack_crossing = 0;
    always @(posedge clock) begin
        {tapped_valid, tapped} <= {bus_valid, bus_cpu, bus_kind, bus_address};
        ack_crossing <= {ack_crossing[0], ack};
    end

    wire [3:0] tapped_kind = tapped[ADDRESS_BITS+:4];
    wire seen = tapped_valid && tapped_kind < KIND_COUNT && 32'(tapped[ADDRESS_BITS+4+:CPU_BITS]) < CPUS;
    wire [RECORD_BITS-1:0] record;
    wire [CLASS_BITS-1:0] class_number;
    wire class_kept, acked, cacheable, uncached, matters;
    set_filter #(
        .ADDRESS_BITS(ADDRESS_BITS), .CLASS_BITS(CLASS_BITS), .EXTRA_BITS(CPU_BITS + 8)
    ) filter (
        .new_low_bit(command_word1[5:0]), .new_class_bits(command_word1[11:8]),
        .address(tapped[ADDRESS_BITS-1:0]),
        .extra({
            ack_crossing[1],
            seen && tapped_kind < KIND_UNCACHED_READ,
            seen && tapped_kind >= KIND_UNCACHED_READ,
            seen && tapped_kind != KIND_UNCACHED_READ && tapped_kind != KIND_IO_READ,
            tapped[RECORD_BITS-1:ADDRESS_BITS]
        }),
        .out_address(record[ADDRESS_BITS-1:0]),
        .out_extra({acked, cacheable, uncached, matters, record[RECORD_BITS-1:ADDRESS_BITS]}),
        .out_class(class_number), .out_kept(class_kept), .*
    );

    /* verilator lint_off UNUSEDSIGNAL */
    wire [ITEM_BITS-1:0] item;
    wire [2:0] part;
    /* verilator lint_on UNUSEDSIGNAL */
    wire cleared;
    wire [31:0] class_total, cpu_total;
    counters #(.CPUS(CPUS), .CPU_BITS(CPU_BITS), .CLASS_BITS(CLASS_BITS)) counting (
        .clearing(state == CLEARING), .count(cacheable && state == RECORDING),
        .fetch(record[ADDRESS_BITS+:4] == KIND_FETCH), .cpu(record[ADDRESS_BITS+4+:CPU_BITS]),
        .read_class(item[CLASS_BITS-1:0]), .read_cpu(item[CPU_BITS-1:0]),
        .read_fetches(part[1]), .read_high(part[0]), .*
    );

    wire [DEPTH_BITS:0] fill;
    wire [1:0] buffer_end, outcome;
    wire [63:0] total, earlier, lost;
    wire [31:0] latency, duration;
    wire [RECORD_BITS-1:0] read_record;
    recorder #(.DEPTH_BITS(DEPTH_BITS), .RECORD_BITS(RECORD_BITS)) keeper (
        .new_capacity(command_word0[DEPTH_BITS:0]), .new_high_water(command_word0[32+:DEPTH_BITS+1]),
        .kept(uncached || (cacheable && class_kept)), .ack(acked),
        .read_index(item[DEPTH_BITS-1:0]), .*
    );
    pause watch (
        .ack(acked), .last_outcome(outcome), .last_latency(latency), .last_duration(duration),
        .last_lost(lost), .*
    );

    // From the one to the other.
    wire [31:0] piece;
    wire piece_last, piece_valid, piece_ready;
    frames #(
        .ADDRESS_BITS(ADDRESS_BITS), .LINE_BITS(LINE_BITS), .CPUS(CPUS), .CPU_BITS(CPU_BITS),
        .DEPTH_BITS(DEPTH_BITS), .CLASS_BITS(CLASS_BITS), .ITEM_BITS(ITEM_BITS)
    ) maker (
        .state(told_state), .ack(acked), .record(read_record), .*
    );
    framer sender (.data(to_host), .data_valid(to_host_valid), .data_ready(to_host_ready), .*);
endmodule
