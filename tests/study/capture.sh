#!/bin/bash
# Captures the study's workloads into the present folder, but for those that are there already:
# NAME.ftr through the driver, for 100 million references or ten minutes, and NAME-stall.ftr and
# NAME-again.ftr with the bus stalled instead, for a fifth of that. Usage: capture.sh NAME...
set -euo pipefail
workload=$(dirname "$0")/workload.sh

# capture NAME FILE SECONDS OPTION...
capture() {
    [[ ! -e $2 ]] || return 0
    timeout --preserve-status "$3" fermata capture "${@:4}" -o part.ftr -- "$workload" "$1" </dev/null ||
        (($? == 143))
    fermata verify part.ftr >/dev/null
    mv part.ftr "$2"
}

[[ -d sources ]] || "$workload" prepare
for name; do
    capture "$name" "$name.ftr" 600 --buffers 260
    for run in stall again; do
        capture "$name" "$name-$run.ftr" 120 --buffers 40 --halt stall
    done
done
