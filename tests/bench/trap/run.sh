#!/bin/bash
# Times `trap` on gzip against the size of the cache, and against tracing with Valgrind's lackey.
# Fails unless it counts what `sim` does on that trace, to within a tenth.
set -euo pipefail
shopt -s inherit_errexit
here=$(dirname "$0")
# shellcheck source=../timing.bash
source "$here/../timing.bash"

head -c 600000 "$(gcc -print-prog-name=cc1)" | od -x >input
command=(gzip -c input)
trap_run() {
    measure "$1" fermata trap --json -o "$1.json" "${@:2}" -- "${command[@]}"
}

lackey() {
    valgrind --tool=lackey --trace-mem=yes --log-fd=3 "${command[@]}" 3>&1 >/dev/null | fermata sim - --from lackey --json "$@"
}

{
    for _ in 1 2 3; do
        measure alone "${command[@]}"
        for entries in 64 256 1536; do trap_run "tlb_$entries" --tlb $entries; done
        for size in 2K 4K 16K 64K; do trap_run "icache_$size" --icache $size:64:4; done
        trap_run tlb_whole --tlb 64 --ways 2
        trap_run tlb_sample --tlb 64 --ways 2 --sample 1/8 --trials 8
    done
    measure lackey_tlb lackey --tlb 1536 --policy fifo
    measure lackey_icache lackey --kinds fetch --size 64K --line 64 --ways 4 --policy fifo
} >timings
medians timings
