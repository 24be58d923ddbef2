// The iCE40's top on Yosys's models of the vendor's cells. The chip has one byte for it, and takes what
// it writes.
module ice40_bench;
    reg bus_clock = 0, usb_clock = 0, rxf_n = 0;
    always #7 bus_clock = !bus_clock;
    always #8 usb_clock = !usb_clock;

    wire wr_n, rd_n, oe_n, siwu_n, request;
    wire [7:0] data = oe_n === 1'b0 ? 8'h5a : 8'hzz;
    top board (
        .bus_clock(bus_clock), .bus_valid(1'b0), .bus_address(36'd0), .bus_kind(4'd0), .bus_cpu(2'd0),
        .request(request), .ack(1'b0), .usb_clock(usb_clock), .usb_txe_n(1'b0), .usb_rxf_n(rxf_n),
        .usb_wr_n(wr_n), .usb_rd_n(rd_n), .usb_oe_n(oe_n), .usb_siwu_n(siwu_n), .usb_data(data)
    );

    always @(posedge usb_clock) begin
        if (rd_n === 1'b0) rxf_n <= 1;
        if (board.received_valid === 1'b1) $write("read %h, ", board.received);
        if (wr_n === 1'b0) $write("%h", data);
        if (siwu_n === 1'b0 || $time > 100000) begin
            $display(", SIWU# %b, REQUEST %b", siwu_n, request);
            $finish;
        end
    end
endmodule
