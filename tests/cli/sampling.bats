#!/usr/bin/env bats
# shellcheck disable=SC2016,SC2030,SC2031  # jq has variables of its own, and so has each test
load ../support/test

# A workload that never warms the cache: 3,000 lines, some of them hot and some of those at odds
# in a direct-mapped cache.
cold_din() {
    awk -v count="$1" 'BEGIN { srand(4)
        for (i = 0; i < 3000; i++) line[i] = i % 40 == 1 ? line[i - 1] + 2 ^ (20 + i % 6) : 32 * int(rand() * 2 ^ 23)
        while (count--) printf "%d %x\n", rand() < 0.3, line[int(3000 * rand() ^ 2)] }'
}

setup_file() {
    export WARM=$BATS_FILE_TMPDIR/warm.ftr COLD=$BATS_FILE_TMPDIR/cold.ftr
    random_din 1500000 | fermata convert - -o "$WARM"
    cold_din 600000 | fermata convert - -o "$COLD"
}

# Reads the JSON of a full trace and then of samples, and gives each sample's worst relative error.
WORST='[.[].results | map(.miss_rate)] | .[0] as $truth |
    [.[1:][] | [., $truth] | transpose | map(1 - .[0] / .[1] | fabs) | max]'

@test "stripping alone gives exact counts from a fraction of the records" {
    fermata filter "$COLD" -o a.ftr --strip
    holds '.records < .references / 4 and .references == 600000' fermata info a.ftr
    cmp <(fermata sim a.ftr --csv) <(fermata sim "$COLD" --csv)
    run -1 fermata sim a.ftr --size 1M --ways 2
    says "stripped for caches of at least 1M per way, in whole multiples of that, with lines of 32 or 64 bytes"
    run -1 fermata sim a.ftr --kinds data
    says "cannot be parted"
}

@test "stripping is exact for other lines and sizes, and for references that span lines" {
    need_public_trace dinero
    trace=$TRACES/dinero/mm.32.xdin.zst
    fermata filter "$trace" -o a.ftr --strip --strip-size 1K --strip-line 4,16
    holds '.records < .references' fermata info a.ftr
    caches=(--size 4K-16K --line '4,16' --ways 1-4 --csv)
    cmp <(fermata sim a.ftr "${caches[@]}") <(fermata sim "$trace" "${caches[@]}")
}

@test "a budget keeps its share and meets the goal, where a balanced sample says that it cannot" {
    for trace in "$COLD" "$WARM"; do
        for pick in 0 1 2; do
            fermata filter "$trace" -o a.ftr --budget 10% --pick $pick
            holds '.records <= .references / 10 and .sample_fraction < 1' fermata info a.ftr
            fermata sim a.ftr --json
        done >samples.json
        fermata sim "$trace" --json | jq -es "$WORST | length == 3 and max < 0.1" - samples.json
    done
    fermata filter "$COLD" -o a.ftr --sample 1/10
    fermata sim "$COLD" --json | jq -es "$WORST | .[0] > 0.1" - <(fermata sim a.ftr --json)
    holds 'all(.results[]; .reliable | not)' fermata sim a.ftr
    run -0 fermata sim a.ftr
    says "never warms the cache"
    says "use --budget 10%"
}

@test "a budget's interval allows for its redraws, in any cache that they were not judged by" {
    fermata filter "$COLD" -o a.ftr --budget 0.5%
    draws=$(fermata sim a.ftr --shard 0/1 --json | jq -e .shard.trace.draws)
    ((draws > 10))
    # With one way the two policies miss alike, but the plan looked only at LRU.
    cache=(--size 8M --line 32 --ways 1)
    planned=$(fermata sim a.ftr "${cache[@]}" --confidence "$(jq -n "1 - 0.05 / $draws")" --json)
    holds "$planned.results[0].high - .results[0].high | fabs < 1e-9" fermata sim a.ftr "${cache[@]}" --policy fifo
    holds '.results | .[0].miss_rate == .[1].miss_rate and .[0].high < .[1].high' \
        fermata sim a.ftr "${cache[@]}" --policy lru,fifo
}

@test "a hot class that fits in the budget is kept" {
    random_din 540000 | awk '1; NR % 18 == 0 { print "0 1000\n0 8001000" }' >a.din
    fermata filter a.din -o a.ftr --budget 13%
    holds '.records <= 0.13 * .references' fermata info a.ftr
    fermata sim a.din --json | jq -es "$WORST | .[0] < 0.05" - <(fermata sim a.ftr --json)
}

@test "a budget that stripping alone can meet is exact, and one that nothing meets says so" {
    fermata filter "$COLD" -o a.ftr --budget 50%
    cmp <(fermata sim a.ftr --csv) <(fermata sim "$COLD" --csv)
    run -0 fermata filter "$COLD" -o a.ftr --budget 0.1%
    says "raise the budget"
    holds 'all(.results[]; .reliable | not)' fermata sim a.ftr
    echo '0 0' >one.din
    run -1 fermata filter one.din -o a.ftr --budget 10%
    says "the trace is too short"
    run -1 fermata filter - -o a.ftr --budget 10% <"$COLD"
    says "cannot come by pipe"
    fermata filter - -o a.ftr --budget 10% --pilot "$COLD" < <(cat "$COLD")
    run -0 fermata filter "$WARM" -o a.ftr --budget 10% --pilot "$COLD"
    says "this run differs from its pilot"
}

@test "a warm workload's sample is reliable, unless it misses page offsets or hot sets" {
    fermata filter "$WARM" -o a.ftr --sample 1/16
    holds 'all(.results[]; .reliable)' fermata sim a.ftr
    fermata filter "$WARM" -o a.ftr --sample 1/128
    run -0 fermata sim a.ftr
    says "leaves some offsets out of every page"
    # Two lines of class 64 fight over one set. Each pick either has that class or lacks it.
    { fermata convert "$WARM" -o - --to din && repeat 200000 $'0 1000\n0 8001000'; } >hot.din
    for pick in 0 8; do
        fermata filter hot.din -o a.ftr --sample 1/16 --pick $pick
        fermata sim a.ftr --ways 1
    done >tables
    grep -q "a few hot sets have much of the references" tables
    grep -q "the misses are concentrated" tables
}

# Sixteen lines 32 MB apart, which thrash one set of any standard cache.
with_thrashing() {
    fermata convert "$WARM" -o - --to din
    awk -v at="$1" 'BEGIN { for (i = 0; i < 300000; i++) printf "0 %x\n", at + i % 16 * 2 ^ 25 }'
}

@test "thrashing that a sample left out is not silent, with many ways or another run's budget" {
    with_thrashing $((0x1000)) >pilot.din
    with_thrashing $((0x25040)) >run.din
    cache=(--size 16M --line 64 --ways 8)
    fermata filter run.din -o a.ftr --sample 1/16
    run -0 fermata sim a.ftr "${cache[@]}"
    says "a few hot sets have much of the references"
    fermata convert pilot.din -o pilot.ftr
    fermata filter run.din --from din -o a.ftr --budget 30% --pilot pilot.ftr
    run -0 fermata sim a.ftr "${cache[@]}"
    says "very hot in this one"
    fermata filter run.din -o a.ftr --budget 30%
    holds '.results[0].reliable' fermata sim a.ftr "${cache[@]}"
}

@test "a time sample has every tenth interval, and each treatment its known bias" {
    fermata filter "$WARM" -o a.ftr --time 1/10 --interval 10000 --pick 2
    fermata convert a.ftr -o - --to din 2>/dev/null |
        cmp - <(fermata convert "$WARM" -o - --to din | awk 'int((NR - 1) / 10000) % 10 == 2')
    holds '.records == 150000 and .references == 1500000 and .sample_fraction == 0.1' fermata info a.ftr
    cache=(--size 1M --line 32 --ways 2 --json)
    fermata sim "$WARM" "${cache[@]}" >rates.json
    for treatment in cold half initmr; do
        fermata sim a.ftr "${cache[@]}" --treatment $treatment
    done >>rates.json
    jq -es '[.[].results[0]] | (map(.miss_rate) | .[1] > .[2] and .[2] > .[0]) and
        all(.[1:][]; .reliable == false and .low < .high)' rates.json
    run -0 fermata sim a.ftr
    says "the cold start decides the result"
    holds '.results[0].reliable' fermata sim a.ftr --size 16K --line 32 --ways 2
    holds '.results[0].reliable == false' fermata sim a.ftr --size 16K --line 32 --ways 2 --treatment cold
    run -1 fermata sim "$WARM" --treatment cold
    says "is for time samples"
}

@test "too short a time sample gets a clear message and no made-up interval" {
    run -0 fermata filter "$COLD" -o a.ftr --time 40%
    says "here 1/3"
    run -0 fermata filter "$COLD" -o a.ftr --time 1/10
    says "shorter than 10 intervals"
    holds 'all(.results[]; .low == null and .reliable == false)' fermata sim a.ftr
    run -0 fermata sim a.ftr
    says "too few intervals"
    fermata filter "$COLD" -o a.ftr --time 1/10 --pick 5
    run -1 fermata sim a.ftr
    says "no reference fell in the sample"
    run -0 fermata study "$COLD" --size 8M
    says "too short for time samples of 1/16"
    [[ $output != *time-cold* ]]
    run -1 fermata study a.ftr
    says "a study needs every reference"
    run -1 fermata study - --from din </dev/null
    says "no references to study"
}

# agrees METHOD SIM_OPTIONS FILTER_OPTION...: the study's scores are those of real samples.
agrees() {
    local picks pick choice=--pick
    [[ $3 != --bits ]] || choice=--pattern
    picks=$(jq ".results[] | select(.method == \"$1\") | .samples" study.json)
    for ((pick = 0; pick < picks; pick++)); do
        fermata filter "$trace" -o a.ftr "${@:3}" $choice $pick
        # shellcheck disable=SC2086
        fermata sim a.ftr "${cache[@]}" $2
    done >samples.json
    jq -es --arg method "$1" --argjson truth "$truth" '
        def near(a; b): (a - b | fabs) < 1e-9;
        (.[0].results[] | select(.method == $method)) as $score | [.[1:][].results[0]] |
        map(.rate = if $method | endswith("set1") then .set1 else .miss_rate end) |
        map(1 - .rate / $truth) as $errors | ($errors | add / length) as $bias |
        length > 1 and near($score.truth; $truth) and near($score.bias; $bias) and
        near($score.error; $errors | map(fabs) | add / length) and
        near($score.worst_error; $errors | map(fabs) | max) and
        near($score.cv; $errors | map(pow(. - $bias; 2)) | add / (length - 1) | sqrt) and
        near($score.error_per_size; $score.error * 8) and $score.goal == false and
        (($method | endswith("set1")) or
         near($score.coverage; (map(select(.low <= $truth and $truth <= .high)) | length) / length))' \
        study.json samples.json
}

@test "a study's scores are those that filter and sim give, sample by sample" {
    trace=a.full
    cold_din 160000 | fermata convert - -o $trace
    cache=(--size 8M --line 32 --ways 1 --json)
    truth=$(fermata sim $trace "${cache[@]}" | jq '.results[0].miss_rate')
    fermata study $trace "${cache[@]}" --sample 1/8 --interval 5000 >study.json
    agrees balanced-set2 '' --sample 1/8
    agrees balanced-set1 '' --sample 1/8
    agrees bits-set1 '' --bits 10:8
    for treatment in cold half prime stitch initmr; do
        agrees time-$treatment "--treatment $treatment" --time 1/8 --interval 5000
    done
}

@test "with a pilot, a study scores the very budgets that filter plans, whichever caches it is of" {
    trace=a.full
    cold_din 160000 | fermata convert - -o $trace
    # The pilot has half of the lines where this run has them.
    cold_din 100000 | awk '$2 ~ /[0-7]..$/ { $2 = $2 "0" } 1' | fermata convert - -o pilot.ftr
    cache=(--size 4M --line 32 --ways 1 --json)
    fermata study $trace "${cache[@]}" --sample 1/100 --pilot pilot.ftr >study.json
    fermata filter $trace -o a.ftr --budget 1/100 --pilot pilot.ftr
    holds "$(jq '.results[] | select(.method == "budget")' study.json) as \$score | .results[0] |
        (.miss_rate - \$score.estimate | fabs) < 1e-9 and (.high - .miss_rate - \$score.margin | fabs) < 1e-9 and
        \$score.error > 0.02" fermata sim a.ftr "${cache[@]}"
    cp $trace copy
    run -2 fermata study $trace --pilot copy
    says "must be another run"
}

@test "without one, it scores a budget only on what follows the intervals that it planned from" {
    # After the plan, two lines thrash. Few of the samples have their set, so most are far out.
    { random_din 80000 && repeat 80000 $'0 1000\n0 8001000'; } >a.din
    holds '.results[] | select(.method == "budget") | .truth > 0.9999 and .error_p90 >= 1 and .goal == false' \
        fermata study a.din --interval 10000 --sample 1/10 --size 8M --line 32 --ways 1
    run -0 fermata study a.din --interval 30000 --sample 1/4 --size 8M
    says "too short to plan a budget"
    [[ $output != *$'\n'budget* ]]
}

@test "a study has every method that can be used, and says which meet the goal" {
    fermata study "$WARM" --interval 50000 --size 8M --line 64 --ways 4 --json >study.json
    jq -e '.results | (group_by(.fraction) | map(length)) == [15, 12, 15] and
        all(.[]; .goal == (.fraction <= 0.1 and (.method | startswith("time") | not))
                 or .method == "time-initmr" or .method == "time-prime") and
        (map(select(.method == "random-set2")) | all(.bias | fabs < 0.005) and all(.error > 0))' study.json
    holds '[.results[].method | split("-")[0]] | unique == ["bits", "random", "time"]' \
        fermata study "$WARM" --interval 50000 --size 4K --line 32 --ways 4
    run -0 fermata study "$WARM" --interval 50000
    [[ ${#lines[@]} == 44 ]]
}

@test "a sample does not replace its pilot, and an output that cannot be written costs no run" {
    random_din 1000 | tee a.din >pilot
    run -1 fermata filter a.din --budget 20% --pilot pilot -o pilot
    says "would replace the input"
    run -1 fermata capture --budget 20% --pilot pilot -o pilot -- true
    says "would replace the input"
    cmp a.din pilot
    run -1 fermata capture --budget 20% -o missing/a.ftr -- touch ran
    says "missing/a.ftr: cannot write"
    [[ ! -e ran ]]
}
