#!/usr/bin/env bats
load ../support/test
load machines

export GUEST=aarch64

@test "a program of the wrong architecture is named, and so is a script's interpreter" {
    cross capture/programs/walk.c
    for source in vm user; do
        run -126 fermata capture --source $source -o a.ftr -- ./walk
        says "walk is a program for aarch64, but the machine is x86_64; give --arch aarch64"
        GUEST=riscv64 run -126 capture --source $source -- ./walk
        says "but the machine is riscv64"
    done
    printf '#!/bin/sh\n' | install /dev/stdin script
    run -126 capture -- ./script
    says "/bin/sh is a program for x86_64"
    says "or a --root"
    run -126 fermata trap --system --icache 8K:64:1 -- ./walk
    [[ ! -e a.ftr ]]
    run ! fermata trap --tlb 64 -- ./walk
    says "give --arch aarch64 with --system"
}

@test "a tree that lacks the program or its loader is named" {
    mkdir tree
    run -126 capture --root tree -- ls
    says "is the host's, for x86_64: the tree $PWD/tree has no such program"
    aarch64-linux-gnu-gcc -xc - -o dynamic <<<"int main(void) { return 0; }"
    run -126 capture --root tree -- ./dynamic
    says "which $PWD/tree lacks"
}

@test "a tree's links are followed inside it" {
    cross capture/programs/walk.c
    mkdir -p tree/usr/bin tree/etc
    mv walk tree/usr/bin/real
    ln -s /etc/chosen tree/usr/bin/sh
    ln -s ../usr/./bin/real tree/etc/chosen
    PATH=/usr/bin:$PATH run -2 capture --source user --root tree -- sh
    says "usage: walk"
    ln -sf /usr/bin/sh tree/etc/chosen
    run -126 capture --source user --root tree -- /usr/bin/sh
    says "Too many levels of symbolic links"
}

@test "a guest that is missing or stale says how to build it" {
    cp "$BUILD/fermata" .
    mkdir -p guest/riscv64
    cp "$BUILD/guest/sources.cksum" guest
    run -1 ./fermata capture --arch aarch64 --counter -o a.ftr
    says "has no guest. In Fermata's sources, run 'make guest ARCH=aarch64'"
    echo 1 >guest/riscv64/sources.cksum
    run -1 ./fermata capture --arch riscv64 --counter -o a.ftr
    says "has the guest of another version"
}

@test "options that do not fit are refused" {
    while IFS='|' read -r words message; do
        read -ra words <<<"$words"
        run -2 fermata "${words[@]}"
        says "$message"
    done <<'END'
capture -o a.ftr --arch arm --counter|aarch64
capture -o a.ftr --root absent -- ls|--root: 'absent': No such file
capture -o a.ftr --source usb --arch aarch64|--arch is for --source vm
capture -o a.champsimtrace.xz --arch aarch64 -- ls|is of x86-64's instructions
trap --icache 8K:64:1 --repeatable -- ls|--system
trap --system --tlb 64 --index virtual -- ls|--icache
END
}
