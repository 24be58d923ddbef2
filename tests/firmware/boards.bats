#!/usr/bin/env bats
# The example boards' own wiring under Icarus, and the check of timing that `make bitstream` makes.
load ../support/test

BOARDS=$BATS_TEST_DIRNAME/boards
# The start of an idle monitor's heartbeat, as in docs/reference/protocol.md.
HEARTBEAT=f3524da701010300000000000000000000

@test "the iCE40's pins read a byte, write a heartbeat and push it out" {
    iverilog -g2012 -DNO_ICE40_DEFAULT_ASSIGNMENTS -o bench.vvp -s ice40_bench "$BOARDS/ice40_bench.v" \
        "$ROOT/firmware/boards/ice40/top.v" "$BUILD/fermata.v" /usr/share/yosys/ice40/cells_sim.v
    run -0 vvp -n bench.vvp
    says "read 5a, $HEARTBEAT"
    says "SIWU# 0, REQUEST 0"
}

@test "the ULX3S sends a heartbeat at 3 Mbaud, with the size of its buffer" {
    iverilog -g2005 -o bench.vvp -s ulx3s_bench "$BOARDS/ulx3s_bench.v" "$ROOT/firmware/boards/ulx3s/top.v" "$BUILD/fermata.v"
    run -0 vvp -n bench.vvp
    says "${HEARTBEAT}1000000000000004000c0000400100"
}

@test "a design that misses the FT232H's timing from pad to pad fails" {
    grep -E 'set_io usb_(clock|txe_n|wr_n)' "$ROOT/firmware/boards/ice40/hx8k-ct256.pcf" >pins.pcf
    yosys -q -p 'synth_ice40 -top careless -json a.json' "$BOARDS/careless.v"
    nextpnr-ice40 --quiet --hx8k --package ct256 --json a.json --pcf pins.pcf --asc a.asc
    icetime -d hx8k -P ct256 -p pins.pcf -o routed.v a.asc
    run -1 python3 "$ROOT/firmware/boards/ice40/pad_timing.py" routed.v
    says "at usb_wr_n (FAIL at 9.17 ns)"
    says "at usb_txe_n (PASS at 7.67 ns)"
    says "at usb_txe_n (FAIL at 0.00 ns)"
}
