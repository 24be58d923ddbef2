#!/usr/bin/env bats
# Proofs by induction, with yosys-smtbmc, of the rules in proofs/. They hold for all time, and for any
# master, slave and monitor.
load ../support/test

# prove TAP PARAMETERS [MISTAKE]: the mistake is a sed command for the taps' sources.
prove() {
    sed "${3:-}" "$ROOT"/firmware/rtl/taps/*.v >taps.v
    [[ ! ${3:-} ]] || ! cmp -s taps.v <(cat "$ROOT"/firmware/rtl/taps/*.v) || return 2
    cp "$BATS_TEST_DIRNAME"/proofs/*.vh "$ROOT/firmware/rtl/core/fermata_wire.vh" .
    yosys -q -p "read_verilog -formal -DFERMATA_PROOF taps.v; chparam $2 -set ADDRESS_BITS 13 $1
        prep -flatten -top $1; async2sync; memory_map; opt -fast -keepdc; dffunmap; write_smt2 tap.smt2" || return 2
    # Without async2sync, newer releases of Yosys leave every assertion out, and say nothing.
    grep -q yosys-smt2-assert tap.smt2 || return 2
    yosys-smtbmc -s z3 --unroll --presat -t "${STEPS:-3}" tap.smt2 && yosys-smtbmc -s z3 --unroll -i -t 3 tap.smt2
}

@test "the AXI tap keeps the bus's rules, and loses nothing while it stalls" {
    prove fermata_axi_tap '-set QUEUE_BITS 2'
}

@test "the Wishbone tap does too, classic and pipelined" {
    prove fermata_wishbone_tap '-set PIPELINED 0'
    prove fermata_wishbone_tap '-set PIPELINED 1'
}

@test "the prover finds a run that breaks each tap with a mistake" {
    export STEPS=9
    while read -r tap parameter value mistake; do
        run -1 prove "fermata_${tap}_tap" "-set $parameter $value" "$mistake"
        says 'BMC failed'
    done <<'END'
axi QUEUE_BITS 1 s/(1 << QUEUE_BITS) - 2/(1 << QUEUE_BITS) - 1/
axi QUEUE_BITS 1 s/(read_shown || is_open)/is_open/
axi QUEUE_BITS 1 s/slave_awready && (write_shown || is_open)/slave_awready/
wishbone PIPELINED 0 s/slave_ack && (PIPELINED != 0 || passes)/slave_ack/
wishbone PIPELINED 1 s/!bus_stalling || !count.1./1/
wishbone PIPELINED 1 s/if (take) head/if (put) head/
END
}
