// Obeys commands and decides which frame comes next. Commands act between frames, so that no frame
// is made of two states; but QUIT frees the system at once, since the host may have stopped reading.
// RESEND sends the whole download again.
module fermata_control #(
    parameter DEPTH = 2048,
    parameter CLASS_BITS = 10,
    parameter HEARTBEAT_MICROSECONDS = 65536
) (
    input wire clock,
    input wire reset,
    input wire microsecond,

    input  wire        command_valid,
    output reg         command_taken,
    input  wire [ 7:0] command,
    input  wire [ 7:0] command_words,
    input  wire [31:0] command_run,
    input  wire [31:0] command_number,
    input  wire [31:0] command_count,  // START's capacity, TEST's frames
    input  wire [ 7:0] command_low_bit,
    input  wire [ 7:0] command_class_bits,

    input  wire [1:0] state,
    input  wire       has_paused,
    output reg        start,
    output reg        stop,
    output reg        release_buffer,
    output reg        quit,

    output reg         send,        // for a clock: begin a frame...
    output reg  [ 2:0] frame,       // ...of this type
    output reg         continues,   // ...where the last one left off
    input  wire        sent,
    input  wire        skipped,
    input  wire        more,            // of the same type
    output reg  [31:0] run,
    output reg  [31:0] number,
    output reg  [31:0] first_number,
    output reg  [ 1:0] told_state,
    output reg  [ 3:0] class_bits
);
    `include "fermata_wire.vh"
    localparam [2:0] CHOOSING = 0, CHECKING = 1, OBEYING = 2, SETTLING = 3, SENDING = 4;

    reg [2:0] step;
    reg [2:0] next_frame;    // of the download in progress, or 0
    reg sent_once;           // the held download has gone out, and end_number is known
    reg [31:0] end_number;
    reg [15:0] tests_left;
    reg [16:0] quiet;
    reg heartbeat_due, same_run, at_end, settings_fit;

    wire [6:0] table_words = command_class_bits <= 6 ? 1 : 1 << (command_class_bits[3:0] - 6);
    wire [2:0] first_frame = has_paused ? FRAME_PAUSE : FRAME_RECORDS;
    wire downloading = state == DOWNLOADING;

    always @(posedge clock) begin
        same_run <= command_run == run;
        at_end <= command_number == end_number;
        settings_fit <= command_count != 0 && command_count <= DEPTH &&
            command_class_bits <= CLASS_BITS[7:0] && command_low_bit < 48 &&
            command_words >= {1'b0, table_words} + 2;
    end

    task begin_frame(input [2:0] kind);
        {send, frame, step} <= {1'b1, kind, SENDING};
    endtask

    wire quits = command == COMMAND_QUIT && same_run;

    task obey;
        if (command == COMMAND_START && !same_run && settings_fit) begin
            {start, run, class_bits} <= {1'b1, command_run, command_class_bits[3:0]};
            {first_number, next_frame, sent_once, tests_left} <= 0;
        end else if (command == COMMAND_TEST && command_words != 0) begin
            {quit, tests_left, number} <= {1'b1, command_count[15:0], command_number};
            {next_frame, sent_once} <= 0;
        end else if (quits) begin
            {quit, next_frame, sent_once} <= {1'b1, 4'd0};
        end else if (command == COMMAND_STOP && same_run) begin
            stop <= 1;
        end else if (command == COMMAND_RELEASE && same_run && sent_once && at_end) begin
            {release_buffer, first_number, next_frame, sent_once} <= {1'b1, end_number, 4'd0};
        end else if (command == COMMAND_RESEND && same_run && sent_once && next_frame == 0) begin
            {next_frame, number, continues} <= {first_frame, first_number, 1'b0};
        end
    endtask

    task choose;
        if (command_valid) begin
            step <= CHECKING;
        end else if (next_frame != 0) begin
            begin_frame(next_frame);
        end else if (downloading && !sent_once && !quit) begin
            {next_frame, number, continues} <= {first_frame, first_number, 1'b0};
        end else if (tests_left != 0) begin
            tests_left <= tests_left - 1;
            begin_frame(FRAME_TEST);
        end else if (heartbeat_due && state != CLEARING) begin
            {heartbeat_due, quiet, told_state} <= {18'd0, state};
            number <= downloading ? end_number : first_number;
            begin_frame(FRAME_HEARTBEAT);
        end
    endtask

    // A frame with nothing in it is not sent, and takes no number.
    task finish_frame;
        begin
            step <= CHOOSING;
            if (frame != FRAME_HEARTBEAT) heartbeat_due <= 1;
            if (!skipped) number <= number + 1;
            continues <= more;
            if (frame == FRAME_BUFFER_END)
                {next_frame, sent_once, end_number} <= {3'd0, next_frame != 0, number + 32'd1};
            else if (next_frame != 0 && !more) next_frame <= frame + 1;
        end
    endtask

    always @(posedge clock) begin
        {start, stop, release_buffer, quit, command_taken, send} <= 0;
        if (microsecond) quiet <= quiet + 1;
        if (quiet == HEARTBEAT_MICROSECONDS) heartbeat_due <= 1;
        case (step)
            CHOOSING: choose;
            CHECKING: step <= OBEYING;
            OBEYING: begin
                obey;
                {command_taken, heartbeat_due, step} <= {2'b11, SETTLING};
            end
            SETTLING: step <= CHOOSING;
            default:
            if (sent || skipped) finish_frame;
            else if (command_valid && quits && !command_taken)
                {quit, command_taken, heartbeat_due, next_frame, sent_once} <= {3'b111, 4'd0};
        endcase
        if (reset) begin
            {start, stop, release_buffer, quit, command_taken, send, continues, sent_once} <= 0;
            {run, number, first_number, end_number, frame, next_frame, class_bits} <= 0;
            {tests_left, quiet} <= 0;
            {step, heartbeat_due} <= {CHOOSING, 1'b1};
        end
    end
endmodule
