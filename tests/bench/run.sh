#!/bin/bash
# What `make bench` runs: each part measures side by side, and prints tables for the docs. Exits with
# 1 if a target is missed or a peer's counts differ.
# Usage: run.sh BUILD_FOLDER    with DINERO naming the Dinero IV program, if there is one
set -euo pipefail

here=$(realpath "$(dirname "$0")")
build=$(realpath "$1")
PATH=$build:$build/tests/bench/programs:$build/tests/reference:$here/../study:$PATH
export DINERO=${DINERO:+$(realpath "$(command -v "$DINERO")")}
TRACES=$(realpath -m "${TRACES:-$here/../../../shared/traces}")
export TRACES
mkdir -p "$build/bench" "$build/study"
cd "$build/bench"

status=0
for part in ${PARTS:-sim caches files levels probe tune partition trap system_trap capture profile champsim}; do
    "$here/$part/run.sh" </dev/null || status=1
done
exit $status
