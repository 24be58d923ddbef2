#!/bin/bash
# The six workloads of `make study`. `workload.sh prepare` makes their inputs in the present folder,
# `workload.sh list` names them, and `workload.sh NAME` runs one on four CPUs, for longer than any capture of it.
# `redis` is a seventh, for `make study-repeatable`.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../..")

make_scene() {
    awk 'BEGIN { srand(1)
        print "BEGIN_SCENE RESOLUTION 4096 4096 CAMERA ZOOM 1 ASPECTRATIO 1 ANTIALIASING 0 RAYDEPTH 8"
        print "CENTER 0 0 -22 VIEWDIR 0 0 1 UPDIR 0 1 0 END_CAMERA"
        print "LIGHT CENTER 30 40 -50 RAD 0.1 COLOR 1 1 1"
        print "TEXDEF shiny AMBIENT 0.1 DIFFUSE 0.5 SPECULAR 0.5 OPACITY 1 COLOR 1 0.6 0.3 TEXFUNC 0"
        for (i = 0; i < 20000; i++)
            printf "SPHERE CENTER %f %f %f RAD 0.25 shiny\n", 24 * rand() - 12, 24 * rand() - 12, 24 * rand() - 12
        print "END_SCENE" }'
}

make_bank() {
    sqlite3 "$1" "PRAGMA journal_mode = WAL;
        CREATE TABLE accounts (id INTEGER PRIMARY KEY, balance INTEGER, filler TEXT);
        CREATE TABLE history (account INTEGER, amount INTEGER);
        CREATE INDEX by_account ON history (account);
        INSERT INTO accounts SELECT value, 0, printf('%80d', value) FROM generate_series(0, 199999);"
}

make_transactions() {
    awk 'BEGIN { srand(1); print "PRAGMA synchronous = OFF; PRAGMA cache_size = -16000;"
        for (i = 0; i < 200000; i++) { account = int(rand() * 200000); amount = int(rand() * 1000)
            printf "BEGIN; UPDATE accounts SET balance = balance + %d WHERE id = %d;\n", amount, account
            printf "SELECT balance FROM accounts WHERE id = %d;\n", account
            printf "INSERT INTO history VALUES (%d, %d); COMMIT;\n", account, amount } }'
}

prepare() {
    cat "$(gcc -print-prog-name=cc1)"{,} >input
    make_scene >scene.dat
    make_transactions >transactions.sql
    rm -rf bank.db* sources
    make_bank bank.db >/dev/null
    mkdir sources
    # The first release's sources, so that the workload stays the same while the project changes.
    git -C "$root" archive 1508e7a common trace filter sim firmware include | tar -x -C sources
    mv sources/include/fermata sources
    # A repeatable capture sees the files' times.
    find input scene.dat transactions.sql bank.db sources -exec touch --date=2020-01-01 {} +
}

on_each_cpu() {
    for cpu in 0 1 2 3; do "$@" $cpu & done
    wait
}

compression() {
    xz -1 -T4 -c input
}

raytracer() {
    tachyon-nox -numthreads 4 scene.dat -o /dev/shm/picture.tga
}

compile() {
    cp -r sources /dev/shm && cd /dev/shm/sources
    for _ in 1 2 3 4 5; do find . -name '*.c'; done |
        TMPDIR=/dev/shm xargs -P4 -I{} gcc -O2 -D_GNU_SOURCE -I. -c {} -o {}.o
}

run_bank() {
    cp bank.db "/dev/shm/$1.db"
    sqlite3 "/dev/shm/$1.db" <transactions.sql
}

database() {
    on_each_cpu run_bank
}

interpreter() {
    # shellcheck disable=SC2016
    on_each_cpu perl -e 'srand shift; for (1 .. 1000) { my %seen;
        push @{ $seen{ join "", map { chr 97 + rand 26 } 1 .. 4 } }, $_ for 1 .. 40000;
        print scalar(@{ $seen{$_} }), " $_\n" for sort keys %seen }'
}

run_pipe() {
    dd if=/dev/zero bs=512 status=none | cat | dd bs=512 of=/dev/null status=none
}

pipes() {
    on_each_cpu run_pipe
}

# Debian's redis-server is another name for this program, and its package would start a daemon.
redis() {
    (exec -a redis-server redis-check-rdb --save '') &
    until redis-cli ping 2>/dev/null; do sleep 0.001; done
    redis-benchmark -q -c 20 -r 100000 -n 100000000 -t set
}

if [[ $1 == list ]]; then
    echo compression raytracer compile database interpreter pipes
else
    "$1" >/dev/null
fi
