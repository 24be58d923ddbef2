// Watches each time without recording, and keeps its story for the next download's PAUSE frame.
// The story takes four clocks to settle, so no buffer may end sooner.
module fermata_pause #(
    parameter DEAD_MAN_BITS = 27
) (
    input wire       clock,
    input wire       reset,
    input wire       microsecond,
    input wire [1:0] state,
    input wire [1:0] buffer_end,
    input wire       request,
    input wire       ack,
    input wire       matters,  // a reference that is a loss if it is not recorded
    input wire       dropped,  // the tap has lost one

    output wire settled,
    output wire overrun,   // end the buffer, so that the tap's loss is told as a gap
    output reg  too_long,  // it has lasted 2 ** DEAD_MAN_BITS microseconds

    output reg [ 1:0] last_outcome,
    output reg [31:0] last_latency,
    output reg [31:0] last_duration,
    output reg [63:0] last_lost
);
    `include "fermata_wire.vh"

    reg [1:0] was_paused;
    reg missed, let_go, waiting_tick, paused_tick, over, restart, owes_loss;
    reg [31:0] latency, duration;
    wire [63:0] lost;

    wire paused = state == DOWNLOADING;
    wire held = buffer_end == END_HALTED;

    assign settled = was_paused == 0 && !over && !restart;
    assign overrun = owes_loss && settled;

    fermata_counter64 losses (.clock(clock), .clear(restart), .step(missed), .value(lost));

    always @(posedge clock) begin
        was_paused <= {was_paused[0], paused};
        over <= was_paused[1] && !was_paused[0];
        restart <= (was_paused[1] && !was_paused[0]) || state == CLEARING;
        missed <= paused && (matters || owes_loss);
        if (paused) owes_loss <= 0;
        if (dropped) owes_loss <= 1;
        if (reset || state == IDLE || state == CLEARING) owes_loss <= 0;
        too_long <= paused && was_paused[1] && (too_long || duration[DEAD_MAN_BITS]);
        // The times stop at 36 minutes.
        waiting_tick <= microsecond && request && !paused && !latency[31];
        paused_tick <= microsecond && paused && !duration[31];
        if (waiting_tick) latency <= latency + 1;
        if (paused_tick) duration <= duration + 1;
        if (paused && !ack) let_go <= 1;

        if (over) begin
            last_outcome <= !held ? PAUSE_OVERFLOW : let_go ? PAUSE_LET_GO : PAUSE_HELD;
            last_latency <= held ? latency : 0;
            last_duration <= duration;
            last_lost <= lost;
        end
        if (restart) {latency, duration, let_go} <= 0;
    end
endmodule
