// Names each reference's class and says whether it is kept, one a clock, in four stages.
// The table has two banks: a new one is written beside the one in use, and then they swap.
module fermata_set_filter #(
    parameter ADDRESS_BITS = 36,
    parameter CLASS_BITS   = 10,
    parameter EXTRA_BITS   = 1
) (
    input wire clock,
    input wire reset,

    input wire        table_write,
    input wire [10:0] table_address,
    input wire [ 7:0] table_data,
    input wire        start,
    input wire [ 5:0] new_low_bit,
    input wire [ 3:0] new_class_bits,

    input  wire [ADDRESS_BITS-1:0] address,
    input  wire [  EXTRA_BITS-1:0] extra,         // travels with the address
    output reg  [ADDRESS_BITS-1:0] out_address,
    output reg  [  EXTRA_BITS-1:0] out_extra,
    output reg  [  CLASS_BITS-1:0] out_class,
    output reg                     out_kept
);
    localparam BANK_BITS = CLASS_BITS - 3;
    localparam CARRIED = ADDRESS_BITS + EXTRA_BITS;

    reg [7:0] tables[0:(2<<BANK_BITS)-1];
    reg bank;
    reg [5:0] low_bit;
    reg [CLASS_BITS-1:0] mask;

    always @(posedge clock) begin
        if (table_write && table_address >> BANK_BITS == 0)
            tables[{!bank, table_address[BANK_BITS-1:0]}] <= table_data;
        if (start) begin
            bank <= !bank;
            low_bit <= new_low_bit;
            mask <= ~({CLASS_BITS{1'b1}} << new_class_bits);
        end
        if (reset) bank <= 0;
    end

    wire [79:0] padded = {{80 - ADDRESS_BITS{1'b0}}, address};
    reg [CLASS_BITS+6:0] near;
    reg [CLASS_BITS-1:0] class2, class3;
    reg [7:0] table_byte;
    reg [CARRIED-1:0] carried1, carried2, carried3;

    always @(posedge clock) begin
        near <= padded[{1'b0, low_bit[5:3], 3'd0}+:CLASS_BITS+7];
        class2 <= near[{2'd0, low_bit[2:0]}+:CLASS_BITS] & mask;
        table_byte <= tables[{bank, class2[CLASS_BITS-1:3]}];
        class3 <= class2;
        out_kept <= table_byte[class3[2:0]];
        out_class <= class3;
        {out_extra, out_address} <= carried3;
        {carried3, carried2, carried1} <= {carried2, carried1, extra, address};
    end
endmodule
