# For the tests that capture the multiprocessor.
# shellcheck disable=SC2034,SC2154  # the tests use these variables, and test.bash sets others

WIRED=$BUILD/tests/firmware/wired/wired

# is_in_log TRACE: the trace is the start of bus.log. Polls of REQUEST are left out of both, since most
# are made during halts.
is_in_log() {
    fermata convert "$1" -o - --to csv 2>/dev/null | awk -F , '
        NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i; next }
        $column["address"] != "0x80000000" { print $column["cpu"] "," $column["kind"] "," $column["address"] }' >trace.log
    [[ -s trace.log ]]
    cmp -n "$(stat -c %s trace.log)" trace.log bus.log
}

# counts_in_every_way CAPTURE: by interrupt and by stall, with write-back and write-through caches.
counts_in_every_way() {
    local halt halting caches
    for halt in driver stall; do
        halting=(--halt "$halt")
        [[ $halt == stall ]] || halting+=(--room 256)
        for caches in +write_back +write_through; do
            SOC="+program=$BUILD/soc/counter.hex +log=bus.log $caches" \
                "$1" "${halting[@]}" --counter --buffers 4 --buffer-records 512 -o a.ftr >said
            holds '.ok and .buffers == 4 and (.counter | length == 4 and all(.values > 5))' fermata verify a.ftr
            is_in_log a.ftr
            [[ $(grep -c 'stalled the bus' said) == $([[ $halt == stall ]] && echo 1 || echo 0) ]]
        done
    done
}
