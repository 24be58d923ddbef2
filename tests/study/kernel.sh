#!/bin/bash
# What `make study-kernel` runs: captures the six workloads with their context, and prints who missed.
# Traces that are there already are kept.
# Usage: kernel.sh BUILD_FOLDER
set -euo pipefail
shopt -s inherit_errexit

here=$(realpath "$(dirname "$0")")
build=$(realpath "$1")
PATH=$build:$PATH
mkdir -p "$build/study"
cd "$build/study"

for name in ${WORKLOADS:-$("$here/workload.sh" list)}; do
    "$here/capture.sh" context "$name"
    for view in 'mode --size 1M' mode 'mode --size 32M' process function; do
        # shellcheck disable=SC2086  # a view has its options
        fermata profile "$name-context.ftr" --json --by $view 2>/dev/null
    done | jq -s --arg name "$name" '{$name, modes: .[0:3], processes: .[3], functions: .[4]}'
done | jq -rs -L "$here/../support" 'include "markdown";
    def percent: . * 100 | if . >= 10 then round else (. * 100 | round) / 100 end | "\(.)%";
    def share(rows): ([rows | .misses] | add // 0) / .misses;
    def kernel(i): .modes[i] | share(.rows[] | select(.name == "kernel")) | percent;
    def stripped: [.notes[] | select(contains(": it is stripped")) | split(": ")[0]];
    def nameless: .functions | stripped as $stripped |
        share(.rows[] | select((.named | not) and (.object | IN($stripped[]) | not)));
    [table("workload"),
     row("references, millions"; .functions.references / 1e6 | round),
     row("MPKI, 8 MB"; .functions.mpki | figure),
     row("kernel'"'"'s share of the misses, 1 MB"; kernel(0)), row("8 MB"; kernel(1)), row("32 MB"; kernel(2)),
     row("user misses on lines that the kernel evicted, 8 MB";
         .processes | ([.rows[].evicted_by_kernel] | add) / (.misses - ([.rows[].kernel_misses] | add)) | percent),
     row("misses in stripped programs, with no name"; (.functions | share(.rows[] | select(.named | not))) - nameless | percent),
     row("other misses with no name"; nameless | percent), "",
     target("under 1% have no name where symbols exist"; all(.[]; nameless < 0.01))] | conclude'
