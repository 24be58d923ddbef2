#!/usr/bin/env bats
# A simulated design as a source: the multiprocessor under Verilator, and the taps under Icarus.
load ../support/test
load soc

# soc PROGRAM OPTION...
soc() {
    # shellcheck disable=SC2086
    fermata capture --source sim -o a.ftr "${@:2}" -- "$BUILD/soc/soc" "+program=$BUILD/soc/$1.hex" +log=bus.log $SOC
}

# icarus BENCH [PARAMETER=VALUE...]
icarus() {
    local parameters=("${@:2}")
    iverilog -g2005 -o bench.vvp -s "$1" "${parameters[@]/#/-P$1.}" "$BATS_TEST_DIRNAME/taps/$1.v" "$BUILD/fermata.v"
}

@test "the counter is unbroken by interrupt and by stall, behind either kind of cache" {
    as_simulation() {
        read -ra words <<<"$SOC"
        fermata capture --source sim "$@" -- "$BUILD/soc/soc" "${words[@]}"
    }
    counts_in_every_way as_simulation
}

@test "a workload's whole trace is the bus's log, and its result is the same however it is halted" {
    expected=$(awk 'function differing(a, b) { return a + b ? (a + b) % 2 + 2 * differing(int(a / 2), int(b / 2)) : 0 }
        BEGIN { for (x = 1; x <= 64; x++) p[0, 0, x] = p[1, 0, x] = 2 ^ 20
            for (s = 0; s < 6; s++) for (y = 1; y <= 64; y++) for (x = 1; x <= 64; x++)
                p[1 - s % 2, y, x] = int((p[s % 2, y - 1, x] + p[s % 2, y + 1, x] + p[s % 2, y, x - 1] + p[s % 2, y, x + 1]) / 4) + differing(x, y)
            for (y = 1; y <= 64; y++) for (x = 1; x <= 64; x++) sum += p[0, y, x]
            printf "%d", sum }')
    for way in 'driver +write_through' 'driver +write_back' 'stall +write_back'; do
        SOC=${way#* } run -0 soc heat --halt "${way% *}"
        says "the program's result is ${expected:?}"
        holds '.ok and .buffers > 4' fermata verify a.ftr
        is_in_log a.ftr
        cmp trace.log bus.log
    done
}

@test "a CPU left running, an early ACK and too little room each show" {
    for mistake in left_running ack_early; do
        soc counter_$mistake --halt driver --counter --buffers 5
        run -1 fermata verify a.ftr
        says "something used the bus during the halt"
        [[ $mistake == ack_early || $output =~ "CPU 3: the counter "(jumps|breaks\ off) ]]
    done
    soc counter --halt driver --counter --buffers 5 --room 20
    run -1 fermata verify a.ftr
    says "the buffer filled before the system halted"
    run -1 soc counter --halt driver --room 2048
    says "has room for at most 2,032"
}

@test "AXI bursts of every type give the lines and beats that the specification's formulas do" {
    icarus axi_bench
    fermata capture --source sim -o a.ftr -- vvp -n bench.vvp
    holds '.ok and .buffers > 5' fermata verify a.ftr
    is_in_log a.ftr
    cmp trace.log bus.log
}

@test "a bus that outruns its tap without stalling leaves a gap" {
    icarus axi_bench
    fermata capture --source sim --halt none --buffer-records 256 -o a.ftr -- vvp -n bench.vvp
    holds '.gaps > 0' fermata info a.ftr
    icarus axi_bench BURSTS=60 LONGEST=255 DEPTH=16384
    fermata capture --source sim --halt none -o a.ftr -- vvp -n bench.vvp
    holds '.gaps > 0 and .records < 16384' fermata info a.ftr
}

@test "Wishbone cycles give each line once, classic and pipelined" {
    for pipelined in 0 1; do
        icarus wishbone_bench PIPELINED=$pipelined
        fermata capture --source sim -o a.ftr -- vvp -n bench.vvp
        holds '.ok and .buffers > 2' fermata verify a.ftr
        is_in_log a.ftr
        cmp trace.log bus.log
    done
}

@test "a design's reset costs nothing, unless it takes a reference from the tap" {
    icarus wishbone_bench RESETS_AT=200
    fermata capture --source sim -o a.ftr -- vvp -n bench.vvp
    fermata verify a.ftr
    is_in_log a.ftr
    cmp trace.log bus.log
    icarus wishbone_bench RESETS_AT=1
    fermata capture --source sim -o a.ftr -- vvp -n bench.vvp
    holds '.gaps == 1' fermata info a.ftr
}

@test "an unconnected input and a parameter out of range are named" {
    icarus wishbone_bench IS_OPEN=1
    run -1 fermata capture --source sim -o a.ftr -- vvp -n bench.vvp
    says "the monitor's input bus_kind is x or z at time"
    run ! icarus axi_bench DEPTH=64
    says DEPTH_is_at_least_256
}

@test "a design runs without a capture, and one that has no monitor or ends too soon is named" {
    run -0 "$BUILD/soc/soc" "+program=$BUILD/soc/heat.hex"
    says "the program's result"
    run -1 fermata capture --source sim -o a.ftr -- sh -c 'exit 3'
    says "sh ended with status 3, and no monitor in it spoke"
    icarus wishbone_bench WAITS=0
    run -1 fermata capture --source sim -o a.ftr -- vvp -n bench.vvp
    says "what its monitor held is lost"
    run -1 fermata capture --source sim -o b.ftr -- ./absent
    says "./absent: No such file"
}
