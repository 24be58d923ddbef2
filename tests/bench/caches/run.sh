#!/bin/bash
# Measures what other policies and shapes cost, against a plain LRU cache of 32 MB and 16 ways.
set -euo pipefail
shopt -s inherit_errexit
here=$(dirname "$0")
# shellcheck source=../timing.bash
source "$here/../timing.bash"
read -ra workloads <<<"${WORKLOADS:-$(workload.sh list)}"

round() {
    local plain=("$1" --size 32M --line 64 --ways 16)
    for policy in lru fifo random plru nmru srrip drrip ship hawkeye mockingjay opt; do
        simulation $policy "${plain[@]}" --policy $policy
    done
    simulation plugin "${plain[@]}" --policy ./lip.so
    simulation slices "${plain[@]}" --slices 8
    simulation wide "$1" --size 32M --line 64 --ways 32
    simulation odd "$1" --size 36M --line 64 --ways 12
    simulation all "$1" --size 105M --line 64 --ways 15 --slices 56 --policy srrip
}

cc -O2 -shared -fPIC -I"$here/../../../include" "$here/../../../include/examples/lip.c" -o lip.so
(cd ../study && capture.sh machine "${workloads[@]}")
for name in "${workloads[@]}"; do
    fermata convert "../study/$name-machine.ftr" -o trace.ftr
    for _ in 1 2 3; do round trace.ftr; done >timings
    medians timings
done | jq -rs -L "$here/../../support" 'include "markdown";
    def over_lru($title; seconds; $most):
        {$title, values: [map(seconds / .lru) | geometric_mean], $most};
    [over_lru("FIFO"; .fifo; 2), over_lru("random"; .random; 2), over_lru("32 ways"; .wide; 2),
     over_lru("PLRU"; .plru; 2.5), over_lru("NMRU"; .nmru; 2.5), over_lru("SRRIP"; .srrip; 2.5),
     over_lru("36 MB, 12 ways"; .odd; 2.5), over_lru("8 hashed slices"; .slices; 2.5),
     over_lru("105 MB, 15 ways, 56 slices, SRRIP"; .all; 2.5),
     over_lru("DRRIP"; .drrip; 6), over_lru("SHiP"; .ship; 6), over_lru("Hawkeye"; .hawkeye; 6),
     over_lru("Mockingjay"; .mockingjay; 6), over_lru("the example plug-in"; .plugin; 6),
     over_lru("the optimum"; .opt; 6)] | measures'
