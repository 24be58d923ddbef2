#!/usr/bin/env bats
# Which QEMU is used. `make test-system-qemu` runs the proofs on the system's own.
# shellcheck disable=SC2016  # the guest's shell expands these
load ../support/test

# fake_qemu NAME FIRST_LINE
fake_qemu() {
    printf '#!/bin/sh\necho "%s"\n' "$2" | install /dev/stdin "$1"
}

@test "a kernel that patches itself again and again does not hang the guest" {
    [[ $(fermata doctor --json | jq .qemu.follows_kernel_patches) == true ]] || skip "this QEMU is before 8.1"
    # The static key of the scheduler's statistics is in code that the pipes keep every CPU running.
    # A sanitizer's library would have to be preloaded first.
    [[ $SANITIZED ]] || preload=LD_PRELOAD=$BUILD/tests/capture/hesitate.so
    fermata capture -o a.ftr -- true # boots
    run -0 timeout 200 env ${preload:+"$preload"} fermata capture -o a.ftr --sample 1/64 --as-root --guest-log log -- sh -c '
        for cpu in 1 2 3; do dd if=/dev/zero bs=1 status=none | cat >/dev/null & done
        for round in $(seq 20); do for value in 1 0; do
            echo $value >/proc/sys/kernel/sched_schedstats
        done; done; echo switched $round times'
    says "switched 20 times"
    run -1 complaints log
}

@test "FERMATA_QEMU chooses the QEMU, and doctor says which is used" {
    export FERMATA_QEMU=qemu-system-x86_64
    version=$(qemu-system-x86_64 --version | awk '{ print $4; exit }')
    run fermata doctor
    says "$version, at $(realpath "$(type -P qemu-system-x86_64)")"
    fermata capture --counter --cpus 2 --buffers 5 --buffer-records 64K -o a.ftr
    holds '.ok and all(.counter[]; .values > 1000)' fermata verify a.ftr
    FERMATA_QEMU=./absent run -1 fermata capture -o a.ftr -- true
    says "FERMATA_QEMU: ./absent: No such file"
}

@test "a QEMU that the probe does not know is refused by name" {
    for version in 6.2.0 7.1.0 12.0.0; do
        fake_qemu other "QEMU emulator version $version (Somebody's)"
        FERMATA_QEMU=./other run -1 fermata capture -o a.ftr -- true
        says "other is QEMU $version, and the probe knows only QEMU 7.2 to 11"
    done
    fake_qemu other "hello"
    FERMATA_QEMU=./other run -1 fermata capture -o a.ftr -- true
    says "does not give QEMU's version, but says 'hello'"
    [[ ! -e a.ftr ]]
}

@test "a qemu-user without plugins is refused with the way out" {
    fake_qemu static "qemu-x86_64 version 10.0.2"
    FERMATA_QEMU_USER=./static run -1 fermata capture --source user -o a.ftr -- true
    says "was built without plugins"
    says FERMATA_QEMU_USER
}

@test "a traced program does not see the variable that the probe is given" {
    fermata capture --source user -o a.ftr -- env >seen
    grep -q '^PATH=' seen
    run -1 grep FERMATA_PLUGIN seen
}
