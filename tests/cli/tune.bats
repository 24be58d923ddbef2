#!/usr/bin/env bats
# shellcheck disable=SC2016  # jq's own variables
load ../support/test

@test "on the SPEC92 traces, hierarchies from all over both spaces count as the reference model" {
    need_public_trace spec92
    for trace in "$TRACES"/spec92/*.Z; do
        gzip -dc "$trace" >a.din
        { fermata tune "$trace" --json && fermata tune "$trace" --split --json; } |
            jq -r '.results | .[range(0; length; length / 5 | floor)] | [.line,
                (.l1_size // .l1d_size) / .line / (.l1_ways // .l1d_ways), .l1_ways // .l1d_ways,
                (.l1i_size // 0) / .line / (.l1i_ways // 1), .l1i_ways // 0,
                .l2_size / .line / .l2_ways, .l2_ways, .l1_misses, .l2_misses, .writebacks] | @tsv' >rows
        (($(wc -l <rows) == 12))
        while read -ra row; do
            [[ $("$BUILD/tests/cli/programs/searched" exclusive "${row[@]:0:7}" <a.din) == "${row[*]:7}" ]]
        done <rows
    done
}

figures() {
    printf '%s\n' figure,size,line,ways,value l1_read,,,,1 l1_latency,,,,1 l2_read,,,,10 l2_write,,,,20 l2_tag,,,,3 \
        l2_latency,,,,4 l2_cycles_per_byte,,,,0.25 memory_read,,,,100 memory_write,,,,200 memory_latency,,,,50 \
        memory_cycles_per_byte,,,,1 stall,,,,0.5 static_share,,,,0.2 l1_read,32,,,2
}

@test "energy and cycles are those worked out on paper, from the user's table however it is saved" {
    printf '%s\n' '1 0' '0 10' '0 0' '0 10' >a.din
    figures >plain.csv
    { printf 'CACTI figures\r\n' && figures | tr '.,' ',;' | sed 's/$/\r/'; } | iconv -t UTF-16 >saved.csv
    # The small L1 has 4 misses and 3 victims, and the large one 2 and none. Both miss L2 twice.
    # Small: 164 stalled cycles; 4 + 20 + 206 + 60 + 200 + 82 = 572. Large: 148; 8 + 206 + 200 + 74 = 488.
    for table in plain.csv saved.csv; do
        holds '[.results[] | [.l1_size, .cycles, .front]] == [[32, 152, true], [16, 168, false]] and .best == .base and
            (.results[0].energy - 488 * 1.2 | fabs) < 1e-9 and
            (.results[1].energy - (572 + 488 * 0.2 * 168 / 152 * 80 / 96) | fabs) < 1e-9' \
            fermata tune a.din --line 16 --l1-size 16,32 --l1-ways 1 --l2-size 64 --l2-ways 1 --energy $table
    done
}

@test "the default is the published space, ranked, with its base and a table that says it is illustrative" {
    random_din 30000 >a.din
    holds '.results as $all | ($all | length == 243 and . == sort_by(.energy)) and .best == $all[0] and
        (.base | [.line, .l1_size, .l1_ways, .l2_size, .l2_ways]) == [32, 8192, 4, 65536, 4] and
        (.saving - 1 + .best.energy / .base.energy | fabs) < 1e-9 and .energy_table == "illustrative" and
        all($all[]; . as $one | .front == all($all[]; .energy >= $one.energy or .cycles > $one.cycles))' fermata tune a.din
    run -0 fermata tune a.din --kinds fetch
    says "illustrative"
    says "The front of energy against time"
    holds ".best.references == $(grep -c '^2' a.din)" fermata tune a.din --kinds fetch
    fermata tune --print-energy --split >table.csv
    fermata tune a.din --split --csv >ours.csv
    (($(wc -l <ours.csv) == 2188))
    fermata tune a.din --split --csv --energy table.csv | cmp - ours.csv
}

@test "one CPU can be taken, and several together are warned of" {
    printf '%s\n' '0 r 0' '1 r 100' '1 r 200' >a.txt
    holds '.best.references == 2' fermata tune a.txt --only-cpu 1
    run -0 fermata tune a.txt
    says "--only-cpu takes one's"
    run -1 fermata tune a.txt --only-cpu 2
    says "no references"
}

@test "a bad table, range or trace is named" {
    random_din 1000 >a.din
    fermata filter a.din -o sample.ftr --sample 1/4
    figures | grep -v l2_tag >short.csv
    figures | sed 's/^stall.*/stall,,,,much/' >word.csv
    figures | sed 's/^stall/stal/' >name.csv
    while IFS='|' read -r code arguments cause; do
        read -ra arguments <<<"$arguments"
        run "-$code" fermata tune "${arguments[@]}"
        says "$cause"
    done <<'END'
1|a.din --energy short.csv|short.csv: no row gives l2_tag for a 16K 1-way cache
1|a.din --energy word.csv|word.csv:13: the value 'much'
1|a.din --energy name.csv|name.csv:13: there is no figure 'stal'
1|a.din --energy a.din|no line names the columns
1|sample.ftr|tuning needs every reference
2|a.din --l2-ways 3|L2: ways must be a power of two
2|a.din --l1-size 32|L1: a 32 4-way cache
2|a.din --split --l1-size 4K-4M --l1-ways 1-32|117,612 hierarchies
2|a.din --split --kinds data|does not go with --split
2|--split|an argument is missing
END
}

@test "a comma that could mark thousands is refused, and a late second CPU is noticed" {
    echo '0 0' >a.din
    printf '%s\n' figure,value 'l1_latency,"1,200"' >energy.csv
    run -1 fermata tune a.din --energy energy.csv
    says "energy.csv:2: the comma in '1,200' could be decimal"
    awk 'BEGIN { for (i = 0; i < 2 ^ 19; i++) print int(i / 2 ^ 18), "r", "a0" }' >two.txt
    run -0 fermata tune two.txt
    says "--only-cpu"
}
