// The buffer and the handshake: the same states as firmware/monitor.h.
module fermata_recorder #(
    parameter DEPTH       = 2048,
    parameter INDEX_BITS  = 11,  // for 0 to DEPTH - 1
    parameter FILL_BITS   = 12,  // for 0 to DEPTH
    parameter RECORD_BITS = 42
) (
    input wire clock,
    input wire reset,

    // At most one of these at a time, for a clock.
    input wire                 start,
    input wire                 stop,
    input wire                 release_buffer,
    input wire                 quit,
    input wire [FILL_BITS-1:0] new_capacity,
    input wire [FILL_BITS-1:0] new_high_water,
    input wire                 cleared,

    input  wire [RECORD_BITS-1:0] record,
    input  wire                   kept,     // goes into the buffer
    input  wire                   ack,
    input  wire                   overrun,  // the tap has lost a reference
    input  wire                   finished, // there will be no more
    output reg                    request,

    output reg  [            1:0] state,
    output reg  [  FILL_BITS-1:0] fill,
    output reg  [            1:0] buffer_end,
    output wire [           63:0] total,
    output reg  [           63:0] earlier,       // the total before this buffer
    input  wire [ INDEX_BITS-1:0] read_index,
    output reg  [RECORD_BITS-1:0] read_record,
    output reg                    has_paused
);
    `include "fermata_wire.vh"
    localparam [FILL_BITS-1:0] EMPTY = 0;

    (* no_rw_check *) reg [RECORD_BITS-1:0] buffer[0:DEPTH-1];
    reg [FILL_BITS-1:0] last_place, high_water;
    reg above_mark, stored, resumed;

    wire recording = state == RECORDING;
    wire store = recording && kept;
    wire full = overrun || (store && fill == last_place);
    wire halted = request && ack && !resumed;

    fermata_counter64 records (.clock(clock), .clear(state == CLEARING), .step(stored), .value(total));

    always @(posedge clock) begin
        if (store) buffer[fill[INDEX_BITS-1:0]] <= record;
        read_record <= buffer[read_index];
    end

    always @(posedge clock) begin
        stored <= store;
        if (store) fill <= fill + 1;
        // REQUEST waits for the last ACK to fall, and falls only once recording has begun again.
        above_mark <= recording && high_water != 0 && fill >= high_water;
        if (recording && above_mark && !ack) request <= 1;
        resumed <= release_buffer;
        if (resumed) request <= 0;

        if (recording && (full || halted || stop || finished)) begin
            state <= DOWNLOADING;
            buffer_end <= full ? END_FULL : halted ? END_HALTED : stop ? END_STOPPED : END_FINISHED;
        end
        if (state == CLEARING && cleared) state <= RECORDING;
        if (release_buffer) {state, fill, earlier, has_paused} <= {RECORDING, EMPTY, total, 1'b1};
        if (start) begin
            {state, fill, earlier, has_paused, request} <= {CLEARING, EMPTY, 66'd0};
            last_place <= new_capacity - 1;
            high_water <= new_high_water;
        end
        if (quit) {state, request} <= {IDLE, 1'b0};
        if (reset) {state, request, fill, buffer_end, has_paused} <= {IDLE, 1'b0, EMPTY, 3'd0};
    end
endmodule
