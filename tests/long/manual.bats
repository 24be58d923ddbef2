#!/usr/bin/env bats
# Runs the manual's commands as they are written, on files of the names that they use.
load ../support/test
load ../support/cluster
load ../context/planted

setup_file() {
    start_cluster
    capture_traces_to_replay
    export RAW=$BATS_FILE_TMPDIR/raw.ftr
    fermata capture --source user -o "$RAW" -- ls -l /usr/lib </dev/null >/dev/null
}

teardown_file() {
    stop_cluster
}

# commands PAGE [PATTERN]: the page's indented commands.
commands() {
    sed -z 's/\\\n//g' "$ROOT/$1" | sed -nE 's/^    (build\/)?((fermata|for|printf|seq|tcpdump|tshark) .*)/\2/p' |
        grep -E "${2:-.}"
}

# follow PAGE [PATTERN]
follow() {
    commands "$@" >steps
    bash -ex -o pipefail steps
}

@test "the first study comes out as its page says" {
    follow docs/guide/first-study.md
    sort -n numbers | cmp - sorted
    holds '[.results[] | select(.line == 64 and .ways == 8) | .miss_rate] | .[0] > .[1] and .[1] > .[2]' \
        fermata sim sort.ftr
    run -0 fermata study full.ftr --sample 1/16
    grep 'balanced-set2 .* met$' <<<"$output"
    grep 'time-initmr .* no$' <<<"$output"
}

@test "the commands that capture or trap" {
    seq 20000 | tee some-file big.tar >big.txt
    printf 'all:\n\ttouch made\n' >Makefile
    for program in solver server COMMAND; do
        cp /bin/true $program
    done
    cp /bin/true old-solver
    cp "$WORKLOAD" full.ftr
    unset MAKEFLAGS
    for page in README.md docs/{guide/{capture,compare,repeatable,traps},internals/halting,reference/sampling}.md; do
        PATH=$PATH:$PWD follow "$page"
    done
}

@test "the commands that say who missed, and that trace a part" {
    plant regions program
    printf '#!/bin/sh\nexec ./program 50000\n' | install /dev/stdin solver
    follow docs/guide/regions.md
    cp program solver
    follow docs/guide/profile.md
    printf '#!/bin/sh\nexec ./program 5000\n' | install /dev/stdin solver
    follow docs/guide/machines.md
    follow docs/reference/policies.md
    cp /bin/ls solver
    follow docs/guide/simulators.md 'convert|--cpus'
}

@test "the commands that read stored traces" {
    for name in run full gcc xz perl sqlite; do
        cp "$WORKLOAD" $name.ftr
    done
    cp "$RAW" raw.ftr
    fermata filter full.ftr -o sample.ftr --sample 1/16
    random_din 100000 | tee gcc.din | gzip >gcc.din.gz
    printf '0x401000: R 0x7ffc10\n0x401004: W 0x7ffc18\n#eof\n' >pinatrace.out
    printf '0 0 7ffc10\n1 1 7ffc18\n1 2 401000\n' >course.trace
    fermata tune --print-energy --split >cacti.csv
    # shellcheck source=../trace/binary.bash
    source "$ROOT/tests/trace/binary.bash"
    mkdir drmemtrace.app.1234.5678.dir
    entries 25,0,7 22,4,100 24,4,100 0,8,0x10 23,4,100 26,0,0 >drmemtrace.app.1234.5678.dir/app.trace
    printf '#!/bin/sh\nexec fermata dinero "$@"\n' | install /dev/stdin dineroIV
    for page in docs/{guide/{dinero,partitioning,report,tuning},reference/{formats,hierarchy,simulation},results/study}.md; do
        PATH=$PATH:$PWD follow "$page"
    done
}

@test "the commands that read analyzers' captures" {
    { echo clk,ads_n,we,addr && printf '%s\n' {0,1},0,1,1; } >vcd.csv
    sigrok-cli -I csv:header=yes:samplerate=1000 -i vcd.csv -O vcd -o bus.vcd
    sigrok-cli -I binary:numchannels=16:samplerate=1000 -i <(printf '\1\0\1\200') -o bus.sr \
        -C "$(for i in {0..15}; do echo "$i=D$i"; done | paste -sd,)"
    follow docs/guide/analyzers.md
    holds '.records == 1' fermata info bus.ftr
}

@test "the commands for shards and Slurm" {
    mkdir traces
    tee run.ftr <"$WORKLOAD" >traces/a.ftr
    inside scontrol create PartitionName=long Nodes=node
    commands docs/guide/cluster.md >steps
    inside bash -ex steps
    eventually test -e results/a.json
}

@test "the commands for a monitor on USB" {
    commands docs/guide/hardware.md 'devices|usb|verify' | grep -v -e --region >steps
    while read -r step; do
        with_ft232h "$COUNTER" bash -c "$step"
    done <steps
    commands docs/guide/daemon.md | sed '1a until [ -S control ]; do sleep 0.1; done' >steps
    # The bus never falls quiet, so there is still a capture to stop.
    with_ft232h <(yes "$(random_din 1000)") bash -exc 'trap "kill \$!; wait" EXIT; source steps'
}

@test "the commands for a monitor on Ethernet" {
    ((EUID == 0)) || skip "tcpdump needs root"
    cp "$WORKLOAD" run.ftr
    ln -s "$ROOT/firmware" .
    inside ip link add eth0 up type veth peer eth1
    inside ip link set eth1 up
    inside bash -c "echo \$\$ >pid; exec $(commands docs/guide/hardware.md ^tcpdump) -Z $(id -un)" 2>log 3>&- &
    eventually grep -q listening log
    inside bash -c "$(commands docs/guide/hardware.md replay)" 3>&- &
    inside bash -c "$(commands docs/guide/hardware.md eth:)"
    kill "$(cat pid)"
    same_trace copy.ftr run.ftr
    follow docs/guide/hardware.md ^tshark
}
