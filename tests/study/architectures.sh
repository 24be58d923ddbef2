#!/bin/bash
# One workload on all three architectures, for docs/results/architectures.md.
# Usage: architectures.sh BUILD_FOLDER
set -euo pipefail
root=$(realpath "$(dirname "$0")/../..")
PATH=$(realpath "$1"):$PATH
mkdir -p "$1/study/architectures"
cd "$1/study/architectures"
export XDG_CACHE_HOME=$PWD/../../cache

QUERY="create table t(k integer, v text);
    with recursive n(i) as (select 1 union all select i + 1 from n where i < 200000)
        insert into t select i * 48271 % 2147483647, printf('%064d', i) from n;
    create index by_key on t(k);
    select sum(length(v)) from t indexed by by_key where k > 0;"

for name in x86_64 aarch64 riscv64; do
    [[ -d $name ]] || SUITE=trixie "$root/scripts/make-root.sh" $name $name sqlite3
    run=(--arch "$name" --root "$name" --repeatable --cpus 1)
    workload=(sqlite3 :memory: "$QUERY")
    [[ $(fermata capture "${run[@]}" --machine graviton2 --context -o $name.ftr -- "${workload[@]}") == 12800000 ]]
    fermata trap --system "${run[@]}" --icache 64K:64:4 --json -o $name.json -- "${workload[@]}" >/dev/null
    jq -n --arg name $name --slurpfile traps $name.json --argjson info "$(fermata info $name.ftr --json)" \
        --argjson sim "$(fermata sim $name.ftr --size 2M,8M,32M --line 64 --ways 16 --json)" \
        --argjson modes "$(fermata profile $name.ftr --size 8M --line 64 --ways 16 --by mode --json 2>/dev/null)" \
        '{$name, $info, $sim, $modes, traps: $traps[0]}'
done | jq -rs -L "$root/tests/support" 'include "markdown";
    table(""),
    row("instructions, millions"; .info.instructions / 1e6 | figure),
    row("MPKI of a 64 KB instruction cache, by traps"; 1000 * .traps.misses / .traps.instructions | figure),
    row("bus references for 1,000 instructions"; 1000 * .info.references / .info.instructions | figure),
    row("LLC MPKI at 2 MB"; .sim.results[0].mpki | figure),
    row("at 8 MB"; .sim.results[1].mpki | figure),
    row("at 32 MB"; .sim.results[2].mpki | figure),
    row("LLC misses at 8 MB, thousands"; .sim.results[1].misses / 1e3 | figure),
    row("the kernel'"'"'s share of those, %"; .modes.rows[] | select(.name == "kernel") | 100 * .share | figure)'
