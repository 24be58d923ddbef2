#!/bin/bash
# Measures the speed of `sim` on the study's traces, for docs/results/performance.md.
set -euo pipefail
shopt -s inherit_errexit

here=$(dirname "$0")
# shellcheck source=../first_release.bash
source "$here/../first_release.bash"
read -ra workloads <<<"${WORKLOADS:-$(workload.sh list)}"

measure_workload() {
    echo "Measuring $1" >&2
    fermata convert "../study/$1.ftr" -o trace.ftr
    as_first_release trace.ftr earlier.ftr
    "$here/speed.sh" trace.ftr earlier.ftr |
        jq --arg name "$1" --argjson records "$(fermata info trace.ftr --json | jq .records)" \
            --argjson bytes "$(stat -c %s trace.ftr)" '{$name, $records, $bytes} + .'
}

(cd ../study && capture.sh driver "${workloads[@]}")
for name in "${workloads[@]}"; do measure_workload "$name"; done >workloads.json
jq -rs -L "$here/../../support" --arg dinero "$DINERO" -f "$here/tables.jq" workloads.json
