#!/usr/bin/env bats
# Building where there is no apt, or not every library.
load ../support/test

# make_here ARGUMENT...: builds into the folder `build`, from the objects that are there already.
make_here() {
    [[ -d build ]] || { mkdir build && cp -a "$BUILD/obj" build; }
    env -u MAKEFLAGS make -s -C "$ROOT" BUILD="$PWD/build" OWN_QEMU=no "$@"
}

# Makes ./pkg-config, which does not know the libraries that match the pattern.
hide_libraries() {
    printf '#!/bin/sh\necho "$*" | grep -Eq "%s" && exit 1\nexec pkg-config "$@"\n' "$1" | install /dev/stdin pkg-config
}

@test "the build lists every library that it lacks, and no other" {
    hide_libraries 'jansson|libdeflate'
    run -2 make_here program PKG_CONFIG="$PWD/pkg-config"
    [[ $output == *libdeflate-devel*libjansson-dev* && $output != *zstd* && $output != *error:* ]]
    run -2 make_here program PKG_CONFIG=no-such-program CC=no-such-compiler
    [[ $output == *libc6-dev*pkgconf* ]]
}

@test "without the libraries for hardware and traps the program simulates, and says what it lacks" {
    hide_libraries 'ftdi|pcap'
    mkdir -p hidden/Zydis && echo '#error' >hidden/Zydis/Zydis.h
    run -0 make_here program PKG_CONFIG="$PWD/pkg-config" CPPFLAGS="-I$PWD/hidden"
    says "Building without libftdi1 libpcap Zydis"
    [[ $(ldd build/fermata) != *@(ftdi|pcap|Zydis)* ]]
    printf '0 0\n0 40\n0 0\n' >a.din
    holds '.results[0].misses == 2' build/fermata sim a.din --size 1K --line 64 --ways 1
    run -1 build/fermata capture --source usb -o a.ftr
    says "built without libftdi1"
    run -1 build/fermata doctor
    [[ $output == *"built without libpcap"*"built without Zydis"* ]]
}

# bats test_tags=slow
@test "a guest folder from another machine captures, unless it is of another version" {
    cp -rL "$BUILD/guest" other
    make_here GUEST_FROM="$PWD/other"
    make_here
    [[ ! -e build/kernel && $(build/fermata capture --cpus 1 -o a.ftr -- echo hello) == hello ]]
    echo 1 2 >other/sources.cksum
    run -2 make_here
    says "is not a guest folder of this version"
}

@test "a kernel that the user names is checked against its headers" {
    run -2 make_here guest KERNEL_IMAGE=/bin/sh KERNEL_HEADERS="$BUILD/kernel/headers"
    says "is not a Linux boot image"
    { head -c $((0x202)) /dev/zero && echo HdrS; } >vmlinuz-1.0
    run -2 make_here guest KERNEL_IMAGE="$PWD/vmlinuz-1.0"
    says "/lib/modules/1.0/build has no configured kernel headers"
    run -2 make_here guest KERNEL_IMAGE="$PWD/vmlinuz-1.0" KERNEL_HEADERS="$BUILD/kernel/headers"
    says "vmlinuz-1.0 is not Linux"
}
