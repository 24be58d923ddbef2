// Finds the host's commands in a stream of bytes. A command waits, with its fields steady, until
// it is taken or the next begins: the host repeats what is lost, and a QUIT never has to queue.
// START's class table goes by on the way, to be used only if the command proves sound.
module fermata_commands (
    input  wire       clock,
    input  wire       reset,
    input  wire       microsecond,
    input  wire [7:0] data,
    input  wire       data_valid,
    output wire       data_ready,

    output reg         valid,
    input  wire        taken,
    output reg  [ 7:0] command,
    output reg  [ 7:0] words,
    output reg  [31:0] run,
    output reg  [31:0] number,  // the sequence number
    output reg  [63:0] word0,
    output reg  [23:0] word1,

    output wire        table_write,
    output wire [10:0] table_address,
    output wire [ 7:0] table_data
);
    `include "fermata_wire.vh"
    // What the CRC register holds after a sound frame, its own CRC included.
    localparam [31:0] RESIDUE = 32'hdebb20e3;
    localparam [10:0] TABLE_START = 32;

    reg [10:0] place;  // of `current` in its frame
    reg [10:0] last_place;
    reg [7:0] current;
    reg have, checking;
    reg [31:0] crc;
    // A command that has lost bytes must not swallow the next: 8 ms of silence end it.
    reg [13:0] silence;

    wire [31:0] next_crc;
    fermata_crc32 step (
        .crc (place == 0 ? 32'hffffffff : crc),
        .data(current),
        .next(next_crc)
    );

    wire [39:0] opening = {VERSION, SYNC};
    wire wrong = (place < 5 && current != opening[8*place[2:0]+:8]) || (place == 7 && current != 0);
    wire in_payload = place + 4 <= last_place;

    assign data_ready = !have && !checking;
    assign table_write = have && place >= TABLE_START && in_payload;
    assign table_address = place - TABLE_START;
    assign table_data = current;

    always @(posedge clock) begin
        have <= data_valid && data_ready;
        if (data_ready) current <= data;
        last_place <= {words, 3'd0} + 19;
        silence <= have || !data_ready ? 0 : silence + {13'd0, microsecond};
        checking <= 0;
        if (checking) valid <= crc == RESIDUE && command[7];
        if (taken || (have && place == 4)) valid <= 0;

        if (have) begin
            crc   <= next_crc;
            place <= place + 1;
            if (place == 5) command <= current;
            if (place == 6) words <= current;
            if (place[10:2] == 2) run <= {current, run[31:8]};
            if (place[10:2] == 3) number <= {current, number[31:8]};
            if (place[10:3] == 2) word0 <= {current, word0[63:8]};
            if (place[10:2] == 6 && place[1:0] != 3) word1 <= {current, word1[23:8]};
            if (wrong) place <= 0;
            if (place > 8 && place == last_place) begin
                place <= 0;
                checking <= 1;
            end
        end else if (silence[13]) begin
            place <= 0;
        end
        if (reset) {place, have, checking, valid, silence} <= 0;
    end
endmodule
