#!/usr/bin/env bats
load ../support/test

from_the_start() {
    sed -n '/^---Simulation begins/,$p' "$@"
}

# row LABEL: the cells of the last output's rows with that label.
row() {
    grep -F -- "$1" <<<"$output" | cut -f2- | xargs
}

@test "all 46 of Dinero IV's cases come out number for number, and tab for tab" {
    need_public_trace dinero
    cases=0
    while IFS=$'\t' read -r name input flags; do
        read -ra flags <<<"$flags"
        fermata dinero "${flags[@]}" <"$TRACES/dinero/$input" | from_the_start |
            diff <(from_the_start "$TRACES/dinero/expected/$name") -
        cases=$((cases + 1))
    done <"$TRACES/dinero/cases.tsv"
    ((cases == 46))
}

@test "two levels with sub-blocks and prefetching count what was worked out on paper" {
    # The read misses and prefetches the next sub-block, where the write hits. The fetch evicts both.
    printf '%s\n' 'r 0 4' 'w 8 4' 'i 20 4' >a.xdin
    run -0 fermata dinero -l1-usize 32 -l1-ubsize 16 -l1-usbsize 8 -l1-ufetch m -l2-usize 1k -l2-ubsize 16 <a.xdin
    [[ $(row "Demand Fetches"$'\t\t') == "3 1 2 1 1 0 5 2 3 2 1 0" ]]
    [[ $(row "Demand Misses") == "2 1 1 1 0 0 2 1 1 1 0 0" ]]
    [[ $(row "Prefetch Misses") == "2 1 1 1 0 0" && $(row "Bytes To Memory") == "8 16" ]]
}

@test "counts and triggers choose the records" {
    printf '0 %s0\n' 1 2 3 4 5 6 7 8 >a.din
    while IFS='|' read -r flags references; do
        read -ra flags <<<"$flags"
        run -0 fermata dinero -l1-usize 1k -l1-ubsize 16 -informat d "${flags[@]}" <a.din
        [[ $(grep "^ Demand Fetches" <<<"$output" | awk '{ print $3 }' | xargs) == "$references" ]]
    done <<'END'
-skipcount 3|5
-maxcount 6|6
-on-trigger 20 -off-trigger 0x60|3
-stat-interval 3|3 6 8
END
}

@test "a bad flag or record is named" {
    while IFS='|' read -r flags cause; do
        read -ra flags <<<"$flags"
        run -2 fermata dinero "${flags[@]}"
        says "$cause"
    done <<'END'
|no cache is given
-l1-usize 8k|l1-ucache: it needs a size and a bsize
-l1-usize 8k -l1-ubsize 16 -l1-uassoc 3|not a whole number of sets
-l1-usize 8k -l1-ubsize 16 -l1-usbsize 32|its sbsize must be
-l1-usize 8k -l1-ubsize 16 -l1-dsize 8k|l1-dcache cannot be beside or below a unified cache
-l1-urepl x|-l1-urepl takes one of the letters lfr
-l6-usize 8k|there is no flag '-l6-usize'
-informat p|-informat takes one of the letters Ddb
-maxcount|-maxcount needs a value
END
    run -1 fermata dinero -l1-usize 8k -l1-ubsize 16 <<<$'r 0 4\nq 0 4'
    says "standard input:2: the kind is not one of"
}
