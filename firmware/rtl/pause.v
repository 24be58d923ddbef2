// Watches each time without recording, and keeps its story for the next download's PAUSE frame.
// A buffer lasts at least four clocks, which is how long the story takes to settle.
module pause (
    input wire       clock,
    input wire       microsecond,
    input wire [1:0] state,
    input wire [1:0] buffer_end,
    input wire       request,
    input wire       ack,
    input wire       matters,  // a reference that is a loss if it is not recorded

    output reg [ 1:0] last_outcome = 0,
    output reg [31:0] last_latency = 0,
    output reg [31:0] last_duration = 0,
    output reg [63:0] last_lost = 0
);
    `include "wire.vh"

    reg [1:0] was_paused = 0;
    reg missed = 0, let_go = 0, waiting_tick = 0, paused_tick = 0, over = 0, restart = 0;
    reg [31:0] latency = 0, duration = 0;
    wire [63:0] lost;

    wire paused = state == DOWNLOADING;
    wire held = buffer_end == END_HALTED;

    counter64 losses (.clock(clock), .clear(restart), .step(missed), .value(lost));

    always @(posedge clock) begin
        was_paused <= {was_paused[0], paused};
        over <= was_paused[1] && !was_paused[0];
        restart <= (was_paused[1] && !was_paused[0]) || state == CLEARING;
        missed <= paused && matters;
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
