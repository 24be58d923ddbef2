#!/usr/bin/env bats
load ../support/test

# The host's own kernel says what is right.
does_as_the_host_does() {
    mkdir host guest
    (cd host && "$BATS_TEST_DIRNAME/programs/files.sh" >../host.txt)
    (cd guest && fermata capture "$@" --sample 1/64 -o ../a.ftr -- "$BATS_TEST_DIRNAME/programs/files.sh" >../guest.txt)
    grep -qx './moved/middle/file f 604' host.txt
    diff host.txt guest.txt
    rm host/fifo guest/fifo
    diff -r --no-dereference host guest
}

@test "files behave in the guest as they do on the host" {
    does_as_the_host_does
}

@test "files behave so in a repeatable capture too, and get the host's time there" {
    need_repeatable
    does_as_the_host_does --repeatable
    [[ $(date -r guest/long +%s) -le $(date +%s) && ! guest/long -ot host/long ]]
}
