#!/bin/bash
# Compares the models of `partition` with direct simulation of all 3,347 configurations, on eight
# mixes of the study's workloads. SCHEME=lru takes the other scheme.
set -euo pipefail
shopt -s inherit_errexit
here=$(dirname "$0")
# shellcheck source=../timing.bash
source "$here/../timing.bash"

read -ra workloads <<<"$(workload.sh list)"
(cd ../study && capture.sh alone "${workloads[@]}")
for name in "${workloads[@]}"; do
    fermata filter "../study/$name-alone.ftr" -o "$name-sets.ftr" --sample 1/64
done

for mix in 0123 0145 0235 0134 1234 1245 2345 0345; do
    names=()
    for place in 0 1 2 3; do names+=("${workloads[${mix:place:1}]}"); done
    echo "Measuring ${names[*]}" >&2
    search=(fermata partition --json --scheme "${SCHEME:-column}")
    "${search[@]}" "${names[@]/%/-sets.ftr}" --check all >truth.json
    "${search[@]}" "${names[@]/%/-sets.ftr}" --model published >published.json
    measure usual "${search[@]}" "${names[@]/%/-sets.ftr}" >timings
    whole=("${names[@]/#/../study/}")
    measure whole "${search[@]}" "${whole[@]/%/-alone.ftr}" >>timings
    jq -cs --arg name "${names[*]}" '{$name, seconds: .[0], truth: .[1], usual: .[2], published: .[3]}' \
        <(medians timings) truth.json usual.out published.json
done >mixes.json
jq -rs -L "$here/../../support" -f "$here/tables.jq" mixes.json
