#!/usr/bin/env bats
load ../support/test
load ../context/planted

# The known machines' shape, at a size that a short program fills.
small_machine() {
    echo '{"l1i": "2K:64:2", "l1d": "3K:64:3", "l2": "16K:64:4:inclusive", "llc": "256K:64:16", "inclusion": "victim"}' |
        jq "${1:-.}" >small.json
}

misses() {
    fermata sim "$@" --json | jq -e '.results[0].misses'
}

@test "every machine is listed with its source, simulates, and is the same from a file" {
    random_din 20000 >a.din
    holds '.machines | length >= 7 and all(.source != "" and .unconfirmed != "")' fermata machines
    for name in $(fermata machines --json | jq -r '.machines[].name'); do
        fermata machines "$name" --json >own.json
        cmp <(fermata sim a.din --machine "$name" --json) <(fermata sim a.din --machine own.json --json)
    done
    cmp <(fermata sim a.din --machine zen5 --json) <(fermata sim a.din --l1i 32K:64:8 --l1d 48K:64:12 \
        --l2 1M:64:16:inclusive --size 32M --line 64 --ways 16 --inclusion exclusive --json)
    holds '[.results[].size] == [8388608, 16777216]' fermata sim a.din --machine zen5 --size 8M,16M
}

@test "the host's caches are those that lscpu gives" {
    [[ $(lscpu --caches --json) == *L3* ]] || skip "Linux does not give this machine's caches"
    expected=$(lscpu --caches=NAME,ONE-SIZE,WAYS --bytes --json | jq -c '.caches[] | select(.name == "L3") | [."one-size", .ways] | map(tonumber)')
    printf '0 0\n' >a.din
    holds ".results[0] | [.size, .ways] == $expected" fermata sim a.din --machine host
}

@test "a wrong machine is refused with its key and the cause" {
    printf '0 0\n' >a.din
    run -2 fermata sim a.din --machine zen9
    says "there is no machine 'zen9'; give zen4, zen5,"
    while IFS='|' read -r change words; do
        small_machine "$change"
        run -2 fermata sim a.din --machine small.json
        says "small.json: $words"
    done <<'END'
.l3 = "1M"|"l3": there is no such key
.l2 = 5|"l2": it is not a text
.llc = "1M:64"|"llc": '1M:64' is not SIZE:LINE:WAYS
.slices = 3|a 256K 16-way cache has 256 sets, which cannot be 3 equal slices
.slice_masks = ["x"]|"slice_masks": it is not a list
.slice_masks = ["0x40"]|the masks would leave some sets unused
del(.llc)|a machine needs at least
END
}

@test "the probe's L1s and clean victims give the victim cache that the simulator's own levels do" {
    small_machine
    seq 3000 | shuf --random-source="$BUILD/fermata" >numbers
    export LC_ALL=C
    fermata capture --source user --cpus 1 -o raw.ftr -- sort --parallel=1 -n numbers >/dev/null
    fermata capture --source user --cpus 1 --machine small.json -o bus.ftr -- sort --parallel=1 -n numbers >/dev/null
    fermata capture --source user --cpus 1 --probe bus --l2 16K:64:4 -o bare.ftr -- sort --parallel=1 -n numbers >/dev/null
    expected=$(fermata sim raw.ftr --machine small.json --json | jq -c '.results[0] | {references, misses}')
    # The two pick an L1's victim at different moments, which shows in caches this small. How much
    # depends on where the stack lies: up to 1.2% of the references over a dozen environments.
    holds "$ROWS .results[0] | (.references | near($expected.references; 0.04)) and
        (.misses | near($expected.misses; 0.005))" fermata sim bus.ftr --machine small.json
    run -0 fermata sim bare.ftr --machine small.json
    says 'the trace has no clean victims, so the victim cache is simulated as non-inclusive'
    holds "$ROWS .results[0].references | near($expected.references; 0.15) | not" fermata sim bare.ftr --machine small.json
}

@test "a victim cache has the same misses on a bus trace of several CPUs that share nothing, and so do a sample's sets" {
    small_machine
    random_din 100000 | awk '{ print NR % 3, substr("rwi", $1 + 1, 1), (NR % 3 + 1) substr($2 "0000", 1, 5) }' |
        fermata convert - --columns cpu,kind,address -o raw.ftr
    fermata convert raw.ftr --machine small.json -o bus.ftr
    (($(misses bus.ftr --machine small.json) == $(misses raw.ftr --machine small.json)))
    fermata convert bus.ftr --machine small.json -o again.ftr
    [[ $(digest again.ftr) == $(digest bus.ftr) ]]
    for pick in 0 1; do fermata filter bus.ftr --bits 6:6 --pattern $pick -o $pick.ftr; done
    (($(misses 0.ftr --machine small.json) + $(misses 1.ftr --machine small.json) == $(misses raw.ftr --machine small.json)))
}

# bats test_tags=slow
@test "a whole system is captured behind a machine's caches without a gap, and sampled" {
    fermata capture --machine zen5 --counter --buffers 5 --buffer-records 64K -o counter.ftr
    fermata verify counter.ftr
    plant matrix matrix
    fermata capture --machine zen5 --context --sample 1/16 --buffer-records 16K -o a.ftr -- ./matrix
    holds '.ok' fermata verify a.ftr
    holds '.records < .references / 4' fermata info a.ftr
    run -0 fermata sim a.ftr --machine zen5
    says 'zen5: a victim LLC'
    [[ $output != *warning* ]]
    profile_holds "row(\"by_columns\").references > 0 and .misses == $(misses a.ftr --machine zen5)" a.ftr --machine zen5
}

@test "a sample serves slices whose own sets it covers, and otherwise says why not" {
    random_din 200000 >a.din
    local cache=(--size 1M --line 64 --ways 2 --slices 8)
    for pick in 0 1; do fermata filter a.din --bits 15:15 --pattern $pick -o $pick.ftr; done
    (($(misses 0.ftr "${cache[@]}") + $(misses 1.ftr "${cache[@]}") == $(misses a.din "${cache[@]}")))
    (($(misses a.din "${cache[@]}") != $(misses a.din --size 1M --line 64 --ways 2)))
    run -1 fermata sim 0.ftr --size 1M --line 64 --ways 2 --slices 16
    says 'a hash chooses among the 16 slices, so a sample must have whole sets of each'
}
