#!/usr/bin/env bats
# Figures and files that could be taken for something else come with a word.
# shellcheck disable=SC2016,SC2154  # awk's and jq's own variables; bats sets $stderr
load ../support/test

ONE=(--size 256K --line 64 --ways 4)

bus_trace() {
    random_din 60000 >a.din
    fermata convert a.din --l1 512K:64:2 -o bus.ftr
}

# demand_model SETS WAYS [SKIP] <CSV: an LRU cache's demand references and misses, as a JSON list.
demand_model() {
    awk -F, -v sets="$1" -v ways="$2" -v skip="${3:-0}" 'NR > 1 {
        line = 0
        for (i = 3; i <= length($1); i++) line = line * 16 + index("123456789abcdef", substr($1, i, 1))
        line /= 64
        set = line % sets
        for (at = 1; at < ways && stack[set, at] != line + 1; at++) ;
        missed = stack[set, at] != line + 1
        for (; at > 1; at--) stack[set, at] = stack[set, at - 1]
        stack[set, 1] = line + 1
        if (NR - 1 > skip && $2 != "write-back") { references++; misses += missed }
    } END { print "[" references ", " misses "]" }'
}

@test "the demand miss rate leaves out write-backs, in every engine, as a plain model has it" {
    bus_trace
    fermata convert bus.ftr -o bus.csv
    local simd counts='map(select(.size == 262144 and .ways == 4))[0] | [.demand_references, .demand_misses]'
    expected=$(demand_model 1024 4 <bus.csv)
    holds '.results[0] | .demand_misses < .misses and .demand_references < .references and
        (.demand_miss_rate - .demand_misses / .demand_references | fabs) < 1e-12' fermata sim bus.ftr "${ONE[@]}"
    for simd in "" --simd=portable; do
        holds "(.results | $counts) == $expected" fermata sim bus.ftr --size 16K-1M --line 64 --ways 1-8 $simd
    done
    holds "(.results | $counts) == $expected" fermata sim bus.ftr "${ONE[@]}" --show traffic
    holds "(.results | $counts) == $expected" fermata sim a.din "${ONE[@]}" --l1 512K:64:2
    holds "(.results | $counts) == $(demand_model 1024 4 20000 <bus.csv)" fermata sim bus.ftr "${ONE[@]}" --warmup 20000
    fermata sim bus.ftr "${ONE[@]}" --shard 0/2 --json >0.json
    fermata sim bus.ftr "${ONE[@]}" --shard 1/2 --json >1.json
    holds "(.results | $counts) == $expected" fermata merge 0.json 1.json
    run -0 fermata sim bus.ftr "${ONE[@]}"
    says "the demand miss rate leaves them out"
}

@test "the sweep's demand misses are the slow engine's, under other policies and with wide tags" {
    bus_trace
    fermata convert bus.ftr -o - --to csv | sed '30000,$s/^0x/0xfedcba98/' >wide.csv
    for trace in bus.ftr wide.csv; do
        options=("$trace" --size 64K-256K --line '32,64' --ways '2,8' --policy 'lru,fifo,random' --json)
        diff <(fermata sim "${options[@]}" | jq -e '.results[] | .demand_references, .demand_misses') \
            <(fermata sim "${options[@]}" --show traffic | jq '.results[] | .demand_references, .demand_misses')
    done
}

@test "a demand miss rate that cannot be known is null, and a trace with no write-backs has none" {
    bus_trace
    holds '.results[0] | has("demand_miss_rate") | not' fermata sim a.din "${ONE[@]}"
    holds '.results[0] | has("demand_misses") | not' fermata sim a.din "${ONE[@]}" --per-cpu
    printf 'address,kind\n0x0,write\n0x40,write-back\n0x80,read\n0x80,read\n' >mixed.csv
    holds '.results[0] | has("demand_misses") and .demand_miss_rate == null' fermata sim mixed.csv "${ONE[@]}"
    holds '.results[0] | [.demand_references, .demand_misses] == [3, 2]' fermata sim mixed.csv "${ONE[@]}" --show kinds
    fermata filter bus.ftr --strip --strip-size 64K --strip-line 64 -o stripped.ftr
    holds '.results[0] | has("demand_misses") and .demand_miss_rate == null' fermata sim stripped.ftr "${ONE[@]}"
    fermata filter bus.ftr --sample 1/4 -o sample.ftr
    truth=$(fermata sim bus.ftr "${ONE[@]}" --json | jq '.results[0].demand_miss_rate')
    holds "(.results[0].demand_miss_rate / $truth - 1 | fabs) < 0.02" fermata sim sample.ftr "${ONE[@]}"
}

@test "lines shorter than the bus's are warned of wherever they are simulated" {
    bus_trace
    fermata convert bus.ftr -o bus.xdin
    fermata sim bus.ftr --shard 0/1 --json >part.json
    while read -ra words; do
        run -0 fermata "${words[@]}"
        says "a 64-byte line, which a cache with 32-byte lines counts 2 times"
    done <<'END'
sim bus.ftr
sim bus.xdin --json
sim a.din --l1 4K:64:1
merge part.json
study bus.ftr
compare bus.ftr bus.ftr
sim bus.ftr --curve --line 32
sim bus.ftr --working-set --line 32,4K
partition bus.ftr bus.ftr --line 32 --private
report bus.ftr -o a.html
END
    grep -q "counts 2 times" a.html
    for words in "bus.ftr --line 64,128" a.din "a.din --l1 4K:32:1"; do
        read -ra words <<<"$words"
        run -0 --separate-stderr fermata sim "${words[@]}"
        [[ ! $stderr ]]
    done
}

# two_cpus OFFSET: CPU 1 reads each line just after CPU 0 has, or a line that much higher.
two_cpus() {
    awk -v offset="$1" 'BEGIN { print "cpu,kind,address"
        for (i = 0; i < 4096; i++) printf "0,read,0x%x\n1,read,0x%x\n", 64 * i, 64 * i + offset }'
}

@test "partition says loudly that it parts CPUs that share lines, and what sharing gives" {
    two_cpus 0 >threads.csv
    run -0 --separate-stderr fermata partition threads.csv
    [[ $output == WARNING:* && $stderr == *"treats them as separate programs"* ]]
    says "50.0% are on lines that another has brought in; with those shared, and no partition, the miss rate is 50.0%"
    holds '.shared_misses == 0.5 and has("warning")' fermata partition threads.csv
    fermata partition threads.csv --json >found.json
    fermata report found.json -o a.html && grep -q "its CPUs share lines" a.html
    two_cpus 16777216 >programs.csv
    holds '.shared_misses == 0 and (has("warning") | not)' fermata partition programs.csv
}

# bats test_tags=slow
@test "what would run for ever is refused" {
    awk 'BEGIN { for (i = 0; i < 200000; i++) printf "0 %x\n", 64 * i }' >misses.din
    repeat 200000 '0 1000' >hits.din
    run -1 timeout 200 fermata partition misses.din hits.din --miss-cycles 100000 --hit-cycles 0 --ways 2 --threads 1
    says "take fewer --miss-cycles"
    run -2 fermata dinero -l1-usize 1g -l1-ubsize 1g -l2-usize 1m -l2-ubsize 32 -informat d <misses.din
    says "33,554,432 references"
    run -2 fermata dinero -l1-usize 1g -l1-ubsize 1g -l2-usize 1g -l2-ubsize 32k -l3-usize 1m -l3-ubsize 4 <misses.din
    says "level 1 a smaller one"
}

@test "a name that promises another format is warned of" {
    random_din 100 >a.din
    while IFS='#' read -r words expected; do
        read -ra words <<<"$words"
        run -0 --separate-stderr fermata "${words[@]}"
        [[ $(grep -o 'name ends.*' <<<"$stderr") == "${expected:+name ends in $expected}" ]]
    done <<'END'
convert a.din -o x.npz#.npz, but what is written is ftr
convert a.din -o x.JSON.gz#.JSON, but what is written is ftr
convert a.din -o x.din --to dinero-binary#.din, but what is written is dinero-binary
filter a.din --sample 1/2 -o x.parquet#.parquet, but what is written is ftr
report a.din -o x.pdf#.pdf, but what is written is html
report a.din -o x.html#
convert a.din -o x.txt --to xdin#
convert a.din -o x.d4bin#
convert a.din -o run.2#
END
}

@test "a trace that is made from a cut one is known as such" {
    random_din 1200000 | fermata convert - -o whole.ftr
    head -c -100000 whole.ftr >cut.ftr
    fermata convert cut.ftr -o copy.ftr
    fermata filter copy.ftr --sample 1/2 -o sample.ftr
    holds '.complete == false and .records > 0' fermata info copy.ftr
    run -1 fermata verify sample.ftr
    says "sample.ftr: it was made from a trace that is cut short"
    run -0 fermata convert copy.ftr -o copy.din
    says "din cannot mark that the trace is cut short"
    fermata convert whole.ftr -o copy.ftr
    fermata verify copy.ftr
}

@test "a result that rests on nothing, or on unlike traces, says so" {
    printf '0 340\n1 380\n' >data.din
    run -1 fermata sim data.din --working-set --kinds fetch
    says "no references"
    run -0 fermata tune data.din --split
    says "the trace has no fetches"
    run -0 fermata filter data.din --bits 11:8 -o none.ftr
    says "no reference of data.din fell in the sample"
    fermata convert data.din --l1 1K:64:1 -o bus.ftr
    run -0 fermata compare data.din bus.ftr "${ONE[@]}"
    says "differs from the first run in its private caches"
    run -0 fermata compare bus.ftr bus.ftr "${ONE[@]}"
    [[ $output != *"differs from"* ]]
    run -1 fermata dinero -l1-usize 8k -l1-ubsize 16 <data.din
    says "give -informat d for din"
}

@test "an output never replaces a trace with a table, or a file that the command uses" {
    random_din 100 | tee a.din b.din >words
    cp /bin/true program
    while read -ra words; do
        run ! fermata "${words[@]}"
        says "the output would replace"
    done <<'END'
report a.din -o b.din
trap --tlb 64 -o b.din -- true
trap --tlb 64 -o words -- wc words
capture --source user -o program -- ./program
capture -o words -- cat ./words
END
    cmp a.din b.din && cmp a.din words && cmp program /bin/true
}
