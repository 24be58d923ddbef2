#!/bin/bash
# Times `tune` against one run of Dinero IV for each hierarchy, on two million references of one CPU.
# Dinero IV has no exclusion, so only the L1's misses can be compared.
set -euo pipefail
shopt -s inherit_errexit
here=$(dirname "$0")
# shellcheck source=../timing.bash
source "$here/../timing.bash"

# peer_runs NAME: the L1 misses of each row of NAME.out.
peer_runs() {
    local row cache flags names=(l1-u l2-u)
    [[ $1 == unified ]] || names=(l1-i l1-d l2-u)
    tail -n +2 "$1.out" | while IFS=, read -ra row; do
        flags=()
        for cache in "${!names[@]}"; do
            flags+=("-${names[cache]}bsize" "${row[0]}" "-${names[cache]}size" "${row[1 + 2 * cache]}"
                "-${names[cache]}assoc" "${row[2 + 2 * cache]}")
        done
        "$DINERO" -informat b "${flags[@]}" -l2-urepl f <tune.d4bin
    done
}

agrees() {
    diff <(awk '/^l[12]-/ { level = $1 } /Demand Misses/ { if (level ~ /l1/) sum += $3; else { print sum; sum = 0 } }' \
        "peer_$1.out") <(awk -F, 'NR == 1 { while ($++column != "l1_misses"); next } { print $column }' "$1.out") >&2
}

(cd ../study && capture.sh raw compile)
# The start of the trace is the shell's, so take the compiler's from its middle.
fermata convert ../study/compile-raw.ftr -o raw.csv
awk -F, 'NR == 1 || (NR > 4e7 && $3 == 0 && ++kept <= 2e6); kept == 2e6 { exit }' raw.csv |
    fermata convert - -o tune.d4bin 2>/dev/null
rm raw.csv
fermata convert tune.d4bin -o tune.ftr
{
    for _ in 1 2 3 4 5; do
        measure unified fermata tune tune.ftr --csv 2>/dev/null
        measure split command time -f %M -o kilobytes fermata tune tune.ftr --split --csv 2>/dev/null
    done
    for space in ${DINERO:+unified split}; do
        measure "peer_$space" peer_runs "$space"
        agrees "$space"
    done
} >timings
medians timings | jq -r -L "$here/../../support" --argjson kilobytes "$(<kilobytes)" 'include "markdown";
    [(select(.peer_split) |
      {title: "243 hierarchies, against a run of Dinero IV for each", values: [.peer_unified / .unified], least: 50},
      {title: "2,187 with `--split`", values: [.peer_split / .split], least: 100}),
     {title: "the first, milliseconds", values: [.unified * 1000]},
     {title: "the second, milliseconds", values: [.split * 1000]},
     {title: "its memory, MB", values: [$kilobytes * 1024 / 1e6], most: 1000}] | measures'
