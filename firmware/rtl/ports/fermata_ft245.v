// An FT232H's synchronous FIFO, for `--source usb`. It runs on the chip's own 60 MHz clock, behind a
// fermata_crossing. The chip takes a byte only on an edge where WR# and TXE# are both low, so a refused
// byte is held. Commands are short, so they are read a byte at a time, ahead of any writing.
//
// The chip wants its inputs within 9.17 ns of its clock, which only a register in the pin can meet. So
// the outputs here are what those registers are to take at the next edge; see boards/ice40/top.v.
module fermata_ft245 (
    input  wire       clock,
    input  wire       reset,
    output wire       microsecond,
    output reg  [7:0] from_host,
    output reg        from_host_valid,
    input  wire       from_host_ready,
    input  wire [7:0] to_host,
    input  wire       to_host_push,
    input  wire       to_host_valid,
    output wire       to_host_ready,

    input  wire       txe_n,
    input  wire       rxf_n,
    input  wire [7:0] data_in,
    output wire       next_wr_n,
    output wire       next_rd_n,
    output wire       next_oe_n,
    output wire       next_siwu_n,
    output wire [7:0] next_data,
    output wire       next_data_drive
);
    fermata_ticks #(.CLOCK_HZ(60000000)) microseconds (.clock(clock), .restart(reset), .tick(microsecond));

    // Nobody drives the data pins during LETTING_GO and TAKING_BACK, and OE# falls before RD#.
    localparam [2:0] WRITING = 0, LETTING_GO = 1, ENABLING = 2, READING = 3, TAKING_BACK = 4;
    reg [2:0] state;
    reg command_waiting, writing, reading;

    // TXE# comes late in the cycle. With a spare register, it need not reach back into the FIFO.
    reg out_valid, spare_valid;
    reg [7:0] out, spare;
    // After a byte that is to be pushed, no more are taken until it has gone and SIWU# has been low for
    // 16 clocks. The chip then sends its short packet at once, and not when its latency timer runs out.
    reg pushing;
    reg [4:0] push_clocks;
    wire takes = to_host_valid && !pushing;
    assign to_host_ready = !spare_valid && !pushing;

    wire advance = !out_valid || (writing && !txe_n);
    wire next_valid = !advance || spare_valid || takes;
    wire turn = command_waiting && from_host_ready && !from_host_valid;

    assign next_data_drive = !reset && (state == TAKING_BACK || (state == WRITING && !turn));
    assign next_data = !advance ? out : spare_valid ? spare : to_host;
    assign next_wr_n = !(next_valid && next_data_drive);
    assign next_oe_n = reset || !(state == LETTING_GO || state == ENABLING);
    assign next_rd_n = reset || state != ENABLING;
    assign next_siwu_n = reset || !push_clocks[4];

    always @(posedge clock) begin
        {out, out_valid, writing, reading} <= {next_data, next_valid, !next_wr_n, !next_rd_n};
        if (!spare_valid) spare <= to_host;
        spare_valid <= !advance && (spare_valid || takes);
        if (to_host_valid && to_host_ready && to_host_push) pushing <= 1;
        if (pushing && !out_valid) push_clocks <= push_clocks + 1;
        if (&push_clocks) pushing <= 0;

        command_waiting <= !rxf_n;
        if (!from_host_valid) from_host <= data_in;
        from_host_valid <= (reading && !rxf_n) || (from_host_valid && !from_host_ready);
        case (state)
            WRITING: if (turn) state <= LETTING_GO;
            LETTING_GO: state <= ENABLING;
            ENABLING: state <= READING;
            READING: state <= TAKING_BACK;
            default: state <= WRITING;
        endcase
        if (reset) begin
            {out_valid, spare_valid, pushing, push_clocks, from_host_valid} <= 0;
            state <= TAKING_BACK;
        end
    end
endmodule
