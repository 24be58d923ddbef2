# The tests of one architecture, which $GUEST names. `make test-long` sets BUFFERS to 1000.
# shellcheck disable=SC2154  # test.bash sets the variables

BUFFERS=${BUFFERS:-25}
CACHE=(--size 256K --line 64 --ways 4)

# cross SOURCE [OPTION...]: builds a static program of the source's name.
cross() {
    cp "$ROOT/tests/$1" .
    "$GUEST-linux-gnu-gcc" -O1 -g -static -D_GNU_SOURCE -pthread -I"$ROOT/include" "${1##*/}" -o "$(basename "$1" .c)" "${@:2}"
}

capture() {
    fermata capture --arch "$GUEST" -o a.ftr "$@"
}

counts_without_a_break() {
    capture --counter --buffer-records 64K --buffers "$BUFFERS" "$@"
    holds ".ok and .buffers == $BUFFERS and (.counter | length == 4 and all(.values > 1000))" fermata verify a.ftr
}

fails_without_a_halt() {
    capture --counter --buffer-records 64K --buffers 5 --halt none "$@"
    exits_and_holds 1 '.gaps == 4 and any(.counter[]; .breaks > 0)' fermata verify a.ftr
}

fails_with_a_cpu_left_running() {
    capture --counter --buffer-records 64K --buffers 5 --driver-options leave_running=2 "$@"
    exits_and_holds 1 '.gaps > 0 and [.counter[].breaks > 0] == [false, false, true, false]' fermata verify a.ftr
}

# 4 MB in lines of 32 bytes are read three times, after the kernel has zeroed them. A few pages may have
# another use as the program ends.
misses_on_every_line_at_the_pagemaps_addresses() {
    local lines=$((4096 * 32)) reads writes
    cross capture/programs/walk.c
    capture --as-root "$@" -- ./walk 2 4096 3 >places
    fermata convert a.ftr -o - --to text 2>/dev/null |
        awk 'NR == FNR { if ($1 == "page") pages[$2]; else code = $2; next }
             $3 "" == code "" { started = 1 }
             started && substr($3, 1, length($3) - 3) in pages' places - >array.txt
    reads=$(grep -c '^2 r' array.txt) writes=$(grep -c '^2 w' array.txt)
    echo "$reads reads and $writes write-backs"
    ((reads >= 4 * lines - 512 && reads <= 4 * lines + 1024 && writes >= lines - 512 && writes <= lines + 1024))
}

gives_one_digest_twice() {
    local first
    cross context/planted/sharing.c
    capture --repeatable --sample 1/4 -- ./sharing
    first=$(digest a.ftr)
    capture --repeatable --sample 1/4 -- ./sharing
    [[ $(digest a.ftr) == "$first" ]]
    capture --repeatable --sample 1/4 --seed 2 -- ./sharing
    [[ $(digest a.ftr) != "$first" ]]
}

names_the_planted_loop() {
    cross context/planted/matrix.c
    capture --context "$@" -- ./matrix
    profile_holds '.rows[0].name == "by_columns" and (.rows[0].misses | near(1048576; 0.01)) and
        ([.rows[] | select(.named | not) | .misses] | add // 0) < 0.01 * .misses' a.ftr "${CACHE[@]}"
    profile_holds ".rows[0].name == \"$(line_of matrix.c planted)\"" a.ftr "${CACHE[@]}" --by line
    profile_holds '.rows[0].name == "matrix" and row("[stack]").references > 100 and row("[unknown]").misses == 0' \
        a.ftr "${CACHE[@]}" --by variable
}

# shows_special_instructions ZEROINGS OPTION...: an interrupt between the two makes a store-conditional fail.
shows_special_instructions() {
    local zeroings=$1
    cross architectures/special.c
    capture --context --region --probe cpu "${@:2}"
    profile_holds "(row(\"linked\").references | . > 19990 and . <= 20000) and row(\"added\").references == 20000 and
        (row(\"zeroed\").references | near(4 * $zeroings; 0.001))" a.ftr "${CACHE[@]}" --by variable
    holds '.instructions < 1000000' fermata info a.ftr
}

# The cross compiler's own libraries are a tree of that architecture.
runs_with_a_root() {
    cross context/planted/matrix.c
    "$GUEST-linux-gnu-gcc" -O1 -g -D_GNU_SOURCE -pthread matrix.c -o dynamic
    run -126 capture "$@" -- ./dynamic
    says "link it statically, or give a --root"
    capture --root "/usr/$GUEST-linux-gnu" --context "$@" -- ./dynamic
    profile_holds '.rows[0].name == "by_columns" and any(.rows[]; .name | test("^(__libc_start|_dl_|malloc)"))' a.ftr "${CACHE[@]}"
}

traps_as_sim_counts() {
    cross capture/programs/walk.c
    capture --repeatable --probe cpu -- ./walk 0 64 1 >/dev/null
    local misses
    misses=$(fermata sim a.ftr --kinds fetch --size 8K --line 64 --ways 2 --policy fifo --json | jq .results[0].misses)
    fermata trap --system --arch "$GUEST" --repeatable --icache 8K:64:2 --json -o out.json -- ./walk 0 64 1 >/dev/null
    jq -e "$ROWS (.misses | near($misses; 0.005)) and [.processes[].command] == [\"fermata-agent\", \"walk\"]" out.json
}
