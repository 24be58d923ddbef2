#!/usr/bin/env bats
# A bus's lines are stored by page colour, and simulated so. Text comes in order, and is the oracle.
load ../support/test

CACHES=(--size '256K,1M,4M' --line '32,64' --ways '1,2')

# The chunks are in colours, then in streams, since a record spans two pages, and then in colours.
setup_file() {
    export TEXT=$BATS_FILE_TMPDIR/bus.csv TRACE=$BATS_FILE_TMPDIR/bus.ftr
    { bus_lines 1100000 && echo 0,read,0xff0,32 && bus_lines 1100000 2 | tail -n +2; } >"$TEXT"
    fermata convert "$TEXT" -o "$TRACE"
}

# bytes_read COMMAND...
bytes_read() {
    ("$@" >/dev/null && awk '$1 == "rchar:" { print $2 }' "/proc/$BASHPID/io")
}

# number_at FILE OFFSET: of four bytes.
number_at() {
    od -An -tu4 -j "$2" -N 4 "$1" | tr -d ' '
}

first_chunk() {
    echo $((24 + $(number_at "$1" 12)))
}

codings() {
    local at
    for ((at = $(first_chunk "$1"); $(number_at "$1" "$at") == 0x4b4e4843; at += 16 + $(number_at "$1" $((at + 4))))); do
        number_at "$1" $((at + 28))
    done | uniq | paste -s -d ' '
}

# merged COUNT TRACE OPTION...
merged() {
    local i
    rm -f part*.json
    for ((i = 0; i < $1; i++)); do fermata sim "${@:2}" --shard "$i/$1" --json >"part$i.json"; done
    fermata merge part*.json --json
}

@test "colours and streams in one file give the reference model's counts, on every path and with any threads" {
    [[ $(codings "$TRACE") == '3 2 3' ]]
    equals_reference "$TRACE" --size 1M --line 16,32,128 --ways 1,8 --policy lru,fifo
    options=(--size '2M,3M' --line '32,64' --ways 4 --policy 'lru,random,plru,nmru,srrip' --json)
    fermata sim "$TEXT" "${options[@]}" >expected
    for path in portable $(grep -owm1 avx2 /proc/cpuinfo); do
        fermata sim "$TRACE" "${options[@]}" --simd "$path" | cmp - expected
    done
    for threads in 1 2 7 40; do fermata sim "$TRACE" "${options[@]}" --threads $threads | cmp - expected; done
    for more in '--kinds data' '--warmup 100000' '--slices 4'; do
        read -ra more <<<"$more"
        cmp <(fermata sim "$TRACE" --size 4M --line 64 --ways 4 "${more[@]}" --json) \
            <(fermata sim "$TEXT" --size 4M --line 64 --ways 4 "${more[@]}" --json)
    done
}

@test "a sample has the same estimates by colours as in order" {
    for sample in '--sample 1/16' '--sample 1/4 --strip' '--bits 17:14 --pattern 3'; do
        read -ra sample <<<"$sample"
        fermata filter "$TRACE" "${sample[@]}" -o sample.ftr
        [[ $(codings sample.ftr) == *3* ]]
        # A cache of 64 ways is not swept, so it needs the order.
        cmp <(fermata sim sample.ftr --size 64M --line 64 --ways 2 --json | jq '.results[0]') \
            <(fermata sim sample.ftr --size 64M --line 64 --ways 2,64 --json | jq '.results[0]')
    done
}

@test "any number of shards add up to the whole, from any form of the trace" {
    fermata sim "$TEXT" "${CACHES[@]}" --json >expected
    for count in 3 16 40; do merged $count "$TRACE" "${CACHES[@]}" | cmp - expected; done
    fermata sim "$TEXT" "${CACHES[@]}" --shard 1/40 --json >part1.json
    zstd -c "$TRACE" | fermata sim - "${CACHES[@]}" --shard 2/40 --json >part2.json
    fermata sim <(cat "$TRACE") "${CACHES[@]}" --shard 3/40 --json >part3.json
    fermata merge part*.json --json | cmp - expected
    jq '.shard.version = 1' part1.json >old && mv old part1.json
    run -1 fermata merge part*.json
    says 'the release of Fermata that shared out the sets'
    sed -i 's/"version": 2/"version": 1/' part*.json
    fermata merge part*.json --json | cmp - expected
    jq '.results[0].misses = .results[0].references + 1' part2.json >part1.json
    run -1 fermata merge part*.json
    says 'part1.json: result 1: it has more misses than references'
    fermata filter "$TRACE" --sample 1/16 -o sample.ftr
    cmp <(merged 5 sample.ftr --size 1M --ways 4) <(fermata sim sample.ftr --size 1M --ways 4 --json)
}

@test "a shard reads only its share, unless a cache's sets do not include the colour" {
    bus_lines 1000000 | fermata convert - -o a.ftr
    start=$(bytes_read fermata --version)
    size=$(stat -c %s a.ftr)
    (($(bytes_read fermata sim a.ftr --shard 5/16 --json) - start < size / 8))
    (($(bytes_read fermata sim a.ftr --shard 5/16 --json --size 64K) - start >= size))
}

@test "damage stops the shard that reads it and any whole run, and a cut is seen by all" {
    bus_lines 100000 | fermata convert - -o a.ftr
    chunk=$(first_chunk a.ftr)
    front=$(number_at a.ftr $((chunk + 32)))
    for place in $((chunk + 16 + front + 50)) $((chunk + 60)); do
        cp a.ftr bad.ftr
        printf '\xa5\x5a' | dd of=bad.ftr bs=1 seek=$place conv=notrunc status=none
        for options in '' '--shard 0/2 --json' '--size 64K'; do
            # shellcheck disable=SC2086
            run -1 fermata sim bad.ftr $options
            says "bad.ftr: the file is damaged at byte $chunk"
        done
        run fermata sim bad.ftr --shard 1/2 --json
        ((status == (place == chunk + 60)))
    done
    head -c -5000 "$TRACE" >cut.ftr
    for shard in 0/2 1/2; do
        holds ".shard.trace | .cut and .records == $(fermata info cut.ftr --json | jq .records)" \
            fermata sim cut.ftr --shard $shard
    done
}

@test "a stored file in colours opens whole, and convert gives older lines that coding" {
    stored=$ROOT/tests/trace/version-1-coding-3.ftr
    [[ $(codings "$stored") == 3 ]]
    bus_lines 33000 >a.csv
    [[ $(digest "$stored") == $(digest a.csv) ]]
    fermata convert "$ROOT/tests/trace/lines-coding-2.ftr" -o new.ftr
    [[ $(codings "$ROOT/tests/trace/lines-coding-2.ftr") == 2 && $(codings new.ftr) == 3 ]]
    [[ $(digest new.ftr) == $(digest a.csv) ]]
    fermata convert a.csv -o best.ftr --best
    [[ $(digest best.ftr) == $(digest a.csv) ]]
    (($(stat -c %s best.ftr) <= $(stat -c %s new.ftr)))
}

@test "a plain cache counts the same on its short way, and after a clean has ended that" {
    { bus_lines 60000 && echo 1,clean,0,0 && echo 0,write,0x1ff0,200 && bus_lines 60000 2 | tail -n +2; } >a.csv
    for policy in drrip 'drrip --kinds data'; do
        read -ra options <<<"--size 256K --line 64 --ways 8 --policy $policy"
        cmp <(fermata sim a.csv "${options[@]}" --json | jq '.results[0] | {misses, writebacks, dirty_at_end, demand_misses}') \
            <(fermata sim a.csv "${options[@]}" --show cpus --json | jq '.results[0] | {misses, writebacks, dirty_at_end, demand_misses}')
    done
}

@test "a bus's fetches are not taken for its instructions" {
    printf 'address,kind\n0x0,fetch\n0x40,read\n' >a.csv
    holds '.results[0].mpki == 2000' fermata sim a.csv --size 1K --line 64 --ways 1
    echo 0x80,write-back >>a.csv
    holds '.results[0].mpki == null' fermata sim a.csv --size 1K --line 64 --ways 1
}
