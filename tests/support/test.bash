# What every bats file loads. Each test runs in an empty folder of its own.
# shellcheck disable=SC2034,SC2154  # the tests use these variables, and bats sets others

bats_require_minimum_version 1.5.0
set -o pipefail

ROOT=$(realpath "$BATS_TEST_DIRNAME/../..")
BUILD=$(realpath "${BUILD:-$ROOT/build}")
TRACES=${TRACES:-$ROOT/../shared/traces}
PATH=${STAND_IN:+$STAND_IN:}$BUILD:$PATH # see exit_status.sh
export XDG_CACHE_HOME=$BUILD/cache # for the saved machines

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    exec </dev/null
}

need_public_trace() {
    [[ -e $TRACES/$1 ]] || skip "the public trace $1 is not in $TRACES; see docs/internals/testing.md"
}

# Checks the output of the last `run`.
says() {
    [[ $output == *"$1"* ]] || { echo "expected '$1' in: $output" && false; }
}

# holds FILTER COMMAND...: the command succeeds, and its JSON makes the jq filter true.
holds() {
    exits_and_holds 0 "$@"
}

# exits_and_holds STATUS FILTER COMMAND...: the same, for a command that ends with that status.
exits_and_holds() {
    local json status=0
    json=$("${@:3}" --json) || status=$?
    ((status == $1)) || { echo "expected status $1, not $status, of: ${*:3}" && return 1; }
    jq -e "$2" <<<"${json:-null}" >/dev/null || { echo "expected $2 of: $json" && false; }
}

# repeat COUNT TEXT: so many lines of it.
repeat() {
    head -n "$1" < <(yes "$2")
}

# cut_after BYTES: as head, but it reads to the end, so that the writer's status is its own.
cut_after() {
    head -c "$1" && cat >/dev/null
}

# Waits up to a minute for a command to succeed.
eventually() {
    local tries
    for ((tries = 0; tries < 600; tries++)); do
        "$@" && return
        sleep 0.1
    done
    echo "gave up waiting for: $*"
    false
}

# random_din RECORDS: a seeded trace of reads, writes and fetches in 16 MB.
random_din() {
    awk -v count="$1" 'BEGIN { srand(1)
        while (count--) printf "%d %x\n", rand() * 3, 4 * int(rand() * rand() * 4194304) }'
}

# Compares a sweep of a trace with the reference model, cache by cache.
equals_reference() {
    fermata convert "$1" -o reference.d4bin 2>/dev/null
    fermata sim "$@" --csv | tail -n +2 >sweep.csv
    [[ -s sweep.csv ]]
    local size line ways policy references misses writebacks dirty
    while IFS=, read -r size line ways policy references misses writebacks dirty _; do
        diff <("$BUILD/tests/reference/simulate" "$size" "$line" "$ways" "$policy" <reference.d4bin) \
            <(echo "$references $misses $writebacks $dirty")
    done <sweep.csv
}

# What the guest's kernel had to complain of, once it had booted. It also notes when two clock reads
# in a row are 50 us apart, which means that the host was busy, and then checks again or gives up on
# the time-stamp counter. No halt can cause that, since interrupts are off between the reads.
complaints() {
    sed -n '/read-back delay of .* marking .*unstable/,/sched_clock: Marking unstable/ { /[Uu]nstable/d }; /Run \/init/,$p' "$1" |
        grep -Ev 'wd-wd read-back delay of|retried [0-9]+ times before success|Watchdog .* read timed out' |
        grep -Ei 'lockup|\bstall|unstable|watchdog|blocked for|BUG|WARNING'
}

# For setup_file: real traces to replay, as $COUNTER and $WORKLOAD.
capture_traces_to_replay() {
    export COUNTER=$BATS_FILE_TMPDIR/counter.ftr WORKLOAD=$BATS_FILE_TMPDIR/workload.ftr
    fermata capture --counter --buffers 4 --buffer-records 64K -o "$COUNTER" </dev/null
    fermata capture -o "$WORKLOAD" -- ls -l /usr/lib </dev/null >/dev/null
}

# Two traces have the same cacheable records from the same CPUs, and the same counts.
same_trace() {
    local format
    for format in xdin text; do
        cmp <(fermata convert "$1" -o - --to $format) <(fermata convert "$2" -o - --to $format)
    done 2>/dev/null
    # A later column is MPKI, which only a trace with instruction counts has.
    cmp <(fermata sim "$1" --csv --kinds data | cut -d , -f -12) <(fermata sim "$2" --csv --kinds data | cut -d , -f -12)
    holds "[.records, .references] == $(fermata info "$2" --json | jq '[.records, .references]')" \
        fermata info "$1"
}

# The trace has every value of $COUNTER, without a break.
has_whole_counter() {
    holds ".ok and .counter[3].values > 0 and
        .counter == $(fermata verify "$COUNTER" --json | jq .counter)" fermata verify "$1"
}

# with_ft232h [OPTION...] TRACE COMMAND...
with_ft232h() {
    umockdev-wrapper "$BUILD/tests/capture/ft232h/ft232h" "$@"
}

run_make() {
    env -u MAKEFLAGS make -s -C "$ROOT" BUILD="$(realpath --relative-to="$ROOT" "$BUILD")" "$@" >&2
}

need_address_space_limits() {
    [[ ! $SANITIZED ]] || skip "a sanitizer takes terabytes of address space"
}

within_a_gigabyte() {
    (ulimit -v 1048576 && exec timeout 60 "$@")
}

need_repeatable() {
    [[ $(fermata doctor --json | jq .qemu.repeats) != false ]] || skip "this QEMU cannot repeat a capture"
}

# example LANGUAGE PAGE: the page's blocks of code in that language.
example() {
    sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/ { /^\`\`\`/!p }" "$ROOT/$2"
}

digest() {
    fermata info "$1" --json | jq -er .digest
}

# bus_lines RECORDS [SEED]: as CSV, 32-byte lines in 16 MB, as a bus of four CPUs has them. Its
# arithmetic is exact in any awk.
bus_lines() {
    awk -v count="$1" -v x="${2:-1}" 'BEGIN { print "cpu,kind,address,size"; split("read read rfo fetch", kinds)
        while (count-- > 0) {
            x = x * 16807 % 2147483647
            line = x % 3 ? (line + 1) % 524288 : int(x / 4096 * (x % 1021) / 1021)
            printf "%d,%s,0x%x,32\n", x % 4, kinds[1 + int(x / 16) % 4], 32 * line
            if (x % 5 == 0 && count-- > 0) printf "%d,wb,0x%x,32\n", x % 4, 32 * ((line + 4096 * (x % 127)) % 524288)
            if (x % 997 == 0 && count-- > 0) printf "0,uncached write,0xfee000b0,4\n" } }'
}
