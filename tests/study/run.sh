#!/bin/bash
# What `make study` runs: captures six workloads, measures them, and prints the tables of
# docs/results/study.md. Traces and measurements that are there already are kept.
# Usage: run.sh BUILD_FOLDER
set -euo pipefail

here=$(realpath "$(dirname "$0")")
build=$(realpath "$1")
PATH=$build:$PATH
mkdir -p "$build/study"
cd "$build/study"

# No budget is planned for these.
other_caches=(--size '4M,64M' --ways '1,4')

# sample NAME FILTER_OPTION...: what the sample keeps, and what it says of the caches.
sample() {
    fermata filter "$1.ftr" -o sample.ftr "${@:2}"
    jq -n --argjson info "$(fermata info sample.ftr --json)" \
        --argjson standard "$(fermata sim sample.ftr --json)" \
        --argjson other "$(fermata sim sample.ftr "${other_caches[@]}" --json)" \
        '{share: ($info.records / $info.references), standard: $standard.results, other: $other.results}'
}

measure() {
    jq -n --arg name "$1" \
        --slurpfile info <(fermata info "$1.ftr" --json) \
        --slurpfile truth <(fermata sim "$1.ftr" --json) \
        --slurpfile other <(fermata sim "$1.ftr" "${other_caches[@]}" --json) \
        --slurpfile study <(fermata study "$1.ftr" --json) \
        --slurpfile unseen <(fermata study "$1.ftr" --pilot "$1-pilot.ftr" --sample 1/10 --json) \
        --slurpfile samples <(for pick in 0 1 2 3; do sample "$1" --sample 1/16 --pick $pick; done
            for pick in 0 1 2 3; do sample "$1" --budget 10% --pick $pick; done
            for pick in 0 1; do sample "$1" --budget 10% --pilot "$1-pilot.ftr" --pick $pick; done) \
        --slurpfile distortion <("$build/tests/study/programs/distortion" "$1.ftr") \
        '{$name, info: $info[0], truth: $truth[0].results, other: $other[0].results,
          study: ($study[0].results + [$unseen[0].results[] | select(.method == "budget") | .method = "piloted"]),
          balanced: $samples[0:4], budget: $samples[4:8], piloted: $samples[8:10],
          distortion: $distortion[0]} |
         if all(.[]; length > 0) and (.piloted | length) == 2 then . else error("a measurement failed") end'
}

for name in ${WORKLOADS:-$("$here/workload.sh" list)}; do
    for run in driver pilot; do "$here/capture.sh" $run "$name"; done
    [[ -s $name.json ]] || measure "$name" >"$name.json"
    cat "$name.json"
done | jq -rs -L "$here/../support" -f "$here/tables.jq"
