#!/bin/bash
# Times captures of one CPU that runs xz, start and all, beside Cachegrind with its caches on.
set -euo pipefail
shopt -s inherit_errexit
here=$(dirname "$0")
# shellcheck source=../timing.bash
source "$here/../timing.bash"
export XDG_CACHE_HOME=$PWD/../cache

head -c 3M "$(gcc -print-prog-name=cc1)" >input
head -c 600K input >little
xz=(xz -1 -T1 -c)
fermata capture --cpus 1 -o capture.ftr -- true 2>/dev/null
for _ in 1 2 3; do
    measure cachegrind valgrind --tool=cachegrind --cache-sim=yes --cachegrind-out-file=/dev/null "${xz[@]}" input
    measure system fermata capture --cpus 1 --sample 1/16 -o capture.ftr -- "${xz[@]}" input
    measure user fermata capture --source user --probe bus --cpus 1 --sample 1/16 -o capture.ftr -- "${xz[@]}" input
    measure every fermata capture --source user -o capture.ftr -- "${xz[@]}" little
done >timings 2>/dev/null
medians timings | jq -r -L "$here/../../support" --argjson records "$(fermata info capture.ftr --json | jq .records)" \
    'include "markdown";
    [{title: "a sampled capture, over Cachegrind", values: [.system / .cachegrind], most: 1.5},
     {title: "the same with `--source user --probe bus`", values: [.user / .cachegrind], most: 1.5},
     {title: "`--source user` with every reference, million records a second", values: [$records / .every / 1e6], least: 80}] |
    measures'
