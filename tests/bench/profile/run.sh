#!/bin/bash
# Measures what context, profiles and regions cost, and compares profiles with Cachegrind's.
set -euo pipefail
shopt -s inherit_errexit
here=$(dirname "$0")
# shellcheck source=../timing.bash
source "$here/../timing.bash"
export XDG_CACHE_HOME=$PWD/../cache LC_ALL=C

head -c 3M "$(gcc -print-prog-name=cc1)" >input
head -c 100K input >little
cc -O1 -g -D_GNU_SOURCE -pthread -I"$here/../../../include" "$here/../../context/planted/regions.c" -o regions
cc -O1 -g "$here/../../context/planted/matrix.c" -static -o matrix
cc -O1 -g "$here/chase.c" -static -o chase
# Under Valgrind the dynamic loader has another library to load, so these are static.
cc -O2 -g "$here/deflate.c" -static -o deflate -lz

# with_and_without NAME CAPTURE_OPTION... -- COMMAND...
with_and_without() {
    measure "$1" fermata capture -o "$1.ftr" "${@:2}"
    measure "$1_context" fermata capture --context -o "$1_context.ftr" "${@:2}"
    measure "$1_sim" fermata sim "$1_context.ftr" --size 8M --line 64 --ways 8
    measure "$1_profile" fermata profile "$1_context.ftr"
    echo "[\"$1_size\", 0, $(stat -c %s "$1.ftr")]"
    echo "[\"$1_context_size\", 0, $(stat -c %s "$1_context.ftr")]"
} 2>/dev/null

# The program's stretches outside its regions take nearly all its time.
outside() {
    measure plain qemu-x86_64 ./regions 100000
    measure skipped fermata capture --source user --skip 1100M --instructions 1M -o regions.ftr -- ./regions 100000
    measure user_marks fermata capture --source user --region -o regions.ftr -- ./regions 100000
    measure cpu_marks fermata capture --probe cpu --region -o regions.ftr -- ./regions 100000
    measure bus_marks fermata capture --region -o regions.ftr -- ./regions 100000
} 2>/dev/null

against_cachegrind() {
    valgrind -q --show-below-main=yes --tool=cachegrind --cache-sim=yes --I1=32768,8,64 --D1=32768,8,64 --LL=1048576,8,64 \
        --cachegrind-out-file=cachegrind.out "$@" >/dev/null
    fermata capture --context --source user -o peer.ftr -- "$@" >/dev/null
    "$here/against_cachegrind.sh" cachegrind.out peer.ftr | tee -a differences.json | jq .worst
} 2>/dev/null

for context in '' --context; do fermata capture $context -o capture.ftr -- true 2>/dev/null; done
for _ in $(seq "${ROUNDS:-3}"); do
    with_and_without bus -- xz -1 -T4 --block-size=750K -c input
    with_and_without sample --sample 1/16 -- xz -1 -T4 --block-size=750K -c input
    with_and_without user --source user -- xz -1 -c little
    outside
done >timings
: >differences.json
worst=$(against_cachegrind ./matrix && against_cachegrind ./chase && against_cachegrind ./deflate little)

medians timings | jq -r -L "$here/../../support" --argjson worst "$(jq -sc . <<<"$worst")" 'include "markdown";
    . as $t | def each(a; b): ["bus", "sample", "user"] | map($t[. + a] / $t[. + b]);
    [{title: "time of `--context` over none, for `xz`: on the bus, sampled, `--source user`", values: each("_context"; ""), most: 1.5},
     {title: "size of the trace, likewise", values: each("_context_size"; "_size"), most: 2},
     {title: "`profile` over `sim` of its cache, likewise", values: each("_profile"; "_sim"), most: 4},
     {title: "percent from Cachegrind, of the worst function of each of three programs", values: ($worst | map(100 * .)), most: 2},
     {title: "outside regions, over plain qemu-user: `--source user` with `--skip`, with marks; `--probe cpu`; the bus",
      values: [(.skipped, .user_marks, .cpu_marks, .bus_marks) / .plain]}] | measures'
