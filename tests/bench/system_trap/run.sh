#!/bin/bash
# Times `trap --system` on repeatable runs: against a capture and `sim`, and by its cache and its sample.
set -euo pipefail
shopt -s inherit_errexit
here=$(dirname "$0")
# shellcheck source=../timing.bash
source "$here/../timing.bash"
export XDG_CACHE_HOME=$PWD/../cache

compiler=$(gcc -print-prog-name=cc1)
gcc -E -D_GNU_SOURCE -I"$here/../../.." -I"$here/../../../include" "$here/../../../common/size.c" >source.i
head -c 3M "$compiler" >input

# trapped NAME OPTION...
trapped() {
    measure "$1" fermata trap --system --repeatable --json "${@:2}" -- "${workload[@]}"
}

# simulated WAYS
simulated() {
    measure "sim_$1" fermata sim system.ftr --kinds fetch --size 32K --line 64 --ways "$1" --policy fifo --json
}

# compare TITLE COMMAND...: gives that workload's rows.
compare() {
    workload=("${@:2}")
    {
        measure capture fermata capture --repeatable --probe cpu -o system.ftr -- "${workload[@]}" 2>/dev/null
        simulated 1
        simulated 8
        trapped direct --icache 32K:64:1 --slowdown
        for _ in 1 2 3; do
            for size in 4K 32K; do trapped $size --icache $size:64:8; done
            trapped sample --icache 4K:64:8 --sample 1/4
        done
    } >timings
    rm system.ftr
    medians timings | jq --arg name "$1" --slurpfile runs <(cat sim_1.out direct.out sim_8.out 32K.out) '
        def error_of($first): $runs[$first + 1].misses / $runs[$first].results[0].misses - 1 | 100 * fabs;
        {title: "difference from `sim` in misses, %: direct-mapped, and 8 ways", values: [error_of(0), error_of(2)], most: 0.5},
        {title: "32 KB, against the capture and `sim`", values: [(.capture + .sim_8) / .["32K"]], least: 5},
        {title: "slowdown with 32 KB, direct-mapped", values: [$runs[1].slowdown]},
        {title: "seconds with 4 KB, a 1/4 sample of it, and 32 KB", values: [.["4K", "sample", "32K"]]}
        | .title |= "\($name): \(.)"'
}

fermata capture --repeatable -o system.ftr -- true 2>/dev/null
{
    compare compile "$compiler" -quiet -O2 source.i -o /dev/null
    compare gzip sh -c 'gzip <input >/dev/null'
} | jq -rs -L "$here/../../support" 'include "markdown"; measures'
