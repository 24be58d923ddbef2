#!/usr/bin/env bats
load ../support/test

# Two buffers, each long enough for the watchdogs to have their say, with 30 s between them.
halt_for_30_seconds() {
    fermata capture --counter --buffers 2 --buffer-records 8M --download-time 30 \
        -o "$1.ftr" --guest-log "$1.log" "${@:2}" 3>&-
}

# bats test_tags=slow
@test "a 30 s halt has nothing else running and leaves no complaint, unless the resets are off" {
    halt_for_30_seconds control --driver-options reset_watchdogs=N &
    halt_for_30_seconds run
    wait $!
    run -0 fermata info run.ftr
    [[ $output =~ halts\ +1,\ 3[0-9]\.[0-9]+\ s ]]
    holds '.ok and .gaps == 0' fermata verify run.ftr
    grep -q fermata_halt run.log
    run -1 complaints run.log
    run -0 complaints control.log
}

# bats test_tags=slow
@test "even an idle CPU's timer is noticed if it runs during a halt" {
    need_repeatable
    # CPU 3 only sleeps, for a millisecond at a time, while CPU 0 fills the buffers.
    # shellcheck disable=SC2016
    fermata capture --repeatable -o a.ftr --buffers 6 --download-time 2ms --driver-options leave_running=3 \
        -- sh -c 'taskset -c 3 perl -e "select undef, undef, undef, 0.001 while 1" & "$0" 0 4096 100' \
        "$BUILD/tests/capture/programs/walk"
    run -1 fermata verify a.ftr
    [[ $output == *"buffer 6,"*"something used the bus during the halt"* ]]
}

@test "the dead-man limit frees the CPUs, is reported and shows as a gap" {
    run -0 fermata capture --counter -o a.ftr --buffers 2 --buffer-records 64K --download-time 2 \
        --driver-options dead_man_ms=500 --guest-log a.log
    says "1 time for the host"
    grep -q "held the CPUs for 500 ms" a.log
    run -1 fermata verify a.ftr
    says "the driver let go before the download ended"
}

@test "the driver counts its halts in sysfs" {
    # shellcheck disable=SC2016
    fermata capture -o a.ftr --buffer-records 256K -- sh -c '"$0" 0 4096 8 >/dev/null
        cd /sys/class/misc/fermata && cat halts slave_timeouts time_halted_ns entry_latency_max_ns' \
        "$BUILD/tests/capture/programs/walk" >counts
    read -r halts timeouts halted latency < <(xargs <counts)
    ((halts >= 5 && timeouts == 0 && halted > 0 && latency > 0))
    holds ".halts >= $halts and .halts <= $halts + 1" fermata info a.ftr
}

@test "a sixteenth of the sets needs about a sixteenth of the halts" {
    for sample in 1 1/16; do
        fermata capture -o a.ftr --cpus 2 --buffer-records 64K --sample $sample \
            -- "$BUILD/tests/capture/programs/walk" 0 8192 48 >/dev/null
        fermata info a.ftr --json
    done >both.json
    cat both.json
    jq -es 'all(.gaps == 0) and (.[0].halts / .[1].halts | . > 13 and . < 19) and
        (.[0].references / .[1].references | . > 0.95 and . < 1.1)' both.json
}
