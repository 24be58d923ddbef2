# shellcheck shell=bash
# Commands take turns, so that a machine whose speed drifts treats them alike.

# measure NAME COMMAND...: prints when it started and ended. Its output is left in NAME.out.
measure() {
    local start=$EPOCHREALTIME
    "${@:2}" >"$1.out"
    echo "[\"$1\", $start, $EPOCHREALTIME]"
}

simulation() {
    measure "$1" fermata sim "${@:2}" --csv
}

# From those lines to an object of each name's median seconds.
medians() {
    jq -s 'group_by(.[0]) | map({(.[0][0]): (map(.[2] - .[1]) | sort | .[length / 2 | floor])}) | add' "$@"
}
