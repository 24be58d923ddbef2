#!/bin/bash
# Runs each fuzz target from its seeds, and reports in TAP. What it finds, and what it has learnt,
# stay in BUILD/fuzz. With no FUZZ_SECONDS, it makes a fixed number of runs from a fixed seed.
# Usage: [FUZZ_SECONDS=N] [TARGETS='NAME...'] run.sh BUILD
set -euo pipefail

folder=$1/fuzz
"$(dirname "$0")/seeds.sh" "$1" "$folder/seeds"

fuzz() {
    local corpus=$folder/corpus/$1 limit=(-max_total_time="$FUZZ_SECONDS")
    ((FUZZ_SECONDS)) || { corpus=$folder/brief/$1 limit=(-seed=1 -runs=2000) && rm -rf "$corpus"; }
    mkdir -p "$corpus"
    if "$folder/fuzzer" --target="$1" "${limit[@]}" -max_len=4096 -len_control=0 -timeout=20 \
        -artifact_prefix="$folder/$1-" "$corpus" "$folder/seeds/$1" &>"$folder/$1.log"; then
        echo "ok - fuzzing $1: $(tail -n 1 "$folder/$1.log")"
    else
        echo "not ok - fuzzing $1" && grep -v "^#[0-9]\|NEW_FUNC" "$folder/$1.log" | sed 's/^/# /' && false
    fi
}

export -f fuzz
export folder FUZZ_SECONDS=${FUZZ_SECONDS:-0}
# shellcheck disable=SC2016
echo "${TARGETS:-$(ls "$folder/seeds")}" | xargs -n 1 -P "${JOBS:-$(nproc)}" bash -c 'fuzz "$0"'
