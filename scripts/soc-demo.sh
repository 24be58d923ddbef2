#!/bin/bash
# What `make soc-demo` runs: captures of the simulated multiprocessor, and a study of one.
# Usage: soc-demo.sh BUILD_FOLDER
set -euo pipefail
PATH=$(realpath "$1"):$PATH
cd "$1/soc"

# show WORDS COMMAND...
show() {
    printf '\n%s\n$ %s\n' "$1" "${*:2}"
    "${@:2}"
}

show "Four CPUs count. At each high-water mark an interrupt halts them all, and nothing slows the bus." \
    fermata capture --source sim --halt driver --counter --buffers 200 -o counter.ftr -- ./soc +program=counter.hex
show "Every CPU's count is unbroken." fermata verify counter.ftr
show "A parallel workload, to its end. This time the tap stalls the bus, so the trace has no halt routine." \
    fermata capture --source sim -o heat.ftr -- ./soc +program=heat.hex
show "What a shared cache behind the cores' own would do." fermata sim heat.ftr --size 8K-64K --line 32 --ways 1,4
printf '\nThe traces are in %s.\n' "$1/soc"
