#!/bin/bash
# Compares the misses of each function that has over a hundredth of them, in the data L1 and in the
# last level. Prints how many comparisons there were, and the worst relative difference.
# Usage: against_cachegrind.sh CACHEGRIND_OUTPUT TRACE    with L1s of 32K:64:8 and an LL of 1M:64:8
set -euo pipefail
shopt -s inherit_errexit

theirs=$(awk '/^fn=/ { name = substr($0, 4) }
    /^[0-9]/ { first[name] += $6 + $9; last[name] += $4 + $7 + $10 }
    END { for (name in first) printf "%s\t%d\t%d\n", name, first[name], last[name] }' "$1")
first=$(fermata profile "$2" --size 32K --kinds data --json 2>/dev/null)
last=$(fermata profile "$2" --l1i 32K:64:8 --l1d 32K:64:8 --size 1M --json 2>/dev/null)

printf '%s\n' "$first" "$last" | jq -s --rawfile theirs <(echo "$theirs") '
    ($theirs | rtrimstr("\n") | split("\n") | map(split("\t"))) as $rows |
    [to_entries[] | (.key + 1) as $column | .value.rows as $ours | ($rows | map(.[$column] | tonumber) | add) as $all |
        $rows[] | {name: .[0], level: $column, theirs: (.[$column] | tonumber)} | select(.theirs > $all / 100) |
        .name as $name | .ours = ([$ours[] | select(.name == $name).misses] | add // 0)] |
    {functions: length, worst: (map(.ours / .theirs - 1 | fabs) | max), rows: .}'
