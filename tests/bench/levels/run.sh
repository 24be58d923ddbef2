#!/bin/bash
# Times hierarchies and private caches on a raw trace, and `fermata dinero` on Dinero IV's own cases
# if they are in $TRACES.
set -euo pipefail
here=$(dirname "$0")
# shellcheck source=../timing.bash
source "$here/../timing.bash"
(cd ../study && capture.sh raw compile)
trace=../study/compile-raw.ftr

three_levels() {
    "$DINERO" -informat b -l1-isize 32k -l1-ibsize 64 -l1-iassoc 8 -l1-dsize 32k -l1-dbsize 64 \
        -l1-dassoc 8 -l2-usize 256k -l2-ubsize 64 -l2-uassoc 8 -l3-usize 8m -l3-ubsize 64 \
        -l3-uassoc 16 <raw.d4bin
}

single_runs() {
    tail -n +2 one_pass.out | while IFS=, read -r size line ways _; do
        fermata sim short.ftr --per-cpu --size "$size" --line "$line" --ways "$ways" --csv | tail -n 1
    done
}

# Each case has its input twenty times over, so that starting the program is not what is timed.
dinero_cases() {
    local name input flags
    while IFS=$'\t' read -r name input flags; do
        read -ra flags <<<"$flags"
        [[ -e $input.long ]] || for _ in $(seq 20); do zstd -dc "$TRACES/dinero/$input"; done >"$input.long"
        measure "peer_case_$name" "$DINERO" "${flags[@]}" <"$input.long"
        measure "case_$name" fermata dinero "${flags[@]}" <"$input.long"
        diff <(sed -n '/^---Simulation begins/,$p' "peer_case_$name.out") \
            <(sed -n '/^---Simulation begins/,$p' "case_$name.out") >&2
    done <"$TRACES/dinero/cases.tsv"
}

fermata convert "$trace" -o raw.d4bin 2>/dev/null
fermata filter "$trace" -o - --time 1/1000 --interval 5M 2>/dev/null |
    fermata convert - -o - --to text 2>/dev/null | fermata convert - -o short.ftr
{
    for _ in 1 2 3; do
        [[ -z $DINERO ]] || measure peer_levels three_levels
        simulation levels "$trace" --l1i 32K:64:8 --l1d 32K:64:8 --l2 256K:64:8 --size 8M --line 64 --ways 16
        simulation one_pass short.ftr --per-cpu --size 16K-256K --line 8-128 --ways 1-8
    done
    measure single_runs single_runs
    [[ -z $DINERO || ! -e $TRACES/dinero ]] || dinero_cases
} >timings
tail -n +2 one_pass.out | diff - single_runs.out >&2
rm -f raw.d4bin ./*.zst.* ./*case_*.out
medians timings | jq -r -L "$here/../../support" -f "$here/tables.jq"
