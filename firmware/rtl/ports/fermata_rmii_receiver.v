// Passes on the frame in each packet that is for this monitor, without the padding and the check
// sequence. A frame has its own CRC, so it need not wait for that; but the host's address does.
module fermata_rmii_receiver #(
    parameter [47:0] ADDRESS    = 0,
    parameter [15:0] ETHER_TYPE = 0
) (
    input wire       clock,
    input wire       reset,
    input wire       crs_dv,
    input wire [1:0] rxd,

    output reg  [47:0] host,
    output reg  [ 7:0] data,
    output reg         valid,
    input  wire        ready  // within four clocks
);
    `include "fermata_wire.vh"
    // Places in a packet. The frame starts at 14, with its sync, version, type and words.
    localparam [11:0] SENDER = 6, TYPE = 12, FRAME = 14, COMMAND = 19, WORDS = 20;
    localparam [31:0] RESIDUE = 32'hdebb20e3;

    // Two bits come in each clock, lowest first. Once the carrier has gone, CRS_DV is high only on a
    // nibble's second clock, until the data has gone too.
    reg pin_valid, in_packet, has_byte, has_ended;
    reg [1:0] pin_bits, phase;
    reg [7:0] bits;

    always @(posedge clock) begin
        {pin_valid, pin_bits} <= {crs_dv, rxd};
        bits <= {in_packet || pin_valid ? pin_bits : 2'b00, bits[7:2]};
        phase <= in_packet ? phase + 2'd1 : 2'd0;
        has_byte <= in_packet && pin_valid && phase == 3;
        has_ended <= in_packet && !pin_valid && phase[0];
        if (in_packet) in_packet <= pin_valid || !phase[0];
        else in_packet <= pin_valid && {pin_bits, bits[7:2]} == 8'hd5;
        if (reset) {in_packet, has_byte, has_ended, bits} <= 0;
    end

    reg [11:0] place, frame_end;
    reg [47:0] recent, sender;  // the last six bytes, and the packet's source
    reg [31:0] crc;
    reg is_ours, is_command;
    wire [31:0] next_crc;
    fermata_crc32 step (.crc(crc), .data(bits), .next(next_crc));

    always @(posedge clock) begin
        if (ready) valid <= 0;
        if (has_byte) begin
            {recent, crc} <= {recent[39:0], bits, next_crc};
            if (!(&place)) place <= place + 1;
            if (place == SENDER) is_ours <= recent == ADDRESS || &recent;
            if (place == TYPE) sender <= recent;
            if (place == FRAME - 1 && {recent[7:0], bits} != ETHER_TYPE) is_ours <= 0;
            if (place == COMMAND)
                is_command <= bits[7] && recent[39:0] == {SYNC[7:0], SYNC[15:8], SYNC[23:16], SYNC[31:24], VERSION};
            if (place == WORDS) frame_end <= FRAME + 12'd20 + {1'b0, bits, 3'd0};
            if (is_ours && place >= FRAME && place < frame_end) {data, valid} <= {bits, 1'b1};
        end
        if (has_ended && is_ours && is_command && crc == RESIDUE) host <= sender;
        if (has_ended || reset) {place, is_ours, is_command, frame_end, crc} <= {14'd0, {44{1'b1}}};
        if (reset) {valid, host} <= {1'b0, {48{1'b1}}};
    end
endmodule
