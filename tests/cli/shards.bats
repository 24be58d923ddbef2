#!/usr/bin/env bats
load ../support/test

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    random_din 200000 | fermata convert - -o full.ftr
    fermata filter full.ftr -o sample.ftr --sample 1/10
    fermata filter full.ftr -o bits.ftr --bits 11:8 --pattern 3
    fermata filter full.ftr -o stripped.ftr --strip
    fermata filter full.ftr -o budget.ftr --budget 10%
}

# make_parts N TRACE OPTION...
make_parts() {
    local index
    rm -f part-*.json
    for ((index = 0; index < $1; index++)); do
        fermata sim "$BATS_FILE_TMPDIR/$2" "${@:3}" --shard "$index/$1" --json >"part-$index.json"
    done
}

merges_exactly() {
    local style
    make_parts "$@"
    for style in --json --csv ""; do
        cmp <(fermata merge part-*.json $style) <(fermata sim "$BATS_FILE_TMPDIR/$2" "${@:3}" $style)
    done
}

@test "merged shards print exactly what one machine does, estimates and doubts included" {
    for trace in full sample bits stripped budget; do
        merges_exactly 3 $trace.ftr
    done
    holds '.results[0].low > 0' fermata merge part-*.json
    merges_exactly 2 budget.ftr --size 4M --policy fifo
    merges_exactly 1 full.ftr
    merges_exactly 17 sample.ftr --size 1M --policy random,lru,fifo --seed 7 --kinds data --confidence 2/3
}

@test "shards share the work evenly, and there may be more of them than sets" {
    make_parts 5 full.ftr --size 1M --ways 4 --line 64
    jq -es 'all(.[].results[0].references; . > 36000 and . < 44000)' part-*.json
    merges_exactly 5 full.ftr --size 256 --line 64 --ways 1,4
    jq -e '.results[1].references == 0' part-4.json
}

@test "parts may come from copies of the trace in different formats, and be saved in any way" {
    make_parts 3 full.ftr
    fermata convert "$BATS_FILE_TMPDIR/full.ftr" -o full.din
    fermata sim full.din --shard 1/3 --json | sed 's/$/\r/' | iconv -t UTF-16 >part-1.json
    jq -c . part-2.json | gzip >packed
    cmp <(fermata merge - part-1.json part-0.json <packed) <(fermata sim full.din)
}

@test "missing and doubled parts are refused by name" {
    make_parts 4 full.ftr --size 1M
    run -1 fermata merge part-0.json part-2.json
    says "2 of the 4 shards are missing: 1/4, 3/4"
    cp part-2.json copy.json
    run -1 fermata merge part-*.json copy.json
    says "shard 2/4 is given twice: in part-2.json and in copy.json"
}

# mismatches WHAT SIM_ARGUMENT...
mismatches() {
    fermata sim "${@:2}" --json >other.json
    run -1 fermata merge part-0.json other.json
    says "part-0.json and other.json are not parts of one simulation: they differ in $1"
}

@test "parts of different simulations are refused" {
    full=$BATS_FILE_TMPDIR/full.ftr
    make_parts 2 full.ftr --size 1M
    mismatches "the number of shards" "$full" --size 1M --shard 1/3
    mismatches "the caches" "$full" --size 2M --shard 1/2
    mismatches "the caches" "$full" --size 1M --shard 1/2 --policy fifo
    mismatches "--kinds, --seed" "$full" --size 1M --shard 1/2 --kinds data
    mismatches "--kinds, --seed" "$full" --size 1M --shard 1/2 --seed 1
    random_din 200000 | sed '1000s/$/0/' >changed.din
    mismatches "the trace" changed.din --size 1M --shard 1/2
}

@test "what is not a whole part is refused with the place and the cause" {
    make_parts 1 sample.ftr --size 1M
    head -n 20 part-0.json >cut.json
    run -1 fermata merge cut.json
    says "cut.json:21: this is not the whole JSON of a part"
    fermata sim "$BATS_FILE_TMPDIR/full.ftr" --json >whole.json
    run -1 fermata merge whole.json
    says "whole.json: this is not a part"
    jq '.results[1].misses = -1' part-0.json >edited.json
    run -1 fermata merge edited.json
    says "edited.json: result 2: 'misses' is missing or is not a count"
    jq '.shard.index = 1' part-0.json >edited.json
    run -1 fermata merge edited.json
    says "out of range"
}

@test "a bad shard, a sharded time sample and an empty sample are refused" {
    for shard in 2/2 1 -1/2 /2 0/0 0/2x 0/4097; do
        run -2 fermata sim "$BATS_FILE_TMPDIR/full.ftr" --shard $shard
        says "with I from 0 to N - 1"
    done
    fermata filter "$BATS_FILE_TMPDIR/full.ftr" -o time.ftr --time 1/4 --interval 1000
    run -1 fermata sim time.ftr --shard 0/2
    says "a time sample cannot be sharded"
    echo '0 0' | fermata filter - -o none.ftr --bits 8 --pattern 1
    fermata sim none.ftr --shard 0/1 --json >none.json
    run -1 fermata merge none.json
    says "no reference fell in the sample"
}

@test "the merge of a trace that was cut short says so" {
    random_din 1000 | fermata convert - -o - --to dinero-binary | cut_after 803 >short
    fermata sim short --shard 0/1 --json >part.json
    run -0 fermata merge part.json
    says "short: the file is cut short"
    jq 'del(.shard.warnings)' part.json >bare.json
    run -0 fermata merge bare.json
    says "the trace was cut short"
}
