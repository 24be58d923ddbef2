#!/bin/bash
# Runs cmocka programs and bats files, and ends with a count of their tests.
set -uo pipefail

export BATS_TEST_TIMEOUT=${BATS_TEST_TIMEOUT:-300}
results=$(mktemp)
trap 'rm -f "$results"' EXIT

for suite; do
    echo "# $suite"
    case $suite in
    *.bats) bats --tap --timing --print-output-on-failure "$suite" ;;
    *) CMOCKA_MESSAGE_OUTPUT=TAP timeout "$BATS_TEST_TIMEOUT" "$suite" ;;
    esac | tee "$results.one"
    status=$?
    cat "$results.one" >>"$results"
    if ((status != 0)) && ! grep -q '^not ok' "$results.one"; then
        echo "not ok - $suite ended with status $status" | tee -a "$results"
    fi
    rm "$results.one"
done

awk '/^(not )?ok.*# ([Ss][Kk][Ii][Pp])/ { skipped++; next }
     /^ok/ { passed++ }
     /^not ok/ { failed++ }
     END { printf "%d passed, %d failed%s\n", passed, failed, skipped ? ", " skipped " skipped" : ""
           exit failed || !passed }' "$results"
