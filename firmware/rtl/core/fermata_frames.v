// Makes one frame, as 32-bit pieces. Whatever it reads stands still meanwhile, so a piece may take
// several clocks to find its way here; the framer needs five for the one before.
module fermata_frames #(
    parameter ADDRESS_BITS = 36,
    parameter LINE_BITS    = 5,
    parameter CPUS         = 4,
    parameter CPU_BITS     = 2,
    parameter DEPTH        = 2048,
    parameter CLASS_BITS   = 10,
    parameter STALLS       = 1,
    parameter ITEM_BITS    = 12   // enough to count records, classes or CPUs
) (
    input  wire       clock,
    input  wire       reset,
    input  wire       send,
    input  wire [2:0] frame,
    input  wire       continues,
    output reg        sent,
    output reg        skipped,
    output reg        more,

    input wire [        31:0] run,
    input wire [        31:0] number,
    input wire [        31:0] first_number,
    input wire [         1:0] state,
    input wire [         3:0] class_bits,
    input wire                request,
    input wire                ack,
    input wire [        31:0] fill,
    input wire [         1:0] buffer_end,
    input wire [        63:0] total,
    input wire [        63:0] earlier,
    input wire [         1:0] outcome,
    input wire [        31:0] latency,
    input wire [        31:0] duration,
    input wire [        63:0] lost,

    // The record, class or CPU to read, and the answers.
    output reg  [            ITEM_BITS-1:0] item,
    output reg  [                      2:0] part,  // which of the item's pieces
    input  wire [CPU_BITS+ADDRESS_BITS+3:0] record,
    input  wire [                     31:0] class_total,
    input  wire [                     31:0] cpu_total,

    output reg  [31:0] piece,
    output wire        piece_last,
    output wire        piece_valid,
    input  wire        piece_ready
);
    `include "fermata_wire.vh"
    localparam [ITEM_BITS-1:0] ONE = 1;
    // Four pieces of header and two that place the items come before the items.
    localparam [8:0] FIRST_ITEM = 6;

    wire [31:0] item_number = {{32 - ITEM_BITS{1'b0}}, item};
    wire records = frame == FRAME_RECORDS;
    wire cpus = frame == FRAME_CPU_COUNTS;
    wire classes = frame == FRAME_CLASS_COUNTS;

    // The frame's size, in four clocks from `item`.
    reg [ITEM_BITS-1:0] items, items_left;
    reg [8:0] limit, taken, last_place;
    reg [7:0] words;
    reg [5:0] planning;
    reg overflows;

    always @(posedge clock) begin
        items <= records ? fill[ITEM_BITS-1:0] : cpus ? CPUS[ITEM_BITS-1:0] :
            (ONE << class_bits) & ~ONE;
        limit <= records ? 176 : cpus ? 32 : 256;
        items_left <= items - item;
        overflows <= items_left > {{ITEM_BITS - 9{1'b0}}, limit};
        taken <= overflows ? limit : items_left[8:0];
        if (planning[5]) begin
            more <= (records || cpus || classes) && overflows;
            case (frame)
                FRAME_RECORDS: words <= taken[7:0] + 1;
                FRAME_CPU_COUNTS: words <= 3 * taken[5:0] + 8'd1;
                FRAME_CLASS_COUNTS: words <= taken[8:1] + 1;
                FRAME_BUFFER_END: words <= 2;
                FRAME_TEST: words <= 177;
                default: words <= 3;
            endcase
        end
        last_place <= {words, 1'b0} + 3;
    end

    reg [8:0] place;
    reg [3:0] settling;
    reg busy, in_items, at_last;

    assign piece_valid = settling[3];
    assign piece_last  = at_last;

    always @(posedge clock) begin
        planning <= {planning[4:0], send};
        {sent, skipped} <= 0;
        if (send && !continues) item <= 0;
        if (planning[5]) begin
            if ((records || classes) && taken == 0) skipped <= 1;
            else {busy, place, part} <= {1'b1, 12'd0};
        end
        in_items <= place >= FIRST_ITEM;
        at_last  <= place == last_place;
        settling <= {settling[2:0], busy};
        if (piece_valid && piece_ready) begin
            settling <= 0;
            place <= place + 1;
            if (in_items) part <= part + 1;
            if (in_items && (classes || part == (cpus ? 5 : 1))) {item, part} <= {item + ONE, 3'd0};
            if (at_last) {busy, sent} <= 2'b01;
        end
        if (reset) {planning, settling, busy, sent, skipped, item} <= 0;
    end

    // The number of a frame's first record, in two halves for speed.
    reg [32:0] first_low;
    reg [31:0] first_high;
    always @(posedge clock) begin
        first_low  <= {1'b0, earlier[31:0]} + {1'b0, item_number};
        first_high <= earlier[63:32] + {31'd0, first_low[32]};
    end

    wire [3:0] kind = record[ADDRESS_BITS+:4];
    wire [3:0] size_bits = kind < KIND_UNCACHED_READ ? LINE_BITS[3:0] : 4'd0;
    // A bus may ask for the critical word first, but the record is of the line.
    wire [47:0] in_line = kind < KIND_UNCACHED_READ ? (48'd1 << LINE_BITS) - 1 : 0;
    wire [47:0] address = {{48 - ADDRESS_BITS{1'b0}}, record[ADDRESS_BITS-1:0]} & ~in_line;
    wire [7:0] cpu = {{8 - CPU_BITS{1'b0}}, record[ADDRESS_BITS+4+:CPU_BITS]};
    wire [63:0] record_word = {cpu, size_bits, kind, address};
    wire [7:0] pattern = number[7:0] + place[7:0];

    function [31:0] one_of_six(input [2:0] index, input [191:0] pieces);
        one_of_six = pieces[32*index+:32];
    endfunction

    reg [2:0] index;  // in the payload, for the frames that have no items
    reg [31:0] header, fixed, listed;
    reg in_header;

    always @(posedge clock) begin
        index <= place[2:0] - 4;
        in_header <= place < 4;
        case (place[1:0])
            0: header <= SYNC;
            1: header <= {8'd0, words, 5'd0, frame, VERSION};
            2: header <= run;
            3: header <= number;
        endcase
        case (frame)
            FRAME_HEARTBEAT:
            fixed <= one_of_six(index, {
                32'd0, first_number, DEPTH[31:0], CLASS_BITS[15:0], CPUS[15:0],
                fill, 19'd0, STALLS != 0, 2'd0, ack, request, 6'd0, state
            });
            FRAME_PAUSE: fixed <= one_of_six(index, {lost, duration, latency, 62'd0, outcome});
            FRAME_BUFFER_END: fixed <= one_of_six(index, {126'd0, buffer_end, total});
            FRAME_TEST: fixed <= {2{~pattern, pattern}};
            FRAME_RECORDS: fixed <= place[0] ? first_high : first_low[31:0];
            default: fixed <= place[0] ? 0 : item_number;
        endcase
        // A CPU's third word is its instructions, which a bus does not show.
        listed <= records ? (part[0] ? record_word[63:32] : record_word[31:0]) :
            classes ? class_total : part[2] ? 0 : cpu_total;
        if (!piece_valid)
            piece <= in_header ? header : in_items && (records || cpus || classes) ? listed : fixed;
    end
endmodule
