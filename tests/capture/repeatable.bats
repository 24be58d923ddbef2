#!/usr/bin/env bats
# shellcheck disable=SC2016  # the guest's shell expands these
load ../support/test

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    exec </dev/null
    need_repeatable
}

walk() {
    fermata capture --repeatable "$@" -- "$BUILD/tests/capture/programs/walk" 2 2048 4
}

# make_folder NAME...: the same files each time, made in this order.
make_folder() {
    [[ ! -e here ]] || mv here before
    mkdir here
    for name; do echo "$name" >"here/$name.in"; done
    printf 'all: a.out b.out c.out\n%%.out: %%.mid\n\tsort $< >$@\n%%.mid: %%.in\n\tcat $< $< >$@\n' >here/Makefile
    touch -d 2020-01-01 here/*
}

everything() {
    (cd here && "${@:2}" fermata capture --repeatable --buffer-records 128K -o "$1.ftr" -- \
        "$BATS_TEST_DIRNAME/programs/everything.sh")
}

@test "nothing of the host's makes two captures differ: its time, load, cores, files or pipes" {
    seq 20000 >input
    make_folder a b c
    everything first <input >first.txt
    holds '.halts > 20 and .gaps == 0 and .exit_status == 0' fermata info here/first.ftr
    grep -q 'sent 1392$' first.txt
    grep -qx "$(cksum <input)" first.txt
    [[ $(sed -nE 's/^ *[0-9]+ (\.+|Makefile|.\.in)$/\1/p' first.txt | xargs) == ".. Makefile a.in b.in c.in" ]]
    run -1 grep -i 'skew\|future' first.txt

    make_folder c b a
    cp before/first.ftr here
    core=$(taskset -cp $$ | grep -o '[0-9]*$')
    { head -c 777 input && sleep 3 && tail -c +778 input; } |
        everything second taskset -c "$core" |
        { sleep 5 && cat; } >second.txt
    diff first.txt second.txt
    [[ $(digest here/second.ftr) == "$(digest before/first.ftr)" ]]
}

# bats test_tags=slow
@test "a machine that is booted again gives the same trace, and so does the command that info gives" {
    export XDG_CACHE_HOME=$PWD/cache
    fermata capture --repeatable --cpus 2 --memory 256M --seed 7 --sample 1/4 -o a.ftr -- sh -c 'echo "a  b" | wc'
    rm cache/fermata/*.machine
    holds '.recipe | .seed == 7 and (.qemu | test("^1[01]\\.")) and (.kernel | length) > 0' fermata info a.ftr
    eval "$(fermata info a.ftr --json | jq -r .recipe.command)"
    [[ $(digest again.ftr) == "$(digest a.ftr)" ]]
}

@test "another seed gives other pages at the same virtual addresses, and --runs takes seeds from 1" {
    walk --as-root --runs 2 -o runs >both
    walk --as-root --seed 2 -o two.ftr >second
    [[ $(digest runs/run-002.ftr) == "$(digest two.ftr)" && $(digest runs/run-001.ftr) != "$(digest two.ftr)" ]]
    # Of the array's 512 pages, most are in only one of the two runs.
    (($(grep page both | sort | uniq -u | wc -l) > 512))
    for seed in 1 2; do
        fermata capture --repeatable --seed $seed -o a.ftr -- sh -c \
            'grep stack /proc/self/maps; setarch x86_64 grep stack /proc/self/maps' >stacks$seed
    done
    [[ $(head -1 stacks1) == "$(head -1 stacks2)" && $(tail -1 stacks1) != "$(tail -1 stacks2)" ]]
    run -1 walk --runs 2 -o runs
    says "has no .ftr files yet"
    run -3 fermata capture --repeatable --runs 2 -o failing -- sh -c 'exit 3'
    [[ $(ls failing) == run-001.ftr.failed ]]
}

@test "with the bus stalled, a captured sample is the filtered trace, whatever the buffer's size" {
    walk --halt stall -o full.ftr >/dev/null
    walk --halt stall --buffer-records 4K -o small.ftr >/dev/null
    walk --halt stall --buffer-records 4K --sample 1/16 -o sample.ftr >/dev/null
    fermata filter full.ftr --sample 1/16 -o filtered.ftr
    holds '.halts > 5' fermata info sample.ftr
    [[ $(digest small.ftr) == "$(digest full.ftr)" && $(digest sample.ftr) == "$(digest filtered.ftr)" ]]
    cmp <(fermata sim sample.ftr --csv) <(fermata sim filtered.ftr --csv)
    # The driver's own references are in a trace that it halts.
    walk --buffer-records 64K -o driver.ftr >/dev/null
    [[ $(digest driver.ftr) != "$(digest full.ftr)" ]]
}

# bats test_tags=slow
@test "CPUs take turns of the length asked for, and have a timer interrupt as seldom as real ones" {
    for turn in 1000 5000; do
        fermata capture --repeatable --turn $turn --probe cpu --counter --buffers 4 --halt stall -o a.ftr
        turns=$(fermata convert a.ftr -o - --to text 2>/dev/null | cut -d' ' -f1 | uniq | wc -l)
        holds ".instructions / $turns / $turn | . > 0.9 and . < 1.1" fermata info a.ftr
    done
    fermata capture --repeatable --sample 1/64 -o b.ftr -- sh -c \
        'for cpu in 0 1 2 3; do taskset -c $cpu awk "BEGIN { while (i++ < 150000); }" & done; wait'
    holds '.timer_interrupts >= 4 and (.instructions / .timer_interrupts | . > 4e6 and . < 15e6)' fermata info b.ftr
}

@test "a sleep takes the guest's time and not the host's, and a stop ends an endless command" {
    run -0 --separate-stderr timeout 200 fermata capture --repeatable -o a.ftr -- sh -c 'sleep 600; date -u +%FT%R'
    [[ $output == 2036-01-01T00:10 ]]
    fermata capture --repeatable -o b.ftr -- sh -c 'touch started; cat' < <(sleep 600 3>&- & echo $! >writer) 3>&- &
    eventually test -e started
    kill -TERM $!
    wait $! || (($? == 143))
    kill "$(<writer)"
    holds '.ok' fermata verify b.ftr
}

@test "--repeatable is refused, with the way out, where it cannot be had" {
    printf '#!/bin/sh\necho QEMU emulator version 7.2.22\n' | install /dev/stdin old
    FERMATA_QEMU=./old run -1 fermata capture --repeatable -o a.ftr -- true
    says "is QEMU 7.2.22, which cannot repeat a capture; name QEMU 10 or later"
    run -2 fermata capture --repeatable --source user -o a.ftr -- true
    run -2 fermata capture --seed 2 -o a.ftr -- true
    says --repeatable
    [[ ! -e a.ftr ]]
}
