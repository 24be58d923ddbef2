#!/bin/bash
# What `make study-repeatable` runs: prints the tables of docs/guide/repeatable.md, and exits with 1 if a
# target is missed. Traces that are there already are kept.
# Usage: repeatable.sh BUILD_FOLDER    with PARTS naming some of the four at its end
# shellcheck disable=SC2016,SC2317  # jq has variables of its own, and the parts are called by name
set -euo pipefail
shopt -s inherit_errexit

here=$(realpath "$(dirname "$0")")
build=$(realpath "$1")
PATH=$build:$PATH
mkdir -p "$build/study/repeatable"
cd "$build/study"
[[ -d sources ]] || "$here/workload.sh" prepare
head -c 1200K input >repeatable/input
touch --date=2020-01-01 repeatable/input

XZ='xz -1 -T4 --block-size=300K -c repeatable/input'
declare -A SCRIPTS=(
    [XZ]=$XZ
    [PIPES]='for i in 1 2 3 4; do dd if=/dev/zero bs=512 count=2000 status=none | cat | wc -c & done; wait'
    [LOCKS]="$build/tests/study/programs/contend 100000"
)
LLC=(--size 8M --line 64 --ways 8)

# [CORES=LIST] capture NAME SCRIPT OPTION...
capture() {
    local trace=repeatable/$1.ftr
    [[ ! -e $trace ]] || return 0
    mkdir -p "$(dirname "$trace")"
    env -i PATH=/usr/bin:/bin XDG_CACHE_HOME="$build/cache" ${CORES:+taskset -c "$CORES"} \
        "$build/fermata" capture "${@:3}" -o "$trace.part" -- sh -c "$2" </dev/null >/dev/null
    fermata verify "$trace.part" >/dev/null
    mv "$trace.part" "$trace"
}

markdown() {
    jq -rs -L "$here/../support" "include \"markdown\"; def percent: \"\(. * 10000 | round / 100)%\"; $1"
}

# under_load COMMAND...: with two busy processes for each core.
under_load() {
    local busy=() status=0
    for _ in $(seq $((2 * $(nproc)))); do
        yes >/dev/null &
        busy+=($!)
    done
    "$@" || status=$?
    kill "${busy[@]}"
    return "$status"
}

digests() {
    local name run
    for name in $("$here/workload.sh" list) redis; do
        local options=("$here/workload.sh $name" --repeatable --buffers 24 --buffer-records 128K)
        [[ $name != pipes ]] || options[3]=21
        for run in 1 2; do capture "$name/$run" "${options[@]}"; done
        for run in 3 4; do under_load capture "$name/$run" "${options[@]}"; done
        CORES=0 capture "$name/5" "${options[@]}"
        for run in 1 2 3 4 5; do fermata info "repeatable/$name/$run.ftr" --json; done |
            jq -s --arg name "$name" '.[0] + {$name, digests: map(.digest) | unique | length}'
    done | markdown '[table("workload"), row("different digests in five captures"; .digests),
        row("halts"; .halts), row("instructions, millions"; .instructions / 1e6 | round),
        row("of them for each timer interrupt"; .instructions / .timer_interrupts / 1e6 | figure), "",
        target("one digest each"; all(.[]; .digests == 1)),
        target("2 M instructions for each timer interrupt"; all(.[]; .instructions / .timer_interrupts >= 2e6))] | conclude'
}

# A write-back that another CPU's request for the same line follows.
dirty_transfers() {
    fermata convert "$1" -o - --to text 2>/dev/null |
        awk '$2 == "r" && kind == "w" && $3 == line && $1 != cpu { count++ } { cpu = $1; kind = $2; line = $3 } END { print count + 0 }'
}

turns() {
    local turn name
    for turn in 100 300 1000 10000 1000000 default; do
        local options=(--repeatable --turn "$turn")
        [[ $turn != default ]] || options=()
        for name in XZ PIPES LOCKS; do
            local trace=repeatable/turns/$name-$turn.ftr
            capture "turns/$name-$turn" "${SCRIPTS[$name]}" "${options[@]}"
            jq -n "{$name: {references: $(fermata info "$trace" --json | jq .references),
                transfers: $(dirty_transfers "$trace"),
                misses: $(fermata sim "$trace" "${LLC[@]}" --json | jq '.results[0].misses')}}"
        done | jq -s --arg name "${turn/default/not repeatable}" 'add + {$name}'
    done | markdown 'table("thousands, by turn"), (("XZ", "PIPES", "LOCKS") as $work |
        ([["references", "bus references"], ["transfers", "dirty lines passed"], ["misses", "LLC misses"]][]) as [$key, $title] |
        row("\($work | ascii_downcase): \($title)"; .[$work][$key] / 1000 | figure))'
}

# change NAME BASE NEW: how the second trace differs from the first, which has the same sets.
change() {
    jq -n --arg name "$1" --argjson base "$(fermata info "$2" --json)" --argjson new "$(fermata info "$3" --json)" \
        --argjson caches "$(fermata compare "$2" "$3" --json)" '{$name, halts: $new.halts,
        references: ($new.references / $base.references - 1), instructions: ($new.instructions / $base.instructions - 1),
        misses: ([$caches.results[].change | fabs] | sort)}'
}

distortion() {
    local sample buffer
    capture distortion/stall "$XZ" --repeatable --halt stall
    capture distortion/other "$XZ" --repeatable --halt stall --seed 2
    {
        for sample in 1 1/16; do
            fermata filter repeatable/distortion/stall.ftr --sample "$sample" -o repeatable/truth.ftr
            for buffer in 64K 128K 512K; do
                local name=distortion/${sample/\//-}-$buffer
                capture "$name" "$XZ" --repeatable --sample "$sample" --buffer-records "$buffer"
                change "$buffer, ${sample/%1/all}" repeatable/truth.ftr "repeatable/$name.ftr"
            done
        done
        change "another seed" repeatable/distortion/{stall,other}.ftr | jq '.halts = "-"'
    } | markdown 'table("buffer, sets"), row("halts"; .halts), row("more instructions"; .instructions | percent),
        row("more bus references"; .references | percent),
        row("change in misses, median cache"; .misses[12] | percent), row("worst cache"; .misses[-1] | percent)'
}

# Each of the 126 ways to split ten runs of one command into two fives.
null_comparisons() {
    local mask run
    for ((mask = 0; mask < 512; mask++)); do
        local sides=()
        for run in {0..9}; do sides+=($((mask >> run & 1))); done
        [[ ${sides[*]//0/} =~ ^(\ *1){5}\ *$ ]] || continue
        rm -rf repeatable/split && mkdir -p repeatable/split/{0,1}
        for run in {0..9}; do ln "repeatable/base/$run.ftr" "repeatable/split/${sides[run]}"; done
        fermata compare repeatable/split/{0,1} --json | jq -c '.results[].significant'
    done
}

# The planted change is an array that is read once, of a size that one more run decides.
comparisons() {
    local run walk=$build/tests/capture/programs/walk
    capture sizing "$XZ; $walk 0 4 1" --repeatable --seed 100
    local misses kibibytes
    misses=$(fermata sim repeatable/sizing.ftr "${LLC[@]}" --json | jq '.results[0].misses')
    local pages=$((misses * 3 / 100 / 64))
    kibibytes=$((4 + 4 * pages))
    for run in {0..9}; do
        capture "base/$run" "$XZ; $walk 0 4 1" --repeatable --sample 1/16 --seed $((run + 21))
    done
    for run in {0..4}; do
        capture "planted/$run" "$XZ; $walk 0 $kibibytes 1" --repeatable --sample 1/16 --seed $((run + 31))
    done
    rm -rf repeatable/five && mkdir repeatable/five && ln repeatable/base/[0-4].ftr repeatable/five
    { fermata compare repeatable/{five,planted} "${LLC[@]}" --json && null_comparisons; } |
        markdown '.[0].results[0] as $found | .[1:] as $nulls | ($nulls | map(select(.)) | length) as $real |
        ["", "A planted 3% is found as \($found.change | percent), from \($found.low | percent) to \($found.high | percent).",
         "Of \($nulls | length) null changes, \($real / ($nulls | length) | percent) are called real.", "",
         target("the planted change is real"; $found.significant),
         target("at most one null change in twenty is real"; $real <= 0.05 * ($nulls | length))] | conclude'
}

status=0
for part in ${PARTS:-digests turns distortion comparisons}; do
    (set -e && "$part") &
    wait $! || status=1
done
exit $status
