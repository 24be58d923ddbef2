#!/bin/bash
# Captures one run of some workloads into the present folder, but for those that are there already.
# The study's runs are repeatable. `driver` is NAME.ftr, of 100 million references, and `pilot` is a fifth
# of that with another seed, as `context` is with the same; pipes seldom leaves its caches, and gets a tenth
# as many. The benchmark has two more that stall the bus: `raw` is from in front
# of the caches, and `alone` is 16 million references of one CPU behind a small L1. All but the first are
# NAME-RUN.ftr. `machine` is a quarter of a run, or 8G instructions, behind Zen 5's private caches.
# Usage: capture.sh RUN NAME...
set -euo pipefail
workload=$(dirname "$0")/workload.sh

# [LIMIT=SECONDS] capture NAME FILE OPTION... setarch gives back the random addresses of an ordinary system.
capture() {
    [[ ! -e $2 ]] || return 0
    env -i PATH=/usr/bin:/bin XDG_CACHE_HOME="$PWD/../cache" timeout --preserve-status "${LIMIT:-0}" \
        "$(command -v fermata)" capture "${@:3}" -o "part-$2" -- setarch x86_64 "$workload" "$1" </dev/null || (($? == 143 && ${LIMIT:-0}))
    fermata verify "part-$2" >/dev/null
    mv "part-$2" "$2"
}

[[ -d sources ]] || "$workload" prepare
for name in "${@:2}"; do
    [[ $name == pipes ]] && buffers=26 || buffers=260
    case $1 in
    driver) capture "$name" "$name.ftr" --repeatable --buffers "$buffers" ;;
    pilot) capture "$name" "$name-pilot.ftr" --repeatable --seed 2 --buffers $((buffers / 5)) ;;
    context) capture "$name" "$name-context.ftr" --repeatable --context --buffers $((buffers / 5)) ;;
    machine) capture "$name" "$name-machine.ftr" --repeatable --context --machine zen5 --buffers $((buffers / 4)) --instructions 8G ;;
    raw) LIMIT=300 capture "$name" "$name-raw.ftr" --buffers 160 --probe cpu ;;
    alone) LIMIT=300 capture "$name" "$name-alone.ftr" --buffers 32 --halt stall --cpus 1 --l2 16K:64:2 ;;
    esac
done
