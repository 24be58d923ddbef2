#!/bin/bash
# Captures one run of some workloads into the present folder, but for those that are there already.
# The run `driver` is NAME.ftr, for 100 million references or ten minutes. Any other is NAME-RUN.ftr,
# with the bus stalled instead, for a fifth of that; `raw` is from in front of the caches,
# and `alone` is 16 million references of one CPU behind a small L1.
# Usage: capture.sh RUN NAME...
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
for name in "${@:2}"; do
    if [[ $1 == driver ]]; then
        capture "$name" "$name.ftr" 600 --buffers 260
    elif [[ $1 == raw ]]; then
        capture "$name" "$name-raw.ftr" 300 --buffers 160 --probe cpu
    elif [[ $1 == alone ]]; then
        capture "$name" "$name-alone.ftr" 300 --buffers 32 --halt stall --cpus 1 --l2 16K:64:2
    else
        capture "$name" "$name-$1.ftr" 300 --buffers 40 --halt stall
    fi
done
