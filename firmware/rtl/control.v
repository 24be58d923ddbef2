// Obeys commands and decides which frame comes next. Commands act only between frames, so that no
// frame is made of two states. RESEND sends the whole download again.
module control #(
    parameter DEPTH_BITS = 11,
    parameter CLASS_BITS = 10,
    parameter HEARTBEAT_MICROSECONDS = 65536
) (
    input wire clock,
    input wire microsecond,

    input  wire        command_valid,
    output reg         command_taken = 0,
    input  wire [ 7:0] command,
    input  wire [ 7:0] command_words,
    input  wire [31:0] command_run,
    input  wire [31:0] command_number,
    input  wire [31:0] command_count,  // START's capacity, TEST's frames
    input  wire [ 7:0] command_low_bit,
    input  wire [ 7:0] command_class_bits,

    input  wire [1:0] state,
    input  wire       has_paused,
    output reg        start = 0,
    output reg        stop = 0,
    output reg        release_buffer = 0,
    output reg        quit = 0,

    output reg         send = 0,        // for a clock: begin a frame...
    output reg  [ 2:0] frame = 0,       // ...of this type
    output reg         continues = 0,   // ...where the last one left off
    input  wire        sent,
    input  wire        skipped,
    input  wire        more,            // of the same type
    output reg  [31:0] run = 0,
    output reg  [31:0] number = 0,
    output reg  [31:0] first_number = 0,
    output reg  [ 1:0] told_state = 0,
    output reg  [ 3:0] class_bits = 0
);
    `include "wire.vh"
    localparam [2:0] CHOOSING = 0, CHECKING = 1, OBEYING = 2, SETTLING = 3, SENDING = 4;

    reg [2:0] step = CHOOSING;
    reg [2:0] next_frame = 0;    // of the download in progress, or 0
    reg sent_once = 0;           // the held download has gone out, and end_number is known
    reg [31:0] end_number = 0;
    reg [15:0] tests_left = 0;
    reg [16:0] quiet = 0;
    reg heartbeat_due = 1, same_run = 0, at_end = 0, settings_fit = 0;

    wire [6:0] table_words = command_class_bits <= 6 ? 1 : 1 << (command_class_bits[3:0] - 6);
    wire [2:0] first_frame = has_paused ? FRAME_PAUSE : FRAME_RECORDS;
    wire downloading = state == DOWNLOADING;

    always @(posedge clock) begin
        same_run <= command_run == run;
        at_end <= command_number == end_number;
        settings_fit <= command_count != 0 && command_count <= 1 << DEPTH_BITS &&
            command_class_bits <= 8'(CLASS_BITS) && command_low_bit < 48 &&
            command_words >= {1'b0, table_words} + 2;
    end

    task begin_frame(input [2:0] kind);
        {send, frame, step} <= {1'b1, kind, SENDING};
    endtask

    task obey;
        if (command == COMMAND_START && !same_run && settings_fit) begin
            {start, run, class_bits} <= {1'b1, command_run, command_class_bits[3:0]};
            {first_number, next_frame, sent_once, tests_left} <= 0;
        end else if (command == COMMAND_TEST && command_words != 0) begin
            {quit, tests_left, number} <= {1'b1, command_count[15:0], command_number};
            {next_frame, sent_once} <= 0;
        end else if (command == COMMAND_QUIT && same_run) begin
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
        end else if (downloading && !sent_once) begin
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
            if (frame == FRAME_BUFFER_END) {next_frame, sent_once, end_number} <= {4'd1, number + 32'd1};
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
            default: if (sent || skipped) finish_frame;
        endcase
    end
endmodule
