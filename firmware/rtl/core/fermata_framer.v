// Sends 32-bit pieces as bytes, lowest first, with a CRC after the last piece of each frame.
module fermata_framer (
    input  wire        clock,
    input  wire        reset,
    input  wire [31:0] piece,
    input  wire        piece_last,
    input  wire        piece_pushes,
    input  wire        piece_valid,
    output wire        piece_ready,
    output wire [ 7:0] data,
    output wire        data_last,
    output wire        data_pushes,
    output wire        data_valid,
    input  wire        data_ready
);
    reg [31:0] bytes, crc;
    reg [3:0] left;  // a 1 for each byte still to go
    reg crc_due, sending_crc, pushes;
    wire [31:0] next_crc;

    fermata_crc32 step (.crc(crc), .data(data), .next(next_crc));

    assign data = bytes[7:0];
    assign data_valid = left[0];
    assign data_last = sending_crc && !left[1];
    assign data_pushes = data_last && pushes;
    assign piece_ready = !left[0] && !crc_due;

    always @(posedge clock) begin
        if (left[0]) begin
            if (data_ready) begin
                bytes <= bytes >> 8;
                left  <= left >> 1;
                if (!sending_crc) crc <= next_crc;
            end
        end else if (crc_due) begin
            {bytes, left, crc_due, sending_crc} <= {~crc, 4'b1111, 2'b01};
            crc <= 32'hffffffff;
        end else if (piece_valid) begin
            {bytes, left, crc_due, sending_crc} <= {piece, 4'b1111, piece_last, 1'b0};
            pushes <= piece_pushes;
        end
        if (reset) {left, crc_due, sending_crc, crc} <= {6'd0, 32'hffffffff};
    end
endmodule
