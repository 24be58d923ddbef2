#!/bin/bash
# Times `trap`: against the size of the cache, against tracing with Valgrind's lackey, and with a sample.
set -euo pipefail
shopt -s inherit_errexit
here=$(dirname "$0")
# shellcheck source=../timing.bash
source "$here/../timing.bash"

compiler=$(gcc -print-prog-name=cc1)
od -x -N 600000 "$compiler" >long.txt
head -c 20000 long.txt >short.txt
head -c 400000 long.txt >middle.txt
gcc -E -D_GNU_SOURCE -I"$here/../../.." "$here/../../../common/map.c" >source.i

trapped() {
    measure "$1" fermata trap --json -o "./$1.json" "${@:2}"
}

lackey() {
    valgrind --tool=lackey --trace-mem=yes --log-fd=3 gzip -c short.txt 3>&1 >/dev/null |
        fermata sim - --from lackey --policy fifo --json "$@"
}

# sampled NAME OPTION... -- COMMAND...
sampled() {
    local words=("${@:2}")
    while [[ ${words[0]} != -- ]]; do words=("${words[@]:1}"); done
    measure "$1_alone" "${words[@]:1}"
    trapped "$1_whole" "${@:2}"
    for seed in 0 1 2; do trapped "$1_sample" --sample 1/8 --seed $seed "${@:2}"; done
}

{
    for _ in 1 2 3; do
        measure alone gzip -c long.txt
        for entries in 64 256 1536; do trapped "--tlb $entries" --tlb $entries -- gzip -c long.txt; done
        for size in 4K 16K 64K; do trapped "--icache $size:64:4" --icache $size:64:4 -- gzip -c long.txt; done
        trapped short_tlb --tlb 1536 -- gzip -c short.txt
        trapped short_icache --icache 64K:64:4 -- gzip -c short.txt
    done
    measure lackey_tlb lackey --tlb 1536
    measure lackey_icache lackey --kinds fetch --size 64K --line 64 --ways 4
    sampled tlb --tlb 1536 --ways 12 -- xz -6 -c middle.txt
    sampled icache --icache 64K:64:4 -- "$compiler" -quiet -O2 source.i -o -
} >timings
medians timings | jq -r -L "$here/../../support" 'include "markdown";
    def cut($name): (.[$name + "_whole"] - .[$name + "_alone"]) / (.[$name + "_sample"] - .[$name + "_alone"]);
    [(.alone as $alone | to_entries | map(select(.key | startswith("--"))) | sort_by(.key[2:3], -.value)[] |
      {title: "slowdown of gzip with `\(.key)`", values: [.value / $alone - 1]}),
     {title: "a 1,536-entry TLB, against lackey and `sim`", values: [.lackey_tlb / .short_tlb], least: 10},
     {title: "a 64 KB instruction cache, likewise", values: [.lackey_icache / .short_icache], least: 10},
     {title: "overhead of that TLB with 12 ways on xz, over that of a 1/8 sample", values: [cut("tlb")], least: 5},
     {title: "the same of that cache on a compile", values: [cut("icache")], least: 5}] | measures'
