#!/usr/bin/env bats
load ../support/test

setup_file() {
    env -u MAKEFLAGS make -s -C "$ROOT" install BUILD="$(realpath --relative-to="$ROOT" "$BUILD")" \
        DESTDIR="$BATS_FILE_TMPDIR/a root" PREFIX=/usr >&2
    export INSTALLED="$BATS_FILE_TMPDIR/a root/usr"
}

@test "the installed program captures and simulates with its own guest, and doctor says when that is gone" {
    cp -r "$INSTALLED" usr
    usr/bin/fermata capture --cpus 1 -o a.ftr -- true
    holds '.results[0].misses > 0' usr/bin/fermata sim a.ftr
    holds '.checks | all(.ok)' usr/bin/fermata doctor
    rm usr/lib/fermata/guest/initramfs
    run -1 usr/bin/fermata doctor
    says "usr/lib/fermata/guest/initramfs is missing"
    run -1 env PATH=/nowhere usr/bin/fermata doctor
    says "install the package qemu-user"
    mkdir other && printf '#!/bin/sh\necho qemu version 9.0.0\n' >other/qemu-x86_64 && chmod +x other/*
    run -1 env PATH="$PWD/other" usr/bin/fermata doctor
    says "needs QEMU 7.2"
}

@test "every command has a manual page with its options" {
    for command in $(fermata --help | awk '/^  [a-z]/ { print $1 }'); do
        run -0 groff -man -Tascii -P-cbou -ww "$INSTALLED/share/man/man1/fermata-$command.1"
        says "EXAMPLE"
        says "--help"
        [[ $output != *warning:* ]]
    done
    run -0 groff -man -Tascii -P-cbou "$INSTALLED/share/man/man1/fermata.1"
    says "partition"
    says "$(fermata --version)"
}

completed() {
    # shellcheck source=/dev/null
    source "$INSTALLED/share/bash-completion/completions/fermata"
    COMP_WORDS=(fermata "$@") COMP_CWORD=$#
    _fermata
    echo "${COMPREPLY[*]}"
}

@test "bash completes commands, options and choices" {
    [[ $(completed t) == "tune trap" ]]
    [[ $(completed convert --out) == --output ]]
    [[ $(completed sim --protocol m) == "mesi msi moesi" ]]
    [[ -z $(completed sim a) ]]
}
