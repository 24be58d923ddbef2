#!/usr/bin/env bats
# shellcheck disable=SC2016  # jq's own variables
load ../support/test

# loop LINES REFERENCES: goes round so many 64-byte lines.
loop() {
    awk -v lines="$1" -v count="$2" 'BEGIN { for (i = 0; i < count; i++) printf "0 %x\n", i % lines * 64 }'
}

@test "a loop gets the ways that it needs, and a stream one, with their masks and the gains" {
    loop 48 4800 >loop.din
    loop 4800 4800 >stream.din
    # Sixteen sets: the loop needs three ways of four, and then misses once in a hundred.
    holds '.configurations == 13 and (.results | length) == 13 and .best.simulated_rates == [0.01, 1] and
        .resctrl == ["L3:0=7", "L3:0=8"] and [.baselines[].configurations] == [1, 1, 3, 2, 9] and
        (.baselines[0] | .partition == "0:2 1:2" and .simulated == 1 and (.gain - 0.495 | fabs) < 1e-9)' \
        fermata partition loop.din stream.din --size 4K --ways 4
    run -0 fermata partition loop.din stream.din --size 4K --ways 4 --private
    says "Best: 0:3 1:1, with a mean miss rate of 50.500%"
    says "one for each reference"
    run -0 fermata partition loop.din stream.din --size 4K --ways 4 --csv --model published
    [[ ${lines[0]} == partition,miss_rate,simulated,cycles && ${#lines[@]} == 14 ]]
}

# bats test_tags=slow
@test "on the SPEC92 traces, direct runs count as the reference model under both schemes" {
    need_public_trace spec92
    traces=("$TRACES"/spec92/*.Z)
    for pair in 0 2; do
        for core in 0 1; do gzip -dc "${traces[pair + core]}" | sed -n 1,300000p >$core.din; done
        for scheme in column lru; do
            # When a miss costs nothing, the cores take turns.
            fermata partition 0.din 1.din --size 8K --line 32 --ways 4 --miss-cycles 0 --scheme $scheme --check all --json |
                jq -r '.results[] | [.shared_ways[0], .private_ways[], (.simulated_rates[] * 300000 | round)] | @tsv' >rows
            (($(wc -l <rows) == 13))
            while read -r pool first second misses; do
                [[ $("$BUILD/tests/cli/programs/searched" $scheme 32 64 "$pool" "$first" 0.din "$second" 1.din) == "${misses/$'\t'/ }" ]]
            done <rows
        done
    done
    holds '.configurations == 3347 and all(.results[] | select(.simulated); (.miss_rate / .simulated - 1 | fabs) < 0.02)' \
        fermata partition "${traces[@]}" --size 32K --line 32
}

@test "one trace of several CPUs is a trace for each, and a sample estimates the whole" {
    random_din 200000 >0.din
    loop 3000 100000 >1.din
    for cpu in 0 1; do awk -v cpu=$((3 * cpu)) '{ print cpu, "r", $2 }' $cpu.din; done >both.txt
    cmp <(fermata partition 0.din 1.din --csv) <(fermata partition both.txt --csv)
    fermata filter both.txt -o sample.ftr --sample 1/4
    holds "[.cores[].cpu] == [0, 3] and .sample_fraction == 0.25 and
        (.best.simulated / $(fermata partition both.txt --json | jq .best.simulated) - 1 | fabs) < 0.02" \
        fermata partition sample.ftr
}

@test "what cannot be searched is refused, and a space that is too large with its size" {
    random_din 1000 >a.din
    fermata filter a.din -o sample.ftr --sample 1/4
    fermata filter a.din -o stripped.ftr --strip
    while IFS='|' read -r code arguments cause; do
        read -ra arguments <<<"$arguments"
        run "-$code" fermata partition "${arguments[@]}"
        says "$cause"
    done <<'END'
2|a.din a.din a.din a.din --ways 32|4 cores and 32 ways have 1,461,775 configurations
2|a.din a.din a.din --ways 2|3 cores need at least as many ways
2|a.din a.din --size 1000|is impossible
1|a.din|there is one core
1|a.din sample.ftr|sample.ftr: it does not have the same sets
1|stripped.ftr a.din|stripped.ftr: this is a stripped trace, which partitioning cannot use
1|sample.ftr sample.ftr --size 64K|the sample uses address bits
1|a.din missing|missing: No such file
END
}

@test "a sample's rates count lines, stop at 1, and are doubted when its share is uneven" {
    awk 'BEGIN { for (i = 0; i < 8192; i++) printf "r %x 80\n", i * 128 }' >wide.xdin
    fermata filter wide.xdin -o wide.ftr --sample 1/16
    tail -n 4096 wide.xdin | cat - wide.xdin >again.xdin
    fermata filter again.xdin -o again.ftr --sample 1/16
    # A third of the second trace's lines are seen before, and it has room for them all.
    holds '.best.simulated_rates | .[0] == 1 and (.[1] - 2 / 3 | fabs) < 1e-9' \
        fermata partition wide.ftr again.ftr --size 4M
    awk 'BEGIN { for (i = 0; i < 100; i++) printf "0 %x\n", i * 65536 }' >hot.din
    fermata filter hot.din -o hot.ftr --bits 9:6 --pattern 0
    holds '.best.simulated == 1' fermata partition hot.ftr hot.ftr
    run -0 fermata partition hot.ftr hot.ftr
    says "16 times its share of core 1's references"
}
