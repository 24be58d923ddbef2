#!/bin/bash
# Measures how fast a program's ChampSim trace is made, before compression.
set -euo pipefail
shopt -s inherit_errexit
here=$(dirname "$0")
# shellcheck source=../timing.bash
source "$here/../timing.bash"

head -c 3M "$(gcc -print-prog-name=cc1)" >input
ln -sf /dev/null nowhere.champsimtrace
for _ in 1 2 3; do
    measure xz fermata capture --source user --instructions 100000000 -o nowhere.champsimtrace -- xz -1 -T1 -c input 2>/dev/null
done >timings
medians timings | jq -r -L "$here/../../support" 'include "markdown";
    [{title: "million instructions a second of `xz`, to a ChampSim trace", values: [100 / .xz], least: 20}] | measures'
