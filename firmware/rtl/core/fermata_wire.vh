// The wire protocol's numbers, as in docs/reference/protocol.md. Included inside a module.
/* verilator lint_off UNUSEDPARAM */
localparam [31:0] SYNC = 32'ha74d52f3;
localparam [7:0] VERSION = 8'd1;

localparam [2:0] FRAME_HEARTBEAT = 3'd1, FRAME_PAUSE = 3'd2, FRAME_RECORDS = 3'd3,
    FRAME_CPU_COUNTS = 3'd4, FRAME_CLASS_COUNTS = 3'd5, FRAME_BUFFER_END = 3'd6, FRAME_TEST = 3'd7;
localparam [7:0] COMMAND_START = 8'h82, COMMAND_STOP = 8'h83, COMMAND_RELEASE = 8'h84,
    COMMAND_RESEND = 8'h85, COMMAND_QUIT = 8'h86, COMMAND_TEST = 8'h87;

localparam [3:0] KIND_FETCH = 4'd0, KIND_READ = 4'd1, KIND_READ_OWN = 4'd2, KIND_WRITE = 4'd3,
    KIND_WRITEBACK = 4'd4, KIND_UNCACHED_READ = 4'd6, KIND_UNCACHED_WRITE = 4'd7,
    KIND_IO_READ = 4'd8, KIND_COUNT = 4'd10;

// CLEARING is the gateware's own: the host never sees it.
localparam [1:0] IDLE = 2'd0, RECORDING = 2'd1, DOWNLOADING = 2'd2, CLEARING = 2'd3;
localparam [1:0] END_HALTED = 2'd0, END_FULL = 2'd1, END_STOPPED = 2'd2, END_FINISHED = 2'd3;
localparam [1:0] PAUSE_HELD = 2'd0, PAUSE_OVERFLOW = 2'd1, PAUSE_LET_GO = 2'd2;
/* verilator lint_on UNUSEDPARAM */
