// An RV32I core that takes two clocks for an instruction whose accesses hit. It has the machine-mode
// registers that an interrupt handler needs: mstatus, mtvec, mepc, mcause and mhartid. There are no
// exceptions: accesses must be aligned, and an unknown instruction does nothing.
module soc_cpu #(
    parameter [31:0] HART = 0
) (
    input wire clock,
    input wire reset,
    input wire external_interrupt,
    input wire software_interrupt,

    output wire        fetch_valid,
    output reg  [31:0] pc,
    input  wire        fetch_ready,
    input  wire [31:0] fetched,

    output wire        data_valid,
    output wire        data_writes,
    output wire [31:0] data_address,
    output wire [ 3:0] data_lanes,
    output wire [31:0] data_out,
    input  wire        data_ready,
    input  wire [31:0] data_in
);
    localparam [6:0] LOAD = 7'h03, IMMEDIATE = 7'h13, AUIPC = 7'h17, STORE = 7'h23, REGISTER = 7'h33,
        LUI = 7'h37, BRANCH = 7'h63, JALR = 7'h67, JAL = 7'h6f, SYSTEM = 7'h73;
    localparam [11:0] MSTATUS = 12'h300, MRET = 12'h302, MTVEC = 12'h305, MEPC = 12'h341,
        MCAUSE = 12'h342, MHARTID = 12'hf14;

    reg [31:0] registers[0:31];
    reg [31:0] word, mtvec, mepc, mcause;
    reg executing, takes_interrupts;

    wire [6:0] opcode = word[6:0];
    wire [2:0] funct = word[14:12];
    wire [11:0] csr = word[31:20];
    wire [31:0] a = word[19:15] == 0 ? 0 : registers[word[19:15]];
    wire [31:0] b = word[24:20] == 0 ? 0 : registers[word[24:20]];
    wire [31:0] i_type = {{20{word[31]}}, word[31:20]};
    wire [31:0] s_type = {{20{word[31]}}, word[31:25], word[11:7]};
    wire [31:0] b_type = {{20{word[31]}}, word[7], word[30:25], word[11:8], 1'b0};
    wire [31:0] j_type = {{12{word[31]}}, word[19:12], word[20], word[30:21], 1'b0};
    wire [31:0] u_type = {word[31:12], 12'd0};

    wire [31:0] operand = opcode == IMMEDIATE ? i_type : b;
    wire [31:0] shifted_with_sign = $signed(a) >>> operand[4:0];
    wire is_less = $signed(a) < $signed(operand), is_below = a < operand;
    wire branches = funct[0] ^ (!funct[2] ? a == b : funct[1] ? is_below : is_less);
    reg [31:0] computed;
    always @*
        case (funct)
            0: computed = opcode == REGISTER && word[30] ? a - operand : a + operand;
            1: computed = a << operand[4:0];
            2: computed = {31'd0, is_less};
            3: computed = {31'd0, is_below};
            4: computed = a ^ operand;
            5: computed = word[30] ? shifted_with_sign : a >> operand[4:0];
            6: computed = a | operand;
            default: computed = a & operand;
        endcase

    assign fetch_valid = !executing && !reset;
    assign data_valid = executing && (opcode == LOAD || opcode == STORE);
    assign data_writes = opcode == STORE;
    assign data_address = a + (data_writes ? s_type : i_type);
    assign data_lanes = (funct[1] ? 4'b1111 : funct[0] ? 4'b0011 : 4'b0001) << data_address[1:0];
    assign data_out = b << {data_address[1:0], 3'd0};

    wire [31:0] lowered = data_in >> {data_address[1:0], 3'd0};
    wire [31:0] loaded = funct[1] ? lowered :
        funct[0] ? {{16{!funct[2] && lowered[15]}}, lowered[15:0]} : {{24{!funct[2] && lowered[7]}}, lowered[7:0]};

    wire uses_csr = opcode == SYSTEM && funct != 0;
    wire returns = opcode == SYSTEM && funct == 0 && csr == MRET;
    wire [31:0] old_csr = csr == MSTATUS ? {28'd0, takes_interrupts, 3'd0} : csr == MTVEC ? mtvec :
        csr == MEPC ? mepc : csr == MCAUSE ? mcause : csr == MHARTID ? HART : 0;
    wire [31:0] csr_bits = funct[2] ? {27'd0, word[19:15]} : a;
    wire [31:0] new_csr = !funct[1] ? csr_bits : funct[0] ? old_csr & ~csr_bits : old_csr | csr_bits;

    wire [31:0] next_pc = opcode == JAL ? pc + j_type : opcode == JALR ? a + i_type & ~32'd1 :
        opcode == BRANCH && branches ? pc + b_type : returns ? mepc : pc + 4;

    always @(posedge clock) begin
        if (!executing) begin
            {word, executing} <= {fetched, fetch_ready};
        end else if (!data_valid || data_ready) begin
            case (opcode)
                IMMEDIATE, REGISTER: registers[word[11:7]] <= computed;
                LOAD: registers[word[11:7]] <= loaded;
                LUI: registers[word[11:7]] <= u_type;
                AUIPC: registers[word[11:7]] <= pc + u_type;
                JAL, JALR: registers[word[11:7]] <= pc + 4;
                default: if (uses_csr) registers[word[11:7]] <= old_csr;
            endcase
            if (uses_csr && csr == MSTATUS) takes_interrupts <= new_csr[3];
            if (uses_csr && csr == MTVEC) mtvec <= new_csr;
            if (uses_csr && csr == MEPC) mepc <= new_csr;
            if (returns) takes_interrupts <= 1;
            {pc, executing} <= {next_pc, 1'b0};
            if (takes_interrupts && !uses_csr && (external_interrupt || software_interrupt)) begin
                {pc, mepc, takes_interrupts} <= {mtvec, next_pc, 1'b0};
                mcause <= external_interrupt ? 32'h8000000b : 32'h80000003;
            end
        end
        if (reset) {pc, executing, takes_interrupts} <= 0;
    end
endmodule
