#!/bin/bash
# Prints all that a command can learn from outside itself, and does work that depends on it.
# The present folder has the files of make_folder in repeatable.bats.
set -eu

date +%s.%N
hostname
head -c 16 /dev/urandom | od -An -tx1
setarch x86_64 grep -m1 stack /proc/self/maps
cksum
dd if=/dev/zero bs=1000 count=200 status=none | tr '\0' x | fold -w 100
ls -fi
stat -c '%n %i %h %b %X %Y %Z' . a.in
stat -f -c '%a %d' .

# Files that are written and read back, two at a time.
make -s -j2 2>&1
stat -c '%n %i %y' ./*.out
make -q

# shellcheck disable=SC2016
perl -MSocket -e 'my $place = sockaddr_in(7000, INADDR_LOOPBACK);
    socket(S, PF_INET, SOCK_STREAM, 0) && bind(S, $place) && listen(S, 1) or die;
    if (!fork) { socket(C, PF_INET, SOCK_STREAM, 0) && connect(C, $place) or die; print C 1 .. 500; exit }
    print "port ", (sockaddr_in(accept(P, S)))[0], " sent ", length <P>, "\n"'
