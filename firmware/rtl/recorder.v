// The buffer and the handshake: the same states as firmware/monitor.h.
module recorder #(
    parameter DEPTH_BITS  = 11,
    parameter RECORD_BITS = 42
) (
    input wire clock,

    // At most one of these at a time, for a clock.
    input wire                start,
    input wire                stop,
    input wire                release_buffer,
    input wire                quit,
    input wire [DEPTH_BITS:0] new_capacity,
    input wire [DEPTH_BITS:0] new_high_water,
    input wire                cleared,

    input  wire [RECORD_BITS-1:0] record,
    input  wire                   kept,     // goes into the buffer
    input  wire                   ack,
    output reg                    request = 0,

    output reg  [            1:0] state = 0,
    output reg  [   DEPTH_BITS:0] fill = 0,
    output reg  [            1:0] buffer_end = 0,
    output wire [           63:0] total,
    output reg  [           63:0] earlier = 0,       // the total before this buffer
    input  wire [ DEPTH_BITS-1:0] read_index,
    output reg  [RECORD_BITS-1:0] read_record,
    output reg                    has_paused = 0
);
    `include "wire.vh"
    localparam [DEPTH_BITS:0] EMPTY = 0;

    (* no_rw_check *) reg [RECORD_BITS-1:0] buffer[0:(1<<DEPTH_BITS)-1];
    reg [DEPTH_BITS:0] last_place = 0, high_water = 0;
    reg above_mark = 0, stored = 0, resumed = 0;

    wire recording = state == RECORDING;
    wire store = recording && kept;
    wire full = store && fill == last_place;
    wire halted = request && ack && !resumed;

    counter64 records (.clock(clock), .clear(state == CLEARING), .step(stored), .value(total));

    always @(posedge clock) begin
        if (store) buffer[fill[DEPTH_BITS-1:0]] <= record;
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

        if (recording && (full || halted || stop)) begin
            state <= DOWNLOADING;
            buffer_end <= full ? END_FULL : halted ? END_HALTED : END_STOPPED;
        end
        if (state == CLEARING && cleared) state <= RECORDING;
        if (release_buffer) {state, fill, earlier, has_paused} <= {RECORDING, EMPTY, total, 1'b1};
        if (start) begin
            {state, fill, earlier, has_paused, request} <= {CLEARING, EMPTY, 66'd0};
            last_place <= new_capacity - 1;
            high_water <= new_high_water;
        end
        if (quit) {state, request} <= {IDLE, 1'b0};
    end
endmodule
