#!/usr/bin/env bats
load ../support/test

# check safety|liveness DEFINITION...
check() {
    local flags=(-DSAFETY) options=() definitions=("${@:2}")
    if [[ $1 == liveness ]]; then
        flags=(-DNFAIR=3 -DNOREDUCE) options=(-a -f) definitions+=(-DLIVENESS)
    fi
    cp "$ROOT/driver/handshake.pml" .
    spin "${definitions[@]}" -a handshake.pml >/dev/null
    gcc -w "${flags[@]}" pan.c -o pan
    ./pan -m1000000 "${options[@]}"
}

@test "SPIN finds no deadlock, and no reference while the monitor is not recording" {
    run check safety
    says "errors: 0"
    [[ $output != *"too small"* ]]
}

@test "SPIN finds that every halt ends" {
    run check liveness
    says "errors: 0"
    [[ $output != *"too small"* ]]
}

@test "SPIN finds a lost reference with steps 6 and 7 swapped, and with three other mistakes" {
    for mistake in SWAP_6_AND_7 SIGNAL_FIRST ACK_EARLY; do
        run check safety -D$mistake
        says "assertion violated recording"
    done
    run check safety -DIGNORE_ACK
    says "errors: 1"
}

@test "SPIN finds the CPU that is never let go" {
    run check liveness -DFORGET_SLAVE
    says "acceptance cycle"
}
