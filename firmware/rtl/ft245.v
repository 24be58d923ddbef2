// The FT245 synchronous FIFO, on the chip's own 60 MHz clock. Every output comes from a register.
// The chip takes a byte only on an edge where WR# and TXE# are both low, so a refused byte is held.
// Commands are short, so they are read a byte at a time, ahead of any writing.
module ft245 (
    input  wire       clock,
    input  wire       txe_n,
    input  wire       rxf_n,
    output reg        wr_n = 1,
    output reg        rd_n = 1,
    output reg        oe_n = 1,
    input  wire [7:0] data_in,
    output reg  [7:0] data_out = 0,
    output reg        data_drive = 0,

    input  wire [7:0] send_data,
    input  wire       send_valid,
    output wire       send_ready,
    output reg  [7:0] received_data = 0,
    output reg        received_valid = 0,
    input  wire       received_ready
);
    // Nobody drives the data pins during LETTING_GO and TAKING_BACK, and OE# falls before RD#.
    localparam [2:0] WRITING = 0, LETTING_GO = 1, ENABLING = 2, READING = 3, TAKING_BACK = 4;
    reg [2:0] state = TAKING_BACK;
    reg command_waiting = 0;

    // TXE# comes late in the cycle. With a spare register, it need not reach back into the FIFO.
    reg out_valid = 0, spare_valid = 0;
    reg [7:0] spare = 0;
    assign send_ready = !spare_valid;

    wire advance = !out_valid || (!wr_n && !txe_n);
    wire next_valid = !advance || spare_valid || send_valid;
    wire turn = command_waiting && received_ready && !received_valid;
    wire write_next = state == TAKING_BACK || (state == WRITING && !turn);

    always @(posedge clock) begin
        if (advance) data_out <= spare_valid ? spare : send_data;
        if (!spare_valid) spare <= send_data;
        out_valid <= next_valid;
        spare_valid <= !advance && (spare_valid || send_valid);
        wr_n <= !(next_valid && write_next);
        data_drive <= write_next;

        command_waiting <= !rxf_n;
        oe_n <= !(state == LETTING_GO || state == ENABLING);
        rd_n <= state != ENABLING;
        if (!received_valid) received_data <= data_in;
        received_valid <= (!rd_n && !rxf_n) || (received_valid && !received_ready);
        case (state)
            WRITING: if (turn) state <= LETTING_GO;
            LETTING_GO: state <= ENABLING;
            ENABLING: state <= READING;
            READING: state <= TAKING_BACK;
            default: state <= WRITING;
        endcase
    end
endmodule
