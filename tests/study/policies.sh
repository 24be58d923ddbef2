#!/bin/bash
# What `make study-policies` runs: captures the six workloads behind one current machine's private
# caches, and prints the tables of docs/results/policies.md. Traces that are there already are kept.
# Usage: policies.sh BUILD_FOLDER
set -euo pipefail
shopt -s inherit_errexit

here=$(realpath "$(dirname "$0")")
build=$(realpath "$1")
PATH=$build:$PATH
mkdir -p "$build/study"
cd "$build/study"

whole=() user=() sampled=()
for name in ${WORKLOADS:-$("$here/workload.sh" list)}; do
    "$here/capture.sh" machine "$name"
    whole+=("$name-machine.ftr") user+=("$name-user.ftr") sampled+=("$name-sample.ftr")
    fermata filter "$name-machine.ftr" --mode user -o "$name-user.ftr"
    fermata filter "$name-machine.ftr" --sample 1/16 -o "$name-sample.ftr"
done

# Four cores' share of the L3, which has an optimum if it is filled on every miss.
plain=(--machine zen5 --size 16M --inclusion neither)
{
    fermata policies "${whole[@]}" --machine zen5 --json
    fermata policies "${user[@]}" --machine zen5 --json
    fermata policies "${whole[@]}" "${plain[@]}" --json
    fermata policies "${user[@]}" "${plain[@]}" --json
    fermata policies "${sampled[@]}" "${plain[@]}" --policy srrip,ship,hawkeye,mockingjay --json
} | jq -rs -L "$here/../support" 'include "markdown";
    def signed: if . == null then "-" else . * 1000 | round / 10 | "\(if . > 0 then "+" else "" end)\(. + 0)%" end;
    def columns: [(.results + .means) | _nwise(length / (map(.trace) | unique | length)) |
        {name: (.[0].trace | sub("-.*"; "") | sub("geometric "; "")), of: INDEX(.policy)}];
    def others: [.means[1:][].policy];
    def standings($title): others as $policies | columns | table($title), row("LRU, MPKI"; .of.lru.mpki * 1000 | round / 1000),
        ($policies[] as $policy | row("`\($policy)`"; .of[$policy].change | signed));
    def gaps($title): (others - ["opt"]) as $policies | columns | table($title),
        ($policies[] as $policy | row("`\($policy)`"; .of[$policy].gap_closed | signed));
    (.[0] | standings("as built")), (.[1] | standings("as built, user mode alone")),
    (.[2] | standings("16 MB, non-inclusive"), gaps("gap closed")), (.[3] | standings("16 MB, user mode alone")),
    ([(.[2], .[4]) | columns[:-1]] | transpose | map({name: .[0].name, truth: .[0].of, sample: .[1].of}) |
        table("error of a sample of 1/16"), (("lru", "srrip", "ship", "hawkeye", "mockingjay") as $policy |
            row("`\($policy)`"; .sample[$policy].demand_misses / .truth[$policy].demand_misses - 1 | signed)))'
