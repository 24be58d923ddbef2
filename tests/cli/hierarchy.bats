#!/usr/bin/env bats
# shellcheck disable=SC2016  # jq's own variables
load ../support/test

# Four CPUs that share a few kilobytes, among much else.
shared_trace() {
    awk 'BEGIN { srand(1); for (i = 0; i < 40000; i++)
        printf "%d %s %x\n", rand() * 4, rand() < 0.3 ? "w" : "r", rand() * rand() * rand() * 1048576 }' >a.txt
}

reads() {
    printf '0 %s0\n' "$@" >a.din
}

@test "the textbook's string takes 12 misses under LRU, 15 under FIFO and 9 at best" {
    reads 7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1
    holds '[.results[].misses] == [12, 15, 9]' \
        fermata sim a.din --size 48 --line 16 --ways full --policy lru,fifo,opt
    holds '[.results[] | [.size, .misses]] == [[16, 20], [32, 17], [48, 12], [64, 8], [80, 7], [96, 6]]' \
        fermata sim a.din --curve --line 16
    holds '[.results[] | [.line, .misses]] == [[16, 8], [32, 7]]' fermata sim a.din --curve --size 64 --line 16,32
}

@test "a 30 MB 20-way cache, and a fully associative one, count as the reference model does" {
    random_din 300000 >a.din
    equals_reference a.din --size 30M,60K --line 64 --ways 20 --policy lru,fifo,random
    equals_reference a.din --size 8K --line 64 --ways 2,full,4
    [[ $(cut -d, -f3 sweep.csv | xargs) == "2 4 128" ]]
}

@test "causes, kinds, traffic and intervals of a trace worked out on paper" {
    # Lines 0 and 2 share a set. Line 0 conflicts; after 1 and 3, line 2 is out of any two frames.
    printf '%s\n' '1 0' '0 20' '2 0' '0 10' '0 30' '0 20' '1 20' >a.din
    cache=(a.din --size 32 --line 16 --ways 1)
    holds '.results[0] | [.compulsory, .capacity, .conflict, .coherence] == [4, 1, 1, 0] and
        [.bytes_in, .bytes_out] == [96, 16] and
        [.kinds[] | [.kind, .references, .misses]] == [["fetch", 1, 1], ["read", 4, 4], ["write", 2, 1]] and
        [.intervals[] | [.references, .misses]] == [[3, 3], [3, 3], [1, 0]]' \
        fermata sim "${cache[@]}" --show causes,kinds,traffic --every 3
    holds '.results[0] | [.misses, .writebacks, .bytes_in, .bytes_out] == [6, 0, 80, 2]' \
        fermata sim "${cache[@]}" --write-through --no-allocate --show traffic
    run -0 fermata sim "${cache[@]}" --every 3 --csv
    [[ ${lines[0]} == size,line,ways,policy,interval,references,misses,miss_rate && ${lines[3]} == 32,16,1,lru,2,1,0,0.0 ]]
}

@test "a warm-up leaves what the whole trace has beyond its start, in every kind of study" {
    shared_trace
    head -n 10000 a.txt >start.txt
    counts='[.results[] | [.references, .misses, .writebacks // 0]]'
    for options in "--ways 4 --policy lru,plru" "--ways 4 --l1 2K:32:2" "--ways 2 --per-cpu" \
        "--ways 2 --per-cpu --protocol dragon" --curve; do
        read -ra options <<<"--size 16K --line 32 $options --json"
        fermata sim a.txt "${options[@]}" --warmup 10000 | jq "$counts" >rest.json
        for trace in a.txt start.txt; do fermata sim $trace "${options[@]}" | jq "$counts"; done |
            jq -s 'transpose | map(transpose | map(.[0] - .[1]))' | cmp - rest.json
    done
    run -1 fermata sim start.txt --warmup 10001
    says "the trace ends during the warm-up, after 10,000 references"
    run -1 fermata sim start.txt --warmup 10000
    says "nothing to count"
}

@test "each protocol counts what it should when two CPUs pass a line back and forth" {
    printf '%s\n' '0 r 0' '0 w 0' '1 r 0' '1 w 0' '0 r 0' >a.txt
    while read -r protocol expected; do
        holds "[.results[0].cpus[] | [.read_misses, .writebacks, .invalidations, .upgrades, .updates,
            .transfers]] == $expected" fermata sim a.txt --per-cpu --size 4K --line 64 --ways 1 --protocol "$protocol"
    done <<'END'
msi [[2,1,1,1,0,1], [1,1,0,1,0,1]]
mesi [[2,1,1,0,0,1], [1,1,0,1,0,1]]
moesi [[2,0,1,0,0,1], [1,0,0,1,0,1]]
dragon [[1,0,0,0,0,0], [1,0,0,0,1,1]]
none [[1,0,0,0,0,0], [1,0,0,0,0,0]]
END
    holds '.results[0] | [.levels[].coherence] == [1, 0] and [.bus[].invalidations] == [1, 0] and
        [.cpus[] | [.reads, .writes]] == [[2, 1], [2, 1]]' fermata sim a.txt --l1 4K:64:1 --line 64 --show causes,cpus
}

@test "the one pass gives the published example of two processors, and names the best cache" {
    printf '%s %s %s0\n' 0 w 0 0 w 0 0 r 2 1 w 2 0 r 4 0 w 0 1 r 0 0 w 0 0 r 1 0 r 4 0 r 2 0 w 0 >a.txt
    first='[.results[].cpus[0] | [.reads - .read_misses, .writes - .write_misses, .writes_avoided, .writebacks]]'
    holds "$first == [[0, 2, 1, 3], [0, 2, 1, 3], [0, 2, 1, 3]]" fermata sim a.txt --per-cpu --size 16-64 --line 16 --ways 1
    holds "$first == [[0, 3, 2, 2], [1, 3, 2, 2], [1, 4, 3, 1]]" fermata sim a.txt --per-cpu --size 32-128 --line 16 --ways 2
    holds "$first == [[1, 4, 3, 1], [1, 4, 3, 1], [1, 4, 3, 1]] and all(.results[].cpus[1]; .writebacks == 1)" \
        fermata sim a.txt --per-cpu --size 64-256 --line 16 --ways 4
    holds '.best | [.size, .ways, .write_hits] == [64, 4, 4]' \
        fermata sim a.txt --per-cpu --size 256,128,64 --line 16 --ways 2,4 --best write-hits
    holds '.best | [.size, .ways] == [64, 2]' \
        fermata sim a.txt --per-cpu --size 128,64 --line 16 --ways 4,2 --best read-hits
    holds '.results[0] | [.write_hits, .writes_avoided, .writebacks] == [4, 0, 0]' \
        fermata sim a.txt --per-cpu --size 64 --line 16 --ways 4 --write-through
}

@test "the one pass and one simulation for each shape agree in every count" {
    shared_trace
    shapes=(a.txt --per-cpu --size 1K-16K --line '8,64' --json)
    cmp <(fermata sim "${shapes[@]}" | jq .) \
        <(fermata sim "${shapes[@]}" --protocol mesi | jq 'del(.results[] | .invalidations, (., .cpus[] | .upgrades, .updates, .transfers))')
    holds '.results | map(.misses) | .[0] >= .[1] and .[1] > 0' fermata sim a.txt --per-cpu --size 4M --line 64 --ways 2,full
}

@test "accesses and misses are those of the five published coherence runs" {
    need_public_trace coherence
    runs=("$TRACES"/coherence/expected/*)
    ((${#runs[@]} == 5))
    for run in "${runs[@]}"; do
        setting() { tr -d '\r' <"$run" | awk -F':[ \t]*' -v key="$1" '$1 == key { split($2, words, " "); print words[1]; exit }'; }
        fermata sim "$TRACES/coherence/canneal.04t.longTrace.zst" --per-cpu --size "$(setting L1_SIZE)" --json \
            --line "$(setting L1_BLOCKSIZE)" --ways "$(setting L1_ASSOC)" --protocol "$(setting 'COHERENCE PROTOCOL')" |
            jq '.results[0].cpus[] | .reads, .read_misses, .writes, .write_misses' >ours
        (($(wc -l <ours) == 16))
        tr -d '\r' <"$run" | awk '/number of (read|write)(s| misses):/ { print $NF }' | diff - ours
    done
}

@test "a TLB is each CPU's cache of pages, which no other CPU disturbs" {
    for _ in 1 2; do for page in 0 1 2 3 4; do printf '%s w %x000\n' 0 $page 1 $page; done; done >a.txt
    holds '[.results[] | [.entries, .page, .ways, .misses]] ==
        [[4, 4096, 4, 20], [4, 16384, 4, 4], [5, 4096, 5, 10], [5, 16384, 5, 4]]' fermata sim a.txt --tlb 4,5 --page 4K,16K
    holds '.results[0].misses == 2 * 6' fermata sim a.txt --tlb 4 --policy opt
    printf '%s\n' 'r 1000 4' 'v 1040 4' 'r 1000 4' >a.xdin
    holds '.results[0].misses == 1' fermata sim a.xdin --tlb 4
    fermata convert a.txt -o bus.ftr --l1 4K:32:2
    run -0 fermata sim bus.ftr --tlb 4
    says "behind private caches already"
}

@test "the best line size is not the one that cuts records into most hits" {
    for _ in 1 2 3; do printf 'r %s 8\n' 0 8 10 18; done >a.xdin
    holds '[.results[].read_hits] == [16, 11] and .best.line == 32' \
        fermata sim a.xdin --per-cpu --size 4K --line 4,32 --ways 1 --best read-hits
}

@test "behind an exclusive cache, one write is one write-back, and an upgrade is no miss" {
    cache=(a.txt --size 64K --line 64 --ways 4 --l1 1K:64:1 --inclusion exclusive --show traffic)
    printf '%s\n' '0 w 0' '1 r 0' '2 r 0' '3 r 0' >a.txt
    holds '.results[0] | [.levels[].writebacks] == [1, 0, 0, 0] and .writebacks == 1 and
        all(.levels[]; .dirty_at_end == 0)' fermata sim "${cache[@]}"
    printf '%s\n' '0 r 0' '1 r 0' '0 w 0' >a.txt
    holds '.results[0] | [.misses, .bytes_in] == [2, 128] and [.levels[].dropped] == [0, 1]' fermata sim "${cache[@]}"
}

@test "the bus trace that convert writes gives what the hierarchy does, and can be sampled" {
    shared_trace
    levels=(--l1i 1K:32:2 --l1d 1K:32:2:write-through --l2 8K:64:4:plru:inclusive --protocol msi)
    fermata convert a.txt -o bus.ftr "${levels[@]}"
    cmp <(fermata sim bus.ftr --size 128K,256K --json | jq .) \
        <(fermata sim a.txt --size 128K,256K "${levels[@]}" --json | jq 'del(.results[] | .levels, .bus)')
    run -0 fermata info bus.ftr
    says "8K, 64-byte lines, 4-way"
    caches=(--size 384K --line 64 --ways 2 --policy 'plru,srrip,opt' --json)
    for pick in 0 1; do
        fermata filter bus.ftr -o - --sample 1/2 --pick $pick | fermata sim - "${caches[@]}"
    done | jq -s 'map([.results[] | select(.low > 0) | .misses]) | transpose | map(add)' >sum.json
    fermata sim bus.ftr "${caches[@]}" | jq '[.results[].misses]' | cmp - sum.json
    for shard in 0 1 2; do fermata sim bus.ftr "${caches[@]}" --shard $shard/3 >$shard.json; done
    fermata merge ./?.json --json | cmp - <(fermata sim bus.ftr "${caches[@]}")
}

@test "inclusion costs the L1 a line that exclusion keeps" {
    reads 0 1 0 2 0 1
    for inclusion in neither inclusive exclusive; do
        fermata sim a.din --l1 32:16:2 --size 32 --line 16 --ways 2 --inclusion $inclusion --json
    done | jq -es 'map(.results[0] | [.levels[0].misses, .misses]) == [[4, 3], [5, 5], [4, 3]]'
}

@test "what makes sets interact is refused on a sample" {
    shared_trace
    fermata filter a.txt -o sample.ftr --sample 1/4
    fermata filter a.txt -o stripped.ftr --strip
    while IFS='|' read -r arguments cause; do
        read -ra arguments <<<"$arguments"
        run -1 fermata "${arguments[@]}"
        says "$cause"
    done <<'END'
sim sample.ftr --policy drrip|drrip makes sets interact
sim sample.ftr --show causes|finding causes makes sets interact
sim sample.ftr --l1 4K:32:2|private levels need every set
sim sample.ftr --ways full|has a single set
sim sample.ftr --per-cpu|private caches or TLBs needs every reference
sim sample.ftr --curve|a curve needs every reference
sim sample.ftr --every 10|cannot be cut into intervals
sim stripped.ftr --policy srrip|a stripped trace is exact only for
convert sample.ftr -o b.ftr --l1 4K:32:2|private levels need every reference
END
}

@test "a contradictory hierarchy gets an error that names it" {
    reads 0
    run -1 fermata sim a.din --inclusion exclusive
    says 'needs a level above it'
    while IFS='|' read -r arguments cause; do
        read -ra arguments <<<"$arguments"
        run -2 fermata sim a.din "${arguments[@]}"
        says "$cause"
    done <<'END'
--l2 256K:64:8|--l2 needs a level above it
--l1 32K:64:8 --l1d 32K:64:8|--l1d does not go with --l1
--l1i 32K:64:8|--l1i goes with --l1d
--l1 32K:64|--l1: '32K:64' is not SIZE:LINE:WAYS
--l1 32K:64:8:fast|--l1: 'fast' is not a policy
--l1 32K:64:8:opt|l1: opt chooses no victims
--l1 32K:64:8:inclusive|l1 has no level above it
--l1 24K:64:6:plru|l1: plru needs a power of two of ways
--l1 32K:64:8 --l2 256K:32:8|l2 has shorter lines than l1
--l1 32K:64:8 --l2 16K:64:8:inclusive|l2 cannot include l1
--l1 32K:32:8 --l2 256K:64:8:exclusive|l2 is exclusive, so its lines must be those of l1
--l1 32K:64:8:write-through --l2 256K:64:8:exclusive|so l1 must be write-back
--l1 32K:32:8 --l2 256K:64:8 --protocol moesi|l1 needs lines as long
--l1 32K:64:8 --inclusion inclusive|the shared cache cannot include l1
--inclusion inclusive|needs a level above it
--protocol msi|--protocol is for private caches
--per-cpu --l1 32K:64:8|--l1 does not go with --per-cpu
--tlb 64 --size 4K|--size does not go with --tlb
--show cpus,kinds --csv|CSV holds one of
--show cpus,causes --csv|CSV has no place for causes
--policy drrip --shard 0/2|drrip makes sets interact
--shard 0/2 --every 10|shards merge only their totals
--shard 0/2 --l1 4K:32:2|private levels need every set
--l1 4K:64:2:lru:fifo|not both lru and fifo
--tlb 6 --ways 4|6 pages do not make whole sets of 4 ways
--per-cpu --policy opt|add --protocol none
--per-cpu --best writes-avoided --write-through|avoids no writes
END
}

@test "nmru is LRU with two ways, and with more it keeps only the newest line for certain" {
    random_din 20000 >a.din
    holds '.results | map(.misses) | .[0] == .[1] and .[2] != .[3]' fermata sim a.din --size 64K --line 64 --ways 2,8 --policy lru,nmru
    awk 'BEGIN { for (i = 1; i <= 100; i++) printf "0 0\n0 %x0\n", i }' >a.din
    holds '.results | map(.misses) | .[0] == 101 and .[1] > 101' fermata sim a.din --size 64 --line 16 --ways 4 --policy nmru,random
}

@test "an uncached record after the warm-up is nothing to count" {
    printf '%s\n' address,kind 0x0,read '0x40,I/O read' >a.csv
    run -1 fermata sim a.csv --warmup 1
    says "nothing to count"
}
