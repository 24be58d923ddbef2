#!/bin/bash
# Measures speed and memory against their targets, side by side in one run. Exits with 1 if a
# target is missed or a peer's counts differ.
# Usage: run.sh BUILD_FOLDER    with DINERO naming the Dinero IV program, if there is one
# shellcheck disable=SC2317  # functions are called through `seconds`
set -euo pipefail

build=$(realpath "$1")
PATH=$build:$PATH
dinero=${DINERO:+$(realpath "$(command -v "$DINERO")")}
mkdir -p "$build/bench"
cd "$build/bench"
exec </dev/null
missed=0

calculate() {
    jq -n "$1"
}

# seconds COMMAND...: the wall time of one run, whose output is left in the file 'output'.
seconds() {
    local start=$EPOCHREALTIME
    "$@" >output
    calculate "$EPOCHREALTIME - $start"
}

median_seconds() {
    for _ in 1 2 3 4 5; do seconds "$@"; done | sort -g | sed -n 3p
}

# report NAME VALUE UNIT [COMPARISON TARGET]
report() {
    printf '%-52s %9.2f %-12s' "$1" "$2" "$3"
    if (($# > 3)); then
        local verdict=met
        [[ $(calculate "$2 $4 $5") == true ]] || verdict=MISSED missed=1
        printf 'target %s %s: %s' "$4" "$5" $verdict
    fi
    echo
}

capture_trace() {
    head -c 6M "$(gcc -print-prog-name=cc1)" >input
    fermata capture -o trace.ftr -- xz -1 -T4 --block-size=1500K -kf input
    fermata convert trace.ftr -o trace.d4bin 2>/dev/null
    records=$(fermata info trace.ftr --json | jq .references)
    report "records in the captured trace" "$(calculate "$records / 1e6")" million '>=' 20
}

# Prints the misses and write-backs of one cache. Dinero writes dirty lines back at the end.
peer() {
    if [[ $dinero ]]; then
        "$dinero" -informat b -l1-usize "$1" -l1-ubsize "$2" -l1-uassoc "$3" <trace.d4bin |
            awk -v line="$2" '/Demand Misses/ { misses = $3 }
                /Bytes To Memory/ { printf "%d %d\n", misses, $4 / line }'
    else
        "$build/tests/reference/simulate" "$@" <trace.d4bin | awk '{ printf "%d %d\n", $2, $3 + $4 }'
    fi
}

peer_sweep() {
    tail -n +2 sweep.csv | while IFS=, read -r size line ways _; do
        peer "$size" "$line" "$ways"
    done
}

bench_sweep() {
    local name="Dinero IV" target=('>=' 30) ours theirs
    if [[ ! $dinero ]]; then
        echo "DINERO is not set: comparing with the reference model, for which there is no target."
        name="the reference model" target=()
    fi
    report "24 caches, one thread" "$(median_seconds fermata sim trace.ftr --threads 1)" s
    report "24 caches, portable path" "$(median_seconds fermata sim trace.ftr --simd portable)" s
    ours=$(median_seconds fermata sim trace.ftr --csv)
    mv output sweep.csv
    theirs=$(seconds peer_sweep)
    awk -F, 'NR > 1 { printf "%d %d\n", $6, $7 + $8 }' sweep.csv | diff - output
    echo "Misses and write-backs of all 24 caches equal those of $name."
    report "24 caches, all $(nproc) cores" "$ours" s
    report "24 runs of $name" "$theirs" s
    report "speed-up" "$(calculate "$theirs / $ours")" times "${target[@]}"
}

bench_study() {
    local plain study
    plain=$(median_seconds fermata sim trace.ftr)
    study=$(median_seconds fermata study trace.ftr)
    report "study of the 24 caches" "$study" s
    report "study against sim" "$(calculate "$study / $plain")" times '<=' 5
}

bench_probe() {
    local rate
    rate=$(fermata capture -o probe.ftr -- "$build/tests/bench/programs/references" 2>/dev/null)
    report "probe: data references" "$(calculate "$rate / 1e6")" million/s '>=' 30
    report "capture of 'true', whole process" \
        "$(seconds fermata capture -o probe.ftr -- true 2>/dev/null)" s
}

bench_host() {
    local rate
    rate=$(for _ in 1 2 3 4 5; do
        command time -f %M -o memory "$build/tests/bench/programs/host" trace.ftr host.ftr
    done | sort -g | sed -n 3p)
    report "host side of a link, from memory" "$(calculate "$rate / 1e6")" MB/s '>=' 400
    report "its memory, with 128 MiB of input" "$(calculate "$(<memory) * 1024 / 1e6")" MB '<=' 256
}

# Peak kilobytes of writing and of simulating a .ftr stream of some copies of the trace.
peak_memory() {
    for _ in $(seq "$1"); do cat trace.d4bin; done |
        command time -f %M -o writing fermata convert - -o - |
        command time -f %M -o simulating fermata sim - >/dev/null
    cat writing simulating | xargs
}

bench_memory() {
    local writing simulating long_writing long_simulating
    read -r writing simulating < <(peak_memory 1)
    read -r long_writing long_simulating < <(peak_memory 10)
    report "memory of the 24 caches" "$(calculate "$simulating / 1024")" MiB
    report "memory of sim at 10 times the length" "$(calculate "$long_simulating / $simulating")" \
        times '<=' 1.1
    report "memory of convert at 10 times the length" "$(calculate "$long_writing / $writing")" \
        times '<=' 1.1
}

capture_trace
report "file size" "$(calculate "$(stat -c %s trace.ftr) / $records")" bytes/record
bench_sweep
bench_study
bench_probe
bench_host
bench_memory
exit $missed
