// A design whose strobe comes through the fabric, and whose input goes straight to its pin's register.
module careless (
    input  wire usb_clock,
    input  wire usb_txe_n,
    output reg  usb_wr_n
);
    wire txe_n;
    SB_IO #(.PIN_TYPE(6'b000000)) pin (.PACKAGE_PIN(usb_txe_n), .INPUT_CLK(usb_clock), .D_IN_0(txe_n));
    reg late;
    always @(posedge usb_clock) late <= txe_n;
    wire [1:0] between;
    wire strobe;
    (* keep *) SB_LUT4 #(.LUT_INIT(16'haaaa)) gates[2:0] (
        .I0({between, late}), .I1(1'b0), .I2(1'b0), .I3(1'b0), .O({strobe, between})
    );
    always @* usb_wr_n = strobe;
endmodule
