#!/usr/bin/env bats
# The two promises. Each folder here has what one release wrote and said; record.sh made it.
load ../support/test
load facts

RELEASES=("$BATS_TEST_DIRNAME"/*/)

# keeps OLD_JSON_FILE: the JSON on standard input has each of the file's values, and may have more keys.
keeps() {
    jq -e --slurpfile old "$1" '. as $new | $old[0] | [paths(type != "object" and type != "array") as $path |
        {$path, old: getpath($path), new: ($new | getpath($path))} | select(.old != .new)] |
        if length > 0 then error("these have changed: \(.[:5])") else true end'
}

@test "every kind of trace that a release stored opens whole, and gives the results that it gave" {
    local count=0
    for trace in "$BATS_TEST_DIRNAME"/*/*.ftr; do
        echo "$trace"
        facts "$trace" | keeps "${trace%.ftr}.json"
        count=$((count + 1))
    done
    ((count >= 17))
    run ! keeps "${RELEASES[0]}/full.json" < <(facts "${RELEASES[0]}/sample.ftr")
}

@test "a release's commands, flags and JSON keys are all still there, with the same values" {
    flags >flags.txt
    for release in "${RELEASES[@]}"; do
        [[ -s $release/flags.txt && ! $(LC_ALL=C comm -23 "$release/flags.txt" flags.txt) ]]
        (cd "$release" && results full.ftr) | keeps "$release/results.json"
    done
}

@test "a program built against a release's header prints the same with this library" {
    [[ ! $SANITIZED ]] || skip "a sanitized library needs a sanitized program"
    mkdir fermata
    for release in "${RELEASES[@]}"; do
        git -C "$ROOT" show "$(basename "$release"):include/fermata/fermata.h" >fermata/fermata.h ||
            skip "this copy of the project lacks its history"
        cc -I. "$BATS_TEST_DIRNAME/client.c" "$BUILD/libfermata.so.1" -o client
        LD_LIBRARY_PATH=$BUILD ./client "$release/full.ftr" | diff "$release/client.txt" -
    done
}
