#!/usr/bin/env bats
load ../support/test

setup_file() {
    export INSTALLED="$BATS_FILE_TMPDIR/a root/usr"
    run_make install DESTDIR="$BATS_FILE_TMPDIR/a root" PREFIX=/usr
}

# Root becomes nobody, in a mount namespace where the checkout is empty and this folder is /mnt.
as_stranger() {
    ((EUID == 0)) || { "$@"; return; }
    chmod 777 .
    # shellcheck disable=SC2016
    unshare --mount sh -ec 'mount --bind . /mnt; cd /mnt; mount -t tmpfs gone "$0"
        exec setpriv --reuid 65534 --regid 65534 --clear-groups "$@"' "$ROOT" "$@"
}

@test "the installed program captures and simulates for an ordinary user, with the checkout gone" {
    cp -a "$INSTALLED" usr
    user=$(as_stranger usr/bin/fermata capture --cpus 1 -o a.ftr -- id -u)
    ((user != 0))
    holds '.results[0].misses > 0' as_stranger usr/bin/fermata sim a.ftr
    holds '.checks | all(.ok)' as_stranger usr/bin/fermata doctor
    diff <(ls "$BUILD/guest/qemu") <(ls usr/lib/fermata/guest/qemu)
}

@test "doctor says what is missing, and how to get it" {
    cp -a "$INSTALLED" usr
    rm usr/lib/fermata/guest/initramfs
    run -1 usr/bin/fermata doctor
    says "usr/lib/fermata/guest/initramfs is missing"
    rm -rf usr/lib/fermata/guest/qemu
    run -1 env -u FERMATA_QEMU PATH=/nowhere usr/bin/fermata doctor
    says "install the package qemu-system-x86"
    says "install the package qemu-user"
}

@test "uninstalling leaves no file" {
    cp -a "$INSTALLED" usr
    run_make uninstall DESTDIR="$PWD" PREFIX=/usr
    [[ -z $(find usr ! -type d) ]]
}

@test "the packages have the program's release" {
    [[ $(head -n 1 "$ROOT/debian/changelog") == "fermata ($(fermata --version | cut -d ' ' -f 2))"* ]]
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
