#!/usr/bin/env bats
load ../support/test

# Starts a capture, and waits until some chunks are on disk. Sets $capture and $qemu.
start_capture() {
    fermata capture -o a.ftr "$@" 3>&- &
    capture=$!
    eventually has_records
    qemu=$(pgrep -P $capture qemu)
}

has_records() {
    holds '.records > 0' fermata info a.ftr &>/dev/null
}

is_gone() {
    [[ $(ps -o stat= -p "$1") != [^Z]* ]]
}

@test "the command has the host's files, directory, environment and streams, and its status counts" {
    mkdir 'a b,c' && cd 'a b,c' && echo old >here
    # shellcheck disable=SC2016
    GREETING='x y' run -7 --separate-stderr fermata capture --cpus 3 -o ../a.ftr -- sh -c \
        'pwd; cat here -; echo "$GREETING|$1|$(nproc)"; echo oops >/dev/stderr; echo new >made
         ls /sys/class/net; exit 7' sh '$z "' <<<input
    [[ $output == "$PWD"$'\nold\ninput\nx y|$z "|3\nlo' ]]
    # shellcheck disable=SC2154
    [[ $stderr == oops* && $(<made) == new ]]
    holds '.ok' fermata verify ../a.ftr
}

@test "binary data passes through the guest unchanged, and the trace through a pipe" {
    head -c 300000 /dev/urandom >data
    fermata capture --cpus 1 -o a.ftr -- cat <data >copy
    cmp copy data
    fermata capture --cpus 1 -o /dev/stdout -- echo hello 2>errors | holds '.complete' fermata info -
    grep -qx hello errors
}

@test "a missing command gives 127, and a closed pipe ends an endless one" {
    run -127 fermata capture --cpus 1 -o a.ftr -- no-such-command
    says "no-such-command: cannot run it in the guest"
    run -141 bash -o pipefail -c 'fermata capture --cpus 1 -o a.ftr -- yes | head -n 1'
}

@test "it needs no root" {
    ((EUID == 0)) || skip "every other test shows that"
    folder=$(mktemp -d /tmp/fermata.XXXXXX)
    cp -r "$BUILD/fermata" "$BUILD/guest" "$folder" && chown -R 65534 "$folder" && cd "$folder"
    run setpriv --reuid 65534 --regid 65534 --clear-groups \
        ./fermata capture --cpus 2 -o a.ftr -- sh -c 'umask 222; id -u >made && cp made copy && cat copy'
    owner=$(stat -c %u made)
    rm -rf "$folder"
    [[ $status == 0 && ${lines[0]} == 65534 && $owner == 65534 ]]
}

@test "Ctrl-C leaves a valid file and no QEMU, and lets the command clean up" {
    start_capture --buffer-records 64K -- sh -c \
        'trap "echo cleaned >made; exit" TERM; ls -lR /usr >/dev/null & touch started; wait'
    eventually test -e started
    kill -INT $capture
    wait $capture || status=$?
    ((status == 130))
    is_gone "$qemu"
    holds '.ok and .buffers > 0' fermata verify a.ftr
    [[ $(<made) == cleaned ]]
    run -0 fermata sim a.ftr
    says "its capture was stopped before its command had ended"
}

@test "a stop does not wait for a reader of the output that is not reading" {
    mkfifo pager
    exec 4<>pager
    start_capture --cpus 1 --buffer-records 16K -- yes >pager
    sleep 2
    kill -TERM $capture
    SECONDS=0
    wait $capture || status=$?
    ((status == 143 && SECONDS < 20))
}

@test "a write that the host refuses is an error for the command" {
    run -1 prlimit --fsize=3000000 fermata capture --cpus 1 --sample 1/64 -o a.ftr -- \
        sh -c 'head -c 5000000 /dev/zero >big'
    says "head: error writing"
}

@test "Ctrl-C during boot leaves a valid, empty file" {
    XDG_CACHE_HOME=$PWD run -130 timeout --preserve-status -s INT 0.7 fermata capture -o a.ftr -- sleep 999
    holds '.complete and .records == 0' fermata info a.ftr
}

@test "after kill -9 QEMU ends too, and every whole chunk is readable" {
    start_capture --counter --buffer-records 64K
    kill -KILL $capture
    eventually is_gone "$qemu"
    holds '.complete == false and .records > 0' fermata info a.ftr
    exits_and_holds 1 '.ok == false and .gaps == 0 and all(.counter[]; .breaks == 0)' fermata verify a.ftr
}

@test "if QEMU dies, the file is finished with a gap at its end" {
    start_capture --counter --buffer-records 64K
    kill -KILL "$qemu"
    wait $capture || status=$?
    ((status == 1))
    run -1 fermata verify a.ftr
    says "the monitor went away"
    holds '.complete and .gaps == 1' fermata info a.ftr
}

@test "when the disk fills, the error says so and every whole chunk is readable" {
    run -1 prlimit --fsize=1000000 fermata capture -o a.ftr -- ls -lR /usr
    says "a.ftr: cannot write"
    (($(stat -c %s a.ftr) == 1000000))
    holds '.complete == false and .records > 0' fermata info a.ftr
    run -1 fermata capture --cpus 1 -o /dev/full -- true
    says "No space left on device"
}

@test "a capture that cannot start says why, and leaves an old trace alone" {
    echo old >a.ftr
    FERMATA_QEMU=no-such-qemu run -1 fermata capture -o a.ftr --counter
    says "no-such-qemu: No such file"
    run -1 fermata capture -o a.ftr --counter --driver-options dead_man_ms=soon
    says "cannot load /fermata_halt.ko"
    run -1 fermata capture -o a.ftr --counter --driver-options leave_runing=1
    says "no parameter 'leave_runing'"
    [[ $(<a.ftr) == old ]]
    run -1 fermata capture -o missing/a.ftr --counter
    says "missing/a.ftr: cannot write"
}
