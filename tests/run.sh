#!/bin/bash
# Runs cmocka programs and bats files, and ends with a count of their tests. TAGS chooses among bats's.
set -uo pipefail

export BATS_TEST_TIMEOUT=${BATS_TEST_TIMEOUT:-300}
results=$(mktemp -d)
trap 'rm -rf "$results"' EXIT

# run_each NICENESS SUITE...
run_each() {
    local suite log status
    for suite in "${@:2}"; do
        echo "# $suite"
        log=$(mktemp -p "$results")
        case $suite in
        *.bats) nice -n "$1" bats ${TAGS:+--filter-tags "$TAGS"} --tap --timing --print-output-on-failure "$suite" ;;
        *) CMOCKA_MESSAGE_OUTPUT=TAP nice -n "$1" timeout "$BATS_TEST_TIMEOUT" "$suite" ;;
        esac </dev/null 2>&1 | tee "$log"
        status=$?
        if ((status != 0)) && ! grep -q '^not ok' "$log"; then
            echo "not ok - $suite ended with status $status" | tee -a "$log"
        fi
    done
}

# Suites that test halts and links depend on real time, so they run one by one. The others use the
# cores that those leave idle, and their output waits in the pipe.
live=() others=()
for suite; do
    case $suite in
    *tests/capture/*.bats | *tests/driver/* | *tests/long/*) live+=("$suite") ;;
    *) others+=("$suite") ;;
    esac
done
run_each 10 "${others[@]}" | {
    run_each 0 "${live[@]}"
    cat
}

awk '/^(not )?ok.*# ([Ss][Kk][Ii][Pp])/ { skipped++; next }
     /^ok/ { passed++ }
     /^not ok/ { failed++ }
     END { printf "%d passed, %d failed%s\n", passed, failed, skipped ? ", " skipped " skipped" : ""
           exit failed || !passed }' "$results"/*
