// An Ethernet port for `--source eth:IFACE`, on an RMII PHY at 100 Mb/s and full duplex. It runs on
// the PHY's 50 MHz reference clock, behind a fermata_crossing unless that is the monitor's clock too.
// Each frame is one packet. It broadcasts until it hears a host, and then answers whichever spoke last.
module fermata_rmii #(
    parameter [47:0] ADDRESS = 48'h02_46_45_52_4d_01  // its own: locally administered
) (
    input  wire       clock,
    input  wire       reset,
    output wire       microsecond,
    output wire [7:0] from_host,
    output wire       from_host_valid,
    input  wire       from_host_ready,
    input  wire [7:0] to_host,
    input  wire       to_host_last,
    input  wire       to_host_valid,
    output wire       to_host_ready,

    input  wire       crs_dv,
    input  wire [1:0] rxd,
    output wire       tx_en,
    output wire [1:0] txd
);
    localparam [15:0] ETHER_TYPE = 16'h88b5;
    wire [47:0] host;

    fermata_ticks #(.CLOCK_HZ(50000000)) microseconds (.clock(clock), .restart(reset), .tick(microsecond));
    fermata_rmii_receiver #(.ADDRESS(ADDRESS), .ETHER_TYPE(ETHER_TYPE)) receiver (
        .clock(clock), .reset(reset), .crs_dv(crs_dv), .rxd(rxd), .host(host),
        .data(from_host), .valid(from_host_valid), .ready(from_host_ready)
    );
    fermata_rmii_sender sender (
        .clock(clock), .reset(reset), .header({host, ADDRESS, ETHER_TYPE}),
        .data(to_host), .last(to_host_last), .valid(to_host_valid), .ready(to_host_ready),
        .tx_en(tx_en), .txd(txd)
    );
endmodule
