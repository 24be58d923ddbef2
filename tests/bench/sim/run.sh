#!/bin/bash
# Measures the speed of `sim`, the size of traces and the memory of both, for docs/results/performance.md.
set -euo pipefail
shopt -s inherit_errexit

here=$(dirname "$0")
read -ra workloads <<<"${WORKLOADS:-$(workload.sh list)}"

# packed_size NAME COMPRESSOR...: a trace never changes, so this is kept beside it.
packed_size() {
    local trace=../study/$1-stall.ftr
    if [[ ! $trace.$2 -nt $trace ]]; then
        records "$trace" | "${@:2}" | wc -c >"$1.size"
        mv "$1.size" "$trace.$2"
    fi
    cat "$trace.$2"
}

# The two compressors take minutes and one core each, so they run for several traces at once.
pack_all() {
    for name in "${workloads[@]}"; do
        (($(jobs -r | wc -l) < $(nproc))) || wait -n
        (packed_size "$name" zstd -3 && packed_size "$name" xz -6 -T1) >/dev/null &
    done
    wait
}

measure_workload() {
    echo "Measuring $1" >&2
    fermata convert "../study/$1-stall.ftr" -o trace.ftr
    fermata convert trace.ftr -o best.ftr --best
    cmp <(records "../study/$1-stall.ftr") <(records best.ftr)
    "$here/speed.sh" trace.ftr >seconds.json
    jq -n --arg name "$1" --slurpfile seconds seconds.json \
        --argjson records "$(fermata info trace.ftr --json | jq .records)" \
        --argjson usual "$(stat -c %s trace.ftr)" --argjson best "$(stat -c %s best.ftr)" \
        --argjson zstd "$(packed_size "$1" zstd -3)" --argjson xz "$(packed_size "$1" xz -6 -T1)" \
        '{$name, $records, $usual, $best, $zstd, $xz} + $seconds[0]'
}

# timed NAME COMMAND...: leaves seconds and peak kilobytes in the file NAME.
timed() {
    command time -f '{"seconds": %e, "kilobytes": %M}' -o "$@"
}

median_of_five() {
    for _ in 1 2 3 4 5; do "$@"; done | sort -g | sed -n 3p
}

# Converts and simulates a stream of some copies of the trace.
stream() {
    for _ in $(seq "$1"); do cat trace.d4bin; done | timed "convert-$1" fermata convert - -o long.ftr
    timed "sim-$1" fermata sim long.ftr >/dev/null
    rm long.ftr
}

measure_machine() {
    fermata convert "../study/${workloads[0]}-stall.ftr" -o trace.ftr
    fermata convert trace.ftr -o trace.d4bin 2>/dev/null
    stream 1
    stream 10
    jq -n --slurpfile lengths <(cat sim-1 sim-10 convert-1 convert-10) \
        --argjson probe "$(median_of_five fermata capture -o probe.ftr -- references 2>/dev/null)" \
        --argjson link "$(median_of_five timed link host trace.ftr host.ftr)" \
        --argjson link_memory "$(jq .kilobytes link)" \
        '{$lengths, $probe, $link, $link_memory}'
}

(cd ../study && capture.sh stall "${workloads[@]}")
pack_all
for name in "${workloads[@]}"; do measure_workload "$name"; done >workloads.json
measure_machine >machine.json
jq -rs -L "$here/../../support" --slurpfile machine machine.json \
    --arg dinero "$DINERO" -f "$here/tables.jq" workloads.json
