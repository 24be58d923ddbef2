// The ULX3S's top, with a receiver at 3 Mbaud on its serial port. Times are in nanoseconds.
module ulx3s_bench;
    reg bus_clock = 0, clock_25mhz = 0;
    always #11 bus_clock = !bus_clock;
    always #20 clock_25mhz = !clock_25mhz;

    wire line;
    top board (
        .bus_clock(bus_clock), .bus_valid(1'b0), .bus_ready(), .bus_address(32'd0), .bus_kind(4'd0),
        .bus_cpu(2'd0), .request(), .ack(1'b0), .clock_25mhz(clock_25mhz), .serial_from_host(1'b1),
        .serial_to_host(line), .recording_led()
    );

    reg [7:0] received;
    always @(negedge line) begin
        #167 repeat (8) #333 received = {line, received[7:1]};
        #333 $write("%h", received);
    end
    initial #200000 $finish;
endmodule
