#!/usr/bin/env bats
load ../support/test

CACHE=(--size 8M --line 64 --ways 8)

# run_of LINES SEED FILE [FILTER_OPTION...]: reads so many different lines, scattered by the seed.
run_of() {
    mkdir -p "$(dirname "$3")"
    awk -v lines="$1" -v seed="$2" 'BEGIN { srand(seed)
        for (i = 0; i < lines; i++) printf "0 %x\n", 64 * (1024 * i + int(rand() * 1024)) }' >run.din
    if (($# > 3)); then fermata filter run.din -o "${@:3}"; else fermata convert run.din -o "$3"; fi
}

@test "the change is that of the mean misses, and its interval is Student's" {
    for run in 99 100 101; do
        run_of $((run * 10)) $run base/$run.ftr
        run_of $((run * 20)) $run new/$run.ftr
    done
    # The interval of test_change.c: 2 exp(2.776 sqrt(2 / 3) / 100) - 1.
    holds '.base_runs == 3 and (.results[0] | .base == 1000 and .new == 2000 and .change == 1 and
        .significant and (.high - 1.04585 | fabs) < 1e-4 and .policy == "lru" and .mpki_base == null)' \
        fermata compare base new/ "${CACHE[@]}"
    run -0 fermata compare base new "${CACHE[@]}"
    [[ $output =~ 1,000\ +2,000\ +\+100.00%\ +\+95.52%\ to\ \+104.59%\ +yes ]]
    holds '.results[0] | .change == 0 and .significant == false' fermata compare base base "${CACHE[@]}"
}

@test "with one run on each side it says that it cannot know" {
    run_of 1000 1 a.ftr
    run_of 3000 1 b.ftr
    run -0 fermata compare a.ftr b.ftr "${CACHE[@]}"
    says "cannot know"
    holds '.results[0] | .change == 2 and .low == null and .significant == null' \
        fermata compare a.ftr b.ftr "${CACHE[@]}"
}

@test "a sample widens the interval, though every run is alike, and less if both sides share it" {
    for run in 1 2; do
        run_of 20000 1 base/$run.ftr --sample 1/16
        run_of 20600 1 same/$run.ftr --sample 1/16
        run_of 20600 1 other/$run.ftr --sample 1/16 --pick 1
    done
    # The true change is 3%. Each side's 1,250 sampled misses have a standard error of 2.7%, and
    # the 37 that are added in the same sets, one of 0.5% of the whole.
    holds '.results[0] | .low < 0.03 and .high > 0.03 and (.high - .low | . > 0.012 and . < 0.03) and .significant' \
        fermata compare base same "${CACHE[@]}"
    holds '.results[0] | .low < 0.03 and .high > 0.03 and (.high - .low | . > 0.11 and . < 0.21)' \
        fermata compare base other "${CACHE[@]}"
    run -0 fermata sim base/1.ftr "${CACHE[@]}"
    says "it leaves out how runs differ"
    run -0 fermata sim run.din "${CACHE[@]}"
    [[ $output != *"runs differ"* ]]
}

@test "MPKI comes from each run's own instructions, and the parts of one capture are one run" {
    fermata capture --source user --runs 2 -o runs -- true
    fermata capture --source user --buffer-records 16K --rotate-size 1 -o parts -- true
    (($(find parts -name '*.ftr' | wc -l) > 1))
    misses=$(fermata sim parts "${CACHE[@]}" --json | jq '.results[0].misses')
    instructions=$(fermata info parts --json | jq .instructions)
    holds ".base_runs == 2 and .new_runs == 1 and (.results[0] | .new == $misses and
        (.mpki_new - 1000 * $misses / $instructions | fabs) < 1e-6)" fermata compare runs parts "${CACHE[@]}"
}

@test "what cannot be compared is refused by name" {
    run_of 5000 1 a.ftr
    run_of 5000 1 runs/time.ftr --time 1/4 --interval 100
    run -1 fermata compare a.ftr runs
    says "runs/time.ftr: this is a time sample, which a comparison cannot use"
    mkdir empty
    run -1 fermata compare a.ftr empty
    says empty
    run -2 fermata compare a.ftr
}
