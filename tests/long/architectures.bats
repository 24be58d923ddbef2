#!/usr/bin/env bats
# The other architectures in real time, with each CPU on a thread of its own.
# shellcheck disable=SC2016  # the guest's shell expands these
load ../support/test
load ../context/planted
load ../architectures/machines

on_each() {
    for GUEST in aarch64 riscv64; do
        echo "$GUEST"
        "$@"
    done
}

# CPU 0 queues a call for each other CPU, and is held before it has interrupted them.
reminds_a_late_slave() {
    cross capture/programs/walk.c
    capture --repeatable --as-root --root "$BUILD/roots/$GUEST" --buffer-records 128K -- sh -ec \
        'insmod "$0"; ./walk 1 8192 40 >/dev/null & sleep 0.001
        taskset 1 sh -c "echo 20 >/sys/module/test_late/parameters/owing_ms"; wait' "$BUILD/$GUEST/tests/driver/module/test_late.ko"
    holds '.gaps == 0 and .halts > 10' fermata info a.ftr
}

runs_the_trees_programs() {
    printf '#!/bin/sh\nuname -m; wc -c <"$0"\n' | install /dev/stdin script
    [[ $(capture --root "$BUILD/roots/$GUEST" -- ./script) == "$GUEST"$'\n'32 ]]
    [[ $(capture --root "$BUILD/roots/$GUEST" --source user -- uname -m) == "$GUEST" ]]
}

names_a_moved_file() {
    cross context/planted/moved.c
    head -c 1M /dev/zero >data
    capture --context --probe cpu -- ./moved data
    profile_holds "row(\"$PWD/data\").references | near(16384; 0.01)" a.ftr --by variable
}

@test "the counter is unbroken" { on_each counts_without_a_break; }
@test "without a halt it is not" { on_each fails_without_a_halt; }
@test "nor with a CPU left running" { on_each fails_with_a_cpu_left_running; }
@test "an array misses as predicted, above 4 GiB too" { on_each misses_on_every_line_at_the_pagemaps_addresses --memory 6G; }
@test "a planted loop is named" { on_each names_the_planted_loop; }
@test "a mapped file keeps its name when it is moved" { on_each names_a_moved_file; }
@test "a late slave is reminded before it can fill the buffer" { on_each reminds_a_late_slave; }
@test "a tree's shell runs a script of the host's" { on_each runs_the_trees_programs; }
