#!/bin/bash
# What `make demo` runs: prove that capture loses nothing, capture a workload, study the L3, report.
# Usage: demo.sh BUILD_FOLDER
set -euo pipefail

build=$(realpath "$1")
PATH=$build:$PATH
mkdir -p "$build/demo"
cd "$build/demo"

step() {
    printf '\n== %s\n' "$1"
}

show() {
    echo "\$ $*"
    "$@" </dev/null
}

# The same records every time, unless this QEMU is too old for that.
repeatable=(--repeatable)
[[ $(fermata doctor --json) != *'"repeats": false'* ]] || repeatable=()

step "Four CPUs count while the driver halts them for each buffer. No value may be missing."
show fermata capture "${repeatable[@]}" --cpus 4 --sample 1/16 --counter --buffers 50 -o counter.ftr
show fermata verify counter.ftr

step "The same four CPUs compress 3 MB. The monitor keeps 1/16 of the cache sets."
head -c 3M "$(gcc -print-prog-name=cc1)" >input
rm -f input.xz
show fermata capture "${repeatable[@]}" --cpus 4 --sample 1/16 -o xz.ftr -- xz -1 -T4 --block-size=750K -k input
show fermata verify xz.ftr
show fermata info xz.ftr

step "The standard L3 study, with confidence intervals."
show fermata sim xz.ftr

step "The same workload with every set, to compare samples with the truth, and a report of both."
rm input.xz
show fermata capture "${repeatable[@]}" --cpus 4 -o xz-full.ftr -- xz -1 -T4 --block-size=750K -k input
show fermata report xz-full.ftr xz.ftr -o report.html
printf '\nOpen %s. The traces are beside it.\n' "$1/demo/report.html"

# A QEMU that cannot repeat a capture may not give its context either.
((${#repeatable[@]})) || exit 0
step "On a current machine: Zen 5's private caches and victim L3, policies that learn, and who missed."
rm input.xz
show fermata capture --repeatable --machine zen5 --context -o zen5.ftr -- xz -1 -T4 --block-size=750K -k input
show fermata policies zen5.ftr --machine zen5
show fermata profile zen5.ftr --machine zen5 --top 8
show fermata report zen5.ftr --machine zen5 --size 8M-32M --policy lru,ship,hawkeye,mockingjay -o zen5.html
printf '\nOpen %s too.\n' "$1/demo/zen5.html"
