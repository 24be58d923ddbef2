// Sends each frame as a packet. A packet cannot pause, so its frame is first stored whole.
module fermata_rmii_sender (
    input wire         clock,
    input wire         reset,
    input wire [111:0] header,  // destination, source and type

    input  wire [7:0] data,
    input  wire       last,
    input  wire       valid,
    output wire       ready,

    output reg       tx_en,
    output reg [1:0] txd
);
    localparam [2:0] STORING = 0, PREAMBLE = 1, HEADER = 2, PAYLOAD = 3, CHECK = 4, GAP = 5;
    localparam [10:0] PAYLOAD_MIN = 46;

    reg [7:0] frame[0:2047];
    reg [7:0] stored, bits;
    reg [10:0] length, place;  // the second counts the bytes of each part
    reg [111:0] header_left;
    reg [31:0] crc;
    reg [2:0] part;
    reg [1:0] phase;
    reg is_sending, is_padding, is_last;

    assign ready = part == STORING;

    always @(posedge clock) begin
        if (valid && ready) frame[length] <= data;
        stored <= frame[place];
    end

    // A byte has four clocks, which is time enough to work the next one out.
    reg [7:0] next_byte;
    wire [31:0] next_crc;
    fermata_crc32 step (.crc(crc), .data(next_byte), .next(next_crc));

    always @(posedge clock) begin
        is_padding <= place >= length;
        case (part)
            PREAMBLE: {is_last, next_byte} <= {place == 7, place == 7 ? 8'hd5 : 8'h55};
            HEADER: {is_last, next_byte} <= {place == 13, header_left[111:104]};
            PAYLOAD:
            {is_last, next_byte} <= {place + 11'd1 >= length && place >= PAYLOAD_MIN - 1, is_padding ? 8'd0 : stored};
            CHECK: {is_last, next_byte} <= {place == 3, ~crc[7:0]};
            default: {is_last, next_byte} <= {place == 11, 8'd0};
        endcase
    end

    always @(posedge clock) begin
        phase <= phase + 1;
        {tx_en, txd, bits} <= {is_sending, bits[1:0], 2'b00, bits[7:2]};
        if (part == STORING) begin
            {place, phase, header_left, crc} <= {13'd0, header, 32'hffffffff};
            if (valid) length <= length + 1;
            if (valid && last) part <= PREAMBLE;
        end else if (phase == 3) begin
            {bits, is_sending} <= {next_byte, part != GAP};
            place <= is_last ? 11'd0 : place + 11'd1;
            if (part == HEADER) header_left <= header_left << 8;
            if (part == HEADER || part == PAYLOAD) crc <= next_crc;
            if (part == CHECK) crc <= crc >> 8;
            if (is_last) part <= part == GAP ? STORING : part + 3'd1;
            if (is_last && part == GAP) length <= 0;
        end
        if (reset) {part, length, is_sending, bits, tx_en, txd} <= {STORING, 23'd0};
    end
endmodule
