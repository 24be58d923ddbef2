#!/usr/bin/env bats
# The booted machine that captures start from.
load ../support/test

# A capture that boots leaves a new file, and one that does not leaves the file that it found.
saved_file() {
    stat -c %i fermata/*.machine
}

small() {
    XDG_CACHE_HOME=$PWD fermata capture --cpus 1 --memory 256M "$@"
}

@test "two first captures may start at once, and later ones use what they saved unless it is damaged" {
    small -o a.ftr -- echo one >said 3>&- &
    [[ $(small -o b.ftr -- echo two) == two ]]
    wait $!
    [[ $(<said) == one && $(ls fermata) =~ ^[0-9a-f]+\.machine$ ]]
    ln fermata/*.machine first
    small -o a.ftr --guest-log log -- true
    [[ $(saved_file) == $(stat -c %i first) ]]
    grep -q 'Run /init' log

    printf 'damage' | dd of=first bs=1 seek=500000 conv=notrunc status=none
    [[ $(small -o a.ftr -- echo three) == three && $(saved_file) != $(stat -c %i first) ]]
}

@test "a saved machine lends no capture its date or its random numbers" {
    for run in 1 2; do
        fermata capture -o a.ftr -- sh -c 'date +%s; od -An -N16 -tx8 /dev/urandom' >$run
    done
    (($(head -1 1) <= $(head -1 2) && $(head -1 2) >= $(date -r 1 +%s) - 1 && $(head -1 2) <= $(date +%s) + 1))
    [[ $(tail -1 1) != $(tail -1 2) ]]
}

@test "a machine saved with other guest files is not used" {
    mkdir -p copy/guest
    cp "$BUILD/fermata" copy
    ln -s "$BUILD"/guest/* copy/guest
    PATH=$PWD/copy:$PATH
    small -o a.ftr -- true
    cp --remove-destination "$BUILD/guest/initramfs" copy/guest
    small -o a.ftr -- true
    (($(saved_file | wc -l) == 2))
}

@test "a cache folder that cannot be made costs only a boot" {
    touch fermata
    [[ $(small -o a.ftr -- echo ran) == ran ]]
}
