#!/usr/bin/env bats
load ../support/test

start_daemon() {
    fermata daemon --socket control -o traces "$@" 2>>daemon.log 3>&- &
    daemon=$!
    eventually ctl status &>/dev/null
}

teardown() {
    [[ -z ${daemon-} ]] || kill "$daemon" 2>/dev/null || true
}

ctl() {
    fermata ctl --socket control "$@"
}

has_parts() {
    [[ -s $(printf '%s/%06d.ftr' "$1" $(($2 - 1))) ]]
}

@test "the daemon starts, reports and stops captures, and its parts read back as one trace" {
    start_daemon --counter --buffer-records 64K --rotate-size 4K
    holds '.state == "idle" and .trace == null' ctl status
    holds '.state == "capturing" and .trace == "traces/first"' ctl start --name first
    run -1 ctl start
    says "capturing already"
    eventually has_parts traces/first 4
    eventually holds '.records_per_second > 0 and .bytes_per_second > 0 and .halts > 0 and
        .buffer_fill > 0 and .lost_at_monitor == 0 and .lost_on_link == 0' ctl status
    records=$(ctl stop --json | jq .records)
    holds '.ok and all(.counter[]; .values > 0)' fermata verify traces/first
    cat traces/first/*.ftr | holds ".records == $records and .complete" fermata info -
    run -1 ctl stop
    says "not capturing"
    run -1 ctl start --name first
    says "exists"

    run -1 fermata verify traces/first/000001.ftr
    says "starts at part 1"
    says "where its next part should begin"
    ctl start --name second
    eventually has_parts traces/second 2
    kill -TERM "$daemon"
    wait "$daemon"
    [[ ! -e control ]]
    holds '.ok' fermata verify traces/second
    run -1 fermata info - < <(cat traces/first/000000.ftr traces/second/000001.ftr)
    says "another trace begins"
    rm traces/first/000002.ftr
    run -1 fermata info traces/first
    says "part 2 of the trace is missing"
}

@test "parts can be cut by time, and never mix with an older trace" {
    fermata capture --counter --buffers 12 --buffer-records 64K --download-time 0.25 \
        --rotate-time 1 -o parts
    parts=(parts/*)
    ((${#parts[@]} >= 3 && ${#parts[@]} <= 6))
    holds '.ok and .buffers == 12' fermata verify parts
    run -1 fermata capture --counter --rotate-time 1 -o parts
    says "no .ftr files yet"
}

@test "loss at the monitor shows in the status" {
    start_daemon --counter --buffer-records 64K --halt none
    ctl start
    eventually holds '.lost_at_monitor > 0 and .gaps > 0' ctl status
    ctl stop
}

@test "a capture that cannot start is an error for the client, and the daemon lives on" {
    start_daemon --source pcap:missing.pcap
    run -1 ctl start
    says "missing.pcap: No such file"
    holds '.state == "idle" and (.failure | test("missing.pcap"))' ctl status
    for name in ../up a/b .hidden ''; do
        run -1 ctl start --name "$name"
        says "a name is up to"
    done
    [[ -z $(ls -A traces) ]]
}

@test "the socket is not taken from a live daemon or made of a file, but is from a dead one" {
    start_daemon --counter
    run -1 fermata daemon --socket control -o traces --counter
    says "another daemon is listening"
    kill -KILL "$daemon"
    wait "$daemon" || true
    run -1 ctl status
    says "no daemon is listening"
    start_daemon --counter
    echo precious >file
    run -1 fermata daemon --socket file -o traces --counter
    [[ $(<file) == precious ]]
}

@test "only the owner and the group can use the socket" {
    umask 0
    start_daemon --counter
    [[ $(stat -c %a control) == 600 ]]
    ((EUID == 0)) || skip "trying other users needs root"
    kill "$daemon" && wait "$daemon"
    start_daemon --counter --group daemon
    chmod 755 . && cp "$BUILD/fermata" .
    setpriv --reuid 65534 --regid daemon --clear-groups ./fermata ctl --socket control status
    run -1 setpriv --reuid 65534 --regid 65534 --clear-groups ./fermata ctl --socket control status
    says "only the daemon's owner and group"
}

@test "a slow disk halts the system for longer, and loses nothing" {
    mkfifo disk
    { head -c 100 && sleep 4 && cat; } <disk >a.ftr &
    fermata capture -o disk -- "$BUILD/tests/capture/programs/walk" 0 4096 30 >/dev/null
    wait $!
    holds '.ok and .buffers >= 8' fermata verify a.ftr
    [[ $(fermata info a.ftr) =~ halts\ +[0-9]+,\ [2-9]\.[0-9]+\ s ]]
}

@test "systemd accepts the unit, and the daemon its options" {
    read -ra words < <(sed -n 's/^ExecStart=//p' "$ROOT/capture/daemon/fermata.service")
    fermata "${words[@]:1}" --help >/dev/null
    command -v systemd-analyze || skip "systemd is not installed"
    sed "s|^ExecStart=|&$BUILD/|" "$ROOT/capture/daemon/fermata.service" >fermata.service
    run -0 systemd-analyze verify ./fermata.service
    [[ $output != *fermata.service* ]]
}

@test "a command that fails is the capture's failure" {
    start_daemon --source user -- false
    ctl start || true
    eventually holds '.state == "idle" and (.failure | test("ended with status 1"))' ctl status
}
