#!/usr/bin/env bats
# shellcheck disable=SC2016  # jq's own variables
load ../support/test
load planted

CACHE=(--size 1M --line 64 --ways 8)

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    plant matrix matrix
    export RAW=$PWD/raw.ftr BUS=$PWD/bus.ftr
    fermata capture --context --source user -o "$RAW" -- ./matrix </dev/null
    fermata capture --context --l2 32K:64:4 -o "$BUS" -- sh -c './matrix; /bin/true' </dev/null
    rm matrix
}

# adds_up TRACE OPTION...
adds_up() {
    local by totals
    totals=$(fermata sim "$@" --json | jq -c '.results[0] | [.misses, .references]')
    for by in function line variable process thread mode; do
        profile_holds "[.misses, .references] == $totals and .misses > 0 and
            [([.rows[].misses] | add), ([.rows[].references] | add)] == $totals and
            ([.rows[].share] | add | near(1; 1e-9))" "$@" --by $by
    done
}

@test "a column walk is named by function, line and variable, with the program gone" {
    profile_holds '.rows[0] | .name == "by_columns" and (.misses | near(1048576; 0.001))' "$RAW" "${CACHE[@]}"
    profile_holds 'row("by_rows").misses | near(65536; 0.001)' "$RAW" "${CACHE[@]}"
    profile_holds ".rows[0].name == \"$(line_of matrix.c planted)\"" "$RAW" "${CACHE[@]}" --by line
    profile_holds '.rows[0].name == "matrix" and (row("[heap]").misses | near(32768; 0.02)) and
        (row("[stack]").misses | near(8192; 0.02))' "$RAW" "${CACHE[@]}" --by variable
}

@test "so it is on the whole system's bus, beside the kernel's functions and kinds of memory" {
    profile_holds '.rows[0].name == "by_columns" and (row("by_columns").references | near(1048576; 0.01)) and
        any(.rows[]; .name | test("^clear_(high)?page")) and
        ([.rows[] | select(.named | not) | .misses] | add) < 0.01 * .misses' "$BUS" "${CACHE[@]}"
    profile_holds ".rows[0].name == \"$(line_of matrix.c planted)\"" "$BUS" "${CACHE[@]}" --by line
    profile_holds '.rows[0].name == "matrix" and row("[kernel: direct map]").misses > 6.5 * 16384 and
        row("[stack]").references > 1000 and row("[unknown]").misses == 0' "$BUS" "${CACHE[@]}" --by variable
    profile_holds '.rows[0].name == "matrix" and row("sh").misses > 0 and row("true").misses > 0 and
        row("true").pid != row("matrix").pid and row("[unknown]").misses == 0' "$BUS" "${CACHE[@]}" --by process
    profile_holds '[.rows[].name] == ["user", "kernel"]' "$BUS" "${CACHE[@]}" --by mode
}

@test "every view adds up to sim, behind private levels, under other policies and on samples" {
    adds_up "$BUS" "${CACHE[@]}"
    adds_up "$BUS" --size 768K --line 32 --ways 12 --policy srrip --warmup 300000
    fermata filter "$BUS" -o sample.ftr --sample 1/8
    adds_up sample.ftr --size 1M --line 64 --ways 4 --policy random
    adds_up "$BUS" "${CACHE[@]}" --l1 64K:64:2 --inclusion exclusive
}

@test "a sample's intervals hold the full trace's misses, and MPKI is over all instructions" {
    local cache=(--size 1M --line 64 --ways 4) truth instructions
    truth=$(fermata profile "$RAW" "${cache[@]}" --json | jq "$ROWS"' row("touch").misses')
    instructions=$(fermata info "$RAW" --json | jq .instructions)
    profile_holds "row(\"touch\").mpki | near(1000 * $truth / $instructions; 1e-9)" "$RAW" "${cache[@]}"
    fermata filter "$RAW" -o sample.ftr --sample 1/4
    profile_holds "row(\"touch\") | .reliable and .low <= $truth and $truth <= .high and
        .high < 1.05 * .low and (.misses | near($truth / 4; 0.02))" sample.ftr "${cache[@]}"
    profile_holds 'row("main").reliable | not' sample.ftr "${cache[@]}"
}

@test "callgrind_annotate reads the Callgrind file, and finds the same function and line" {
    fermata profile "$RAW" "${CACHE[@]}" --callgrind out --json >rows.json
    run -0 --separate-stderr callgrind_annotate --auto=yes --show-percs=no out
    # shellcheck disable=SC2154  # bats sets it
    [[ $stderr != *WARNING* && $stderr != *malformed* ]]
    output=${output//,/}
    grep -E "^ *$(jq .misses rows.json) .*PROGRAM TOTALS" <<<"$output"
    grep -E "^ *$(jq '.rows[0].misses' rows.json) .*matrix.c:by_columns" <<<"$output"
    grep -E '^ *104[0-9]{4} .*/\* planted \*/' <<<"$output"
}

@test "each function with a hundredth of the misses is within 2% of Cachegrind" {
    plant matrix matrix
    valgrind -q --tool=cachegrind --cache-sim=yes --I1=32768,8,64 --D1=32768,8,64 --LL=1048576,8,64 \
        --cachegrind-out-file=theirs ./matrix 2>/dev/null
    "$ROOT/tests/bench/profile/against_cachegrind.sh" theirs "$RAW" >differences.json
    jq -e '.functions >= 6 and .worst < 0.02' differences.json
    run -0 "$ROOT/tests/bench/profile/against_cachegrind.sh" theirs "$BUS"
    jq -e '.worst > 0.02' <<<"$output"
}

@test "a TLB takes virtual addresses, and tells the kernel from the user" {
    holds '.results[0] | .kernel_misses == 0 and .misses >= 1048576 and .misses < 1055000' \
        fermata sim "$RAW" --tlb 64 --kinds data
    fermata capture --context --probe cpu --cpus 1 -o cpu.ftr -- sh -c '/bin/true; /bin/true'
    run -0 fermata sim cpu.ftr --tlb 64K --json
    [[ $output != *warning* ]]
    # A TLB that never evicts misses once for each page of each address space.
    fermata convert cpu.ftr -o plain.din
    holds '.results[0] | .kernel_misses > 100 and .user_misses > 200 and .misses == .kernel_misses + .user_misses' \
        fermata sim cpu.ftr --tlb 64K
    (($(jq '.results[0].misses' <<<"$output") > $(fermata sim plain.din --tlb 64K --json | jq '.results[0].misses')))
}

@test "a trace without context, or a list of caches, is refused with the way out" {
    random_din 100 >a.din
    run -1 fermata profile a.din
    says 'needs instruction addresses, which this trace does not have; capture it with --context'
    run -2 fermata profile "$RAW" --size 1M,2M
    says 'a profile is of one cache'
    run -1 fermata profile "$RAW" --callgrind "$RAW"
    fermata info "$RAW"
}

@test "a foreign trace's instruction addresses are rows" {
    printf 'I  00400000,4\n L 00001000,8\nI  00400004,4\n S 00002000,8\n L 00003000,8\n' >a.lackey
    fermata convert a.lackey -o a.ftr
    profile_holds '[.rows[] | [.name, .misses]] == [["0x400004", 2], ["0x400000", 1]] and (.notes | length) == 1' \
        a.ftr --kinds data
}
