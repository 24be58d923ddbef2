#!/usr/bin/env bats
load ../support/test

worked_example() {
    printf '0 %s\n' 7d91 7d94 7e6b 833b cc5e 833a 9339 6604 1604 9f27 9f21 9f2a 9f28 9f24 9f26 \
        9f22 9f1e 9f1c 9f1a a458 7540 5a68
}

@test "the worked example of set sampling gives 12 of 22, set1 = 6/10 and set2 = 6/11" {
    worked_example >a.din
    cache=(--size 128 --line 16 --ways 1)
    holds '.results[0] | .misses == 12 and .references == 22' fermata sim a.din "${cache[@]}"
    fermata filter a.din -o odd.ftr --bits 4:4 --pattern 1
    holds '.records == 10 and .references == 22 and .sample_fraction == 0.5' fermata info odd.ftr
    holds '.results[0] | .references == 10 and .misses == 6 and .set1 == 0.6 and
        (.miss_rate - 6 / 11 | fabs) < 1e-12 and .reliable == false' fermata sim odd.ftr "${cache[@]}"
}

@test "the cache lab's trace has 265,189 hits and 21,775 misses" {
    need_public_trace lackey
    holds '.results[0] | .misses == 21775 and .references - .misses == 265189' \
        fermata sim "$TRACES/lackey/long.trace.zst" --size 1K --line 32 --ways 1 --kinds data
}

@test "misses and write-backs are those that Dinero IV publishes for its test trace" {
    need_public_trace dinero
    expected=$TRACES/dinero/expected/u8b16a4D
    misses=$(awk '/Demand Misses/ { print $3 }' "$expected")
    bytes=$(awk '/Bytes To Memory/ { print $4 }' "$expected")
    holds ".results[0] | .misses == $misses and 16 * (.writebacks + .dirty_at_end) == $bytes" \
        fermata sim "$TRACES/dinero/mm.32.xdin.zst" --size 8K --line 16 --ways 4
}

@test "with no geometry it runs the standard 24 caches, alike on every path and thread count" {
    random_din 400000 >a.din
    # shellcheck disable=SC2016
    holds '[.results[] | [.size / 1048576, .line, .ways]] ==
        [[8, 16, 32][] as $s | [32, 64][] as $l | [1, 2, 4, 8][] | [$s, $l, .]]' fermata sim a.din
    equals_reference a.din
    fermata sim a.din --csv --simd portable --threads 1 | tail -n +2 | cmp - sweep.csv
    for path in avx2 avx512; do
        if fermata sim a.din --csv --simd $path --threads 3 >forced.csv 2>refusal; then
            tail -n +2 forced.csv | cmp - sweep.csv
        else
            grep "this processor does not have $path" refusal
        fi
    done
    fermata sim a.din --csv --threads 7 | tail -n +2 | cmp - sweep.csv
}

@test "the sixteen picks add up to the full trace, and their intervals hold its miss rate" {
    random_din 1000000 | fermata convert - -o full.ftr
    cache=(--size 1M --line 64 --ways 4 --json)
    fermata sim full.ftr "${cache[@]}" >full.json
    for pick in {0..15}; do
        fermata filter full.ftr -o - --sample 1/16 --pick "$pick" | fermata sim - "${cache[@]}"
    done >picks.json
    jq -es '[.[].results[0]] | .[0] as $full | .[1:] |
        (map(.misses) | add) == $full.misses and (map(.writebacks) | add) == $full.writebacks and
        all(.reliable) and
        (map(select(.low <= $full.miss_rate and $full.miss_rate <= .high)) | length) >= 13' \
        full.json picks.json
}

@test "set2 of data alone divides by the data references before the filter" {
    printf '%s\n' '2 0' '2 0' '2 0' '0 0' '0 10' '0 10' '0 10' '0 10' >a.din
    fermata filter a.din -o even.ftr --bits 4:4
    holds '.results[0] | .set1 == 1 and .miss_rate == 0.4' \
        fermata sim even.ftr --size 32 --line 16 --ways 1 --kinds data
}

@test "a tenth is 102 of 1,024 classes, however it is written" {
    random_din 1000 >a.din
    for fraction in 1/10 10% 0.1; do
        fermata filter a.din -o a.ftr --sample $fraction
        holds '.sample_fraction == 102 / 1024 and .references == 1000' fermata info a.ftr
    done
    run -1 fermata filter a.ftr -o b.ftr --sample 1/2
    says "a sample already"
}

@test "a cache that the sample cannot serve is refused with the reason and a way out" {
    random_din 10000 >a.din
    fermata filter a.din -o a.ftr --sample 1/16
    run -1 fermata sim a.ftr --size 32K --line 64 --ways 8
    says "the sample uses address bits 15:6, but a 32K 8-way cache"
    says "selects sets with bits 11:6"
    says "at least 64K per way"
    says "--bits 11:8"
    run -1 fermata sim a.ftr --line 128
    says "lines of up to 64 bytes"
    fermata filter a.din -o b.ftr --bits 11:8
    run -0 fermata sim b.ftr --size 32K --line 64,256 --ways 8
    says "Not reliable"
}

@test "an empty sample, or one of a single set, gets no made-up interval" {
    echo '0 0' >a.din
    fermata filter a.din -o none.ftr --bits 8 --pattern 1
    run -1 fermata sim none.ftr
    says "no reference fell in the sample"
    fermata filter a.din -o one.ftr --bits 4
    holds '.results[0] | .low == null and .high == null and .reliable == false' \
        fermata sim one.ftr --size 32 --line 16 --ways 1
}

@test "an impossible geometry is refused with the reason" {
    echo '0 0' >a.din
    run -1 fermata study a.din --size 3M
    says "would have 98304 sets, and here that must be a power of two"
    run -2 fermata sim a.din --size 64 --line 64 --ways 2
    says "0.5 sets"
    run -2 fermata sim a.din --line 48
    says "a line of 48 bytes is impossible"
    run -2 fermata sim a.din --ways 0
    says "0 ways are impossible"
    run -1 fermata sim a.din --size 1024T
    says "GiB to simulate, but there are"
}

@test "FIFO and random count as the reference model does, and a seed repeats its run" {
    random_din 100000 >a.din
    equals_reference a.din --size 64K,1M --line 64 --ways 2,16 --policy fifo,RANDOM,lru
    [[ $(head -n 3 sweep.csv | cut -d, -f4 | xargs) == "fifo random lru" ]]
    random=(a.din --size 64K --line 64 --ways 4 --policy random --json)
    read -r _ misses _ < <("$BUILD/tests/reference/simulate" 65536 64 4 random 7 <reference.d4bin)
    [[ $(fermata sim "${random[@]}" --seed 7 | jq '.results[0].misses') == "$misses" ]]
    [[ $(fermata sim "${random[@]}" | jq '.results[0].misses') != "$misses" ]]
    run -2 fermata sim a.din --policy lru,mru
    says "there is no policy 'mru'; the policies are lru, fifo, random, nmru, plru, srrip, drrip, ship, hawkeye, mockingjay, opt"
}

@test "FIFO shows Belady's anomaly: 9 misses in three frames, and 10 in four" {
    printf '0 %s0\n' 1 2 3 4 1 2 5 1 2 3 4 5 >a.din
    holds '.results[0].misses == 9' fermata sim a.din --size 48 --line 16 --ways 3 --policy fifo
    holds '.results[0].misses == 10' fermata sim a.din --size 64 --line 16 --ways 4 --policy fifo
    run -0 fermata sim a.din --size 64 --line 16 --ways 4 --policy lru,fifo
    [[ ${lines[0]} == *policy* && ${lines[1]} == *" lru "*" 8 "* && ${lines[2]} == *" fifo "* ]]
}

@test "sampled sets miss under every policy as in the full trace, but a time sample needs LRU" {
    random_din 100000 >a.din
    caches=(--size 256K --line 64 --ways 4 --policy 'fifo,random' --json)
    for pick in 0 1; do
        fermata filter a.din -o - --sample 1/2 --pick $pick | fermata sim - "${caches[@]}"
    done | jq -s 'map([.results[].misses]) | transpose | map(add)' >sum.json
    fermata sim a.din "${caches[@]}" | jq '[.results[].misses]' | cmp - sum.json
    fermata filter a.din -o time.ftr --time 1/4 --interval 1000
    run -1 fermata sim time.ftr --policy fifo
    says "only under LRU"
}

@test "the working set is the distinct lines of each interval" {
    random_din 25000 >a.din
    # Lines of 256 bytes: an address without its last two digits.
    awk 'function row() { printf "%d,256,%d,%d,%d,%d\n", interval++, count, lines, fresh, 256 * lines; count = lines = fresh = 0 }
         { line = substr($2, 1, length($2) - 2); count++; fresh += !(line in last); lines += last[line] != interval + 1
           last[line] = interval + 1 } count == 10000 { row() } END { row() }' a.din >expected
    fermata sim a.din --working-set --every 10000 --line 256 --csv | tail -n +2 | diff expected -
    printf 'r 3c 8\ni 40 4\n' >a.txt
    holds '[.results[] | [.line, .references, .lines]] == [[64, 3, 2], [128, 2, 1]]' fermata sim a.txt --working-set --line 64,128
    holds '.results[0].lines == 1' fermata sim a.txt --working-set --kinds fetch
    for refused in '--warmup 1' '--shard 0/2' '--size 1M' --curve; do
        # shellcheck disable=SC2086
        run -2 fermata sim a.din --working-set $refused
        says "does not go with"
    done
    fermata filter a.din -o a.ftr --sample 1/4
    run -1 fermata sim a.ftr --working-set
    says "a working set needs every reference"
}
