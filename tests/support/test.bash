# What every bats file loads. Each test runs in an empty folder of its own.
# shellcheck disable=SC2034,SC2154  # the tests use these variables, and bats sets others

bats_require_minimum_version 1.5.0

ROOT=$(realpath "$BATS_TEST_DIRNAME/../..")
BUILD=$(realpath "${BUILD:-$ROOT/build}")
TRACES=${TRACES:-$ROOT/../shared/traces}
PATH=$BUILD:$PATH

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    exec </dev/null
}

need_public_trace() {
    [[ -e $TRACES/$1 ]] || skip "the public trace $1 is not in $TRACES"
}

# Checks the output of the last `run`.
says() {
    [[ $output == *"$1"* ]] || { echo "expected '$1' in: $output" && false; }
}

# holds FILTER COMMAND...: the command's JSON makes the jq filter true.
holds() {
    local json
    json=$("${@:2}" --json) || true
    jq -e "$1" <<<"${json:-null}" >/dev/null || { echo "expected $1 of: $json" && false; }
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
    local size line ways references misses writebacks dirty
    while IFS=, read -r size line ways _ references misses writebacks dirty _; do
        diff <("$BUILD/tests/reference/simulate" "$size" "$line" "$ways" <reference.d4bin) \
            <(echo "$references $misses $writebacks $dirty")
    done <sweep.csv
}
