// One byte's step of zlib's CRC-32.
module fermata_crc32 (
    input  wire [31:0] crc,
    input  wire [ 7:0] data,
    output reg  [31:0] next
);
    integer i;
    always @* begin
        next = crc ^ {24'd0, data};
        for (i = 0; i < 8; i = i + 1) next = (next >> 1) ^ ({32{next[0]}} & 32'hedb88320);
    end
endmodule
