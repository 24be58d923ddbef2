// Finds the host's commands in a stream of bytes. A command waits, with its fields steady, until
// it is taken. START's class table goes by on the way, to be used only if the command proves sound.
module commands (
    input  wire       clock,
    input  wire       microsecond,
    input  wire [7:0] data,
    input  wire       data_valid,
    output wire       data_ready,

    output reg         valid = 0,
    input  wire        taken,
    output reg  [ 7:0] command = 0,
    output reg  [ 7:0] words = 0,
    output reg  [31:0] run = 0,
    output reg  [31:0] number = 0,  // the sequence number
    output reg  [63:0] word0 = 0,
    output reg  [15:0] word1 = 0,

    output wire        table_write,
    output wire [10:0] table_address,
    output wire [ 7:0] table_data
);
    `include "wire.vh"
    // What the CRC register holds after a sound frame, its own CRC included.
    localparam [31:0] RESIDUE = 32'hdebb20e3;
    localparam [10:0] TABLE_START = 32;

    reg [10:0] place = 0;  // of `current` in its frame
    reg [10:0] last_place = 0;
    reg [7:0] current = 0;
    reg have = 0, checking = 0;
    reg [31:0] crc = 0;
    // A command that has lost bytes must not swallow the next: a millisecond's silence ends it.
    reg [10:0] silence = 0;

    wire [31:0] next_crc;
    crc32 step (
        .crc (place == 0 ? 32'hffffffff : crc),
        .data(current),
        .next(next_crc)
    );

    wire [39:0] opening = {VERSION, SYNC};
    wire wrong = (place < 5 && current != opening[8*place[2:0]+:8]) || (place == 7 && current != 0);
    wire in_payload = place + 4 <= last_place;

    assign data_ready = !have && !checking && !valid;
    assign table_write = have && place >= TABLE_START && in_payload;
    assign table_address = place - TABLE_START;
    assign table_data = current;

    always @(posedge clock) begin
        have <= data_valid && data_ready;
        if (data_ready) current <= data;
        last_place <= {words, 3'd0} + 19;
        silence <= have || !data_ready ? 0 : silence + {10'd0, microsecond};
        checking <= 0;
        if (checking) valid <= crc == RESIDUE && command[7];
        if (taken) valid <= 0;

        if (have) begin
            crc   <= next_crc;
            place <= place + 1;
            if (place == 5) command <= current;
            if (place == 6) words <= current;
            if (place[10:2] == 2) run <= {current, run[31:8]};
            if (place[10:2] == 3) number <= {current, number[31:8]};
            if (place[10:3] == 2) word0 <= {current, word0[63:8]};
            if (place[10:1] == 12) word1 <= {current, word1[15:8]};
            if (wrong) place <= 0;
            if (place > 8 && place == last_place) begin
                place <= 0;
                checking <= 1;
            end
        end else if (silence[10]) begin
            place <= 0;
        end
    end
endmodule
