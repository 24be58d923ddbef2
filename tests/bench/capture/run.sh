#!/bin/bash
# Times `capture`: its start from a saved machine, and a repeatable capture against the default.
set -euo pipefail
shopt -s inherit_errexit
here=$(dirname "$0")
# shellcheck source=../timing.bash
source "$here/../timing.bash"
export XDG_CACHE_HOME=$PWD/../cache

head -c 3M "$(gcc -print-prog-name=cc1)" >input
seq 140000 | shuf --random-source=input >numbers

# both NAME COMMAND...
both() {
    measure "$1" fermata capture --sample 1/16 -o capture.ftr -- "${@:2}"
    measure "$1_repeatable" fermata capture --repeatable --sample 1/16 -o capture.ftr -- "${@:2}"
} 2>/dev/null

both boot true >/dev/null
for _ in 1 2 3; do
    both true true
    both sort sort --parallel=4 -n numbers
    both xz xz -1 -T4 --block-size=750K -c input
done >timings
medians timings | jq -r -L "$here/../../support" 'include "markdown";
    [{title: "seconds to capture `true`", values: [.true], most: 1},
     {title: "the same with `--repeatable`", values: [.true_repeatable], most: 1},
     {title: "`--repeatable` over the default, for `sort --parallel=4`", values: [.sort_repeatable / .sort], most: 2.5},
     {title: "the same for `xz -T4`", values: [.xz_repeatable / .xz], most: 2.5}] | measures'
