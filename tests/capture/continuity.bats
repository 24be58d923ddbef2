#!/usr/bin/env bats
# The counter program through the halt driver. `make test-long` sets BUFFERS to 1000.
load ../support/test

BUFFERS=${BUFFERS:-25}

counter() {
    fermata capture --counter --buffer-records 64K -o counter.ftr "$@"
}

is_contiguous() {
    local cpus=$1
    counter --buffers "$BUFFERS" --cpus "$@"
    holds ".ok and .buffers == $BUFFERS and .gaps == 0 and (.counter | length) == $cpus and
        all(.counter[]; .values > 1000 and .breaks == 0)" fermata verify counter.ftr
    holds ".halts == $BUFFERS - 1" fermata info counter.ftr
}

@test "the counter is consecutive on 1 CPU" { is_contiguous 1; }
@test "the counter is consecutive on 1 CPU, sampled" { is_contiguous 1 --sample 1/16; }
@test "the counter is consecutive on 3 CPUs" { is_contiguous 3; }
@test "the counter is consecutive on 3 CPUs, sampled" { is_contiguous 3 --sample 1/10; }
@test "the counter is consecutive on 4 CPUs" { is_contiguous 4; }
@test "the counter is consecutive on 4 CPUs, sampled" { is_contiguous 4 --sample 1/16; }
@test "the counter is consecutive on 8 CPUs" { is_contiguous 8; }
@test "the counter is consecutive on 8 CPUs, sampled" { is_contiguous 8 --bits 11:8; }
@test "the counter is consecutive when the probe stalls the bus" { is_contiguous 4 --halt stall; }

@test "the counter is consecutive in a repeatable capture" {
    need_repeatable
    is_contiguous 4 --repeatable
    is_contiguous 4 --repeatable --sample 1/16 --turn 50
    counter --repeatable --turn 1000000 --buffers 25
    holds ".gaps == 0" fermata verify counter.ftr
}

# bats test_tags=slow
@test "in a repeatable capture too, verify fails without halting, or with a CPU left running" {
    need_repeatable
    counter --repeatable --buffers 5 --halt none
    exits_and_holds 1 '.ok == false and .gaps == 4 and all(.counter[]; .breaks > 0)' fermata verify counter.ftr
    counter --repeatable --buffers 5 --driver-options leave_running=3
    exits_and_holds 1 '.ok == false and [.counter[].breaks > 0] == [false, false, false, true]' fermata verify counter.ftr
}

@test "without halting, verify fails and names buffer and CPU" {
    counter --buffers 25 --halt none
    run -1 fermata verify counter.ftr
    says "the system ran on during the download"
    [[ $output =~ buffer\ [0-9]+,\ CPU\ [0-3]:\ the\ counter ]]
    exits_and_holds 1 '.ok == false and .gaps > 0 and any(.counter[]; .breaks > 0)' fermata verify counter.ftr
}

@test "with one CPU left running, verify fails and names that CPU alone" {
    counter --buffers 25 --driver-options leave_running=2
    run -1 fermata verify counter.ftr
    says "something used the bus during the halt"
    [[ $output =~ buffer\ [0-9]+,\ CPU\ 2:\ the\ counter ]]
    exits_and_holds 1 '[.counter[].breaks > 0] == [false, false, true, false]' fermata verify counter.ftr
}
