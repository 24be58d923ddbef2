#!/bin/bash
# Measures the size of traces, the reading of text, and the memory of `sim` and `convert`, on the
# first 10 million records of each of the study's traces.
set -euo pipefail
shopt -s inherit_errexit

here=$(dirname "$0")
# shellcheck source=../timing.bash
source "$here/../timing.bash"
# shellcheck source=../first_release.bash
source "$here/../first_release.bash"
read -ra workloads <<<"${WORKLOADS:-$(workload.sh list)}"
one=(--size 8M --line 64 --ways 4)

take_start() {
    { fermata convert "../study/$1.ftr" -o - --to csv 2>/dev/null || true; } | head -n 10000001 | fermata convert - -o trace.ftr
}

peer_din() {
    "$DINERO" -informat d -l1-usize 8m -l1-ubsize 64 -l1-uassoc 4 <trace.d
}

time_text() {
    fermata convert trace.ftr -o trace.lackey 2>/dev/null
    fermata convert trace.ftr -o trace.d --to din 2>/dev/null
    for _ in 1 2 3; do
        [[ -z $DINERO ]] || measure peer_din peer_din
        simulation din trace.d "${one[@]}"
        simulation lackey trace.lackey "${one[@]}"
    done | medians -
    cmp <(cut -d , -f -8 din.out) <(cut -d , -f -8 lackey.out) >&2
    rm trace.{d,lackey}
}

measure_workload() {
    echo "Measuring $1" >&2
    take_start "$1"
    fermata convert trace.ftr -o best.ftr --best
    cmp <(records trace.ftr) <(records best.ftr)
    as_first_release trace.ftr earlier.ftr
    as_first_release trace.ftr earlier-best.ftr --best
    time_text | jq --arg name "$1" --argjson zstd "$(records trace.ftr | zstd -3 | wc -c)" \
        --argjson sizes "[$(stat -c %s trace.ftr best.ftr earlier.ftr earlier-best.ftr | paste -s -d ,)]" \
        '$sizes as [$usual, $best, $earlier, $earlier_best] | {$name, $zstd, $usual, $best, $earlier, $earlier_best} + .'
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
    take_start "${workloads[0]}"
    fermata convert trace.ftr -o trace.d4bin 2>/dev/null
    stream 2
    stream 20
    jq -n --slurpfile lengths <(cat sim-2 sim-20 convert-2 convert-20) \
        --argjson probe "$(median_of_five fermata capture -o probe.ftr -- references 2>/dev/null)" \
        --argjson link "$(median_of_five timed link host "../study/${workloads[0]}.ftr" host.ftr)" \
        --argjson link_memory "$(jq .kilobytes link)" \
        '{$lengths, $probe, $link, $link_memory}'
}

(cd ../study && capture.sh driver "${workloads[@]}")
for name in "${workloads[@]}"; do measure_workload "$name"; done >files.json
measure_machine >machine.json
jq -rs -L "$here/../../support" --slurpfile machine machine.json -f "$here/tables.jq" files.json
