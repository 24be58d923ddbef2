#!/bin/bash
# Tests the tests: with a fermata that does all its work and then exits with 66, as after a sanitizer's
# report, every suite that runs it must fail. Each test that passes all the same is named.
# Usage: exit_status.sh BUILD_FOLDER SUITE...
set -euo pipefail

build=$(realpath "$1")
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
printf '#!/bin/sh\ntouch %q\n%q "$@"\nexit 66\n' "$folder/ran" "$build/fermata" | install /dev/stdin "$folder/fermata"

unnoticed=0
for suite in "${@:2}"; do
    rm -f "$folder/ran"
    if BUILD=$build STAND_IN=$folder BATS_TEST_TIMEOUT=15 bats --tap "$suite" </dev/null &>"$folder/log"; then
        [[ -e $folder/ran ]] && verdict="PASSES" unnoticed=1 || verdict="does not run the program"
    else
        verdict="fails $(grep -c '^not ok' "$folder/log")"
    fi
    echo "$suite $verdict"
    sed -n '/# skip/d; s/^ok [0-9]* /    passes: /p' "$folder/log"
done
exit $unnoticed
