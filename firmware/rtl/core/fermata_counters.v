// The totals taken before the filter, one reference a clock. They are read only while they stand
// still, and the answer comes two clocks after the index.
module fermata_counters #(
    parameter CPUS       = 4,
    parameter CPU_BITS   = 2,
    parameter CLASS_BITS = 10
) (
    input  wire clock,
    input  wire clearing,
    output wire cleared,

    input wire                  count,
    input wire                  fetch,
    input wire [  CPU_BITS-1:0] cpu,
    input wire [CLASS_BITS-1:0] class_number,

    input  wire [CLASS_BITS-1:0] read_class,
    output reg  [          31:0] class_total,
    input  wire [  CPU_BITS-1:0] read_cpu,
    input  wire                  read_fetches,
    input  wire                  read_high,
    output reg  [          31:0] cpu_total
);
    // A class's total is read, increased and written in three clocks, so the two references
    // before it may be of the same class and still on their way.
    (* no_rw_check *) reg [31:0] totals[0:(1<<CLASS_BITS)-1];
    reg [31:0] stored, sum, last_sum;
    reg [CLASS_BITS-1:0] adding_class, writing_class;
    reg adding, writing, follows_last, follows_last_but_one;
    reg [CLASS_BITS:0] wiped;

    assign cleared = wiped[CLASS_BITS];

    always @(posedge clock) begin
        stored <= totals[count ? class_number : read_class];
        class_total <= stored;
        adding <= count;
        adding_class <= class_number;
        follows_last <= adding && adding_class == class_number;
        follows_last_but_one <= writing && writing_class == class_number;

        sum <= clearing ? 0 : (follows_last ? sum : follows_last_but_one ? last_sum : stored) + 1;
        last_sum <= sum;
        writing <= adding || clearing;
        writing_class <= clearing ? wiped[CLASS_BITS-1:0] : adding_class;
        wiped <= clearing ? wiped + 1 : 0;

        if (writing) totals[writing_class] <= sum;
    end

    wire [63:0] references[0:CPUS-1], fetches[0:CPUS-1];
    reg [63:0] chosen;

    genvar n;
    generate
        for (n = 0; n < CPUS; n = n + 1) begin : each_cpu
            reg counted, fetched;
            always @(posedge clock) begin
                counted <= count && cpu == n;
                fetched <= count && cpu == n && fetch;
            end
            fermata_counter64 all (.clock(clock), .clear(clearing), .step(counted), .value(references[n]));
            fermata_counter64 code (.clock(clock), .clear(clearing), .step(fetched), .value(fetches[n]));
        end
    endgenerate

    always @(posedge clock) begin
        chosen <= read_fetches ? fetches[read_cpu] : references[read_cpu];
        cpu_total <= read_high ? chosen[63:32] : chosen[31:0];
    end
endmodule
