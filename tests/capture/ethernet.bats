#!/usr/bin/env bats
# Live over veth pairs in a network namespace that each test makes:
#   host0 --- host1  [bad_wire]  board1 --- board0,   and   near0 --- far0 with nothing between
load ../support/test
load ../firmware/soc

setup_file() {
    capture_traces_to_replay
}

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    local own=(--net) enter=(--net)
    ((EUID == 0)) || own+=(--map-root-user) enter+=(--user --preserve-credentials)
    unshare "${own[@]}" sh -c 'touch made; exec sleep 300' 3>&- &
    started=($!)
    inside=(nsenter --target $! "${enter[@]}" env "PATH=$PATH:/usr/sbin")
    eventually test -e made
    for pair in "host0 host1" "board0 board1" "near0 far0"; do
        "${inside[@]}" ip link add "${pair% *}" up type veth peer "${pair#* }"
        "${inside[@]}" ip link set "${pair#* }" up
    done
}

teardown() {
    kill "${started[@]}" 2>/dev/null || true
}

# background WORDS COMMAND...: starts the command in the namespace, and waits until it says WORDS.
background() {
    local log=$RANDOM.log
    "${inside[@]}" "${@:2}" >$log 2>&1 3>&- &
    started+=($!)
    eventually grep -q "$1" $log
}

bad_wire() {
    background ready "$BUILD/tests/capture/programs/bad_wire" host1 board1 "$1"
}

replay() {
    background waiting fermata replay "$1" --interface "$2"
}

# Captures $COUNTER through a bad wire, with tcpdump saving it as saved.pcap. It insists on changing
# its user, which it cannot in a user's own namespace, so there dumpcap stands in.
capture_with_tcpdump() {
    bad_wire "$1"
    if ((EUID == 0)); then
        background listening tcpdump -Z root -i host0 -B 32768 -U --immediate-mode -s 1600 -w saved.pcap
    else
        background File: dumpcap -q -P -i host0 -B 32 -s 1600 -w saved.pcap
    fi
    local tcpdump=$!
    replay "$COUNTER" board0
    "${inside[@]}" fermata capture --source eth:host0 --buffer-records 32K -o live.ftr "${@:2}"
    wait $!
    ((EUID == 0)) || sleep 1 # dumpcap has no immediate mode
    kill -INT $tcpdump
    wait $tcpdump
}

# dissect PCAP OPTION... Wireshark 4.6 runs no script for root, so root has another user run it.
dissect() {
    local as_user=()
    ((EUID != 0)) || as_user=(setpriv --reuid=nobody --regid=nogroup --clear-groups)
    HOME=/nonexistent "${as_user[@]}" tshark -X lua_script:/dev/fd/4 -r /dev/fd/5 "${@:2}" \
        4<"$ROOT/firmware/fermata.lua" 5<"$1" 2>/dev/null
}

@test "a workload comes through Ethernet as it was" {
    replay "$WORKLOAD" far0
    "${inside[@]}" fermata capture --source eth:near0 -o a.ftr
    wait $!
    same_trace a.ftr "$WORKLOAD"
}

@test "the counter is consecutive although a tenth of the packets are lost, doubled or overtaken" {
    bad_wire 10
    replay "$COUNTER" board0
    run -0 "${inside[@]}" fermata capture --source eth:host0 --counter --buffer-records 32K -o a.ftr
    says "the link lost frames"
    has_whole_counter a.ftr
}

@test "what tcpdump saved gives the same trace, repairs and sample included" {
    capture_with_tcpdump 3 --counter --sample 1/4
    fermata capture --source pcap:saved.pcap --counter -o saved.ftr
    has_whole_counter saved.ftr
    same_trace saved.ftr live.ftr
    holds '.sample_fraction == 0.25' fermata info saved.ftr
}

@test "a second capture in a recording is warned of" {
    capture_with_tcpdump 0 --counter && mv saved.pcap first.pcap
    run -0 fermata capture --source pcap:first.pcap -o first.ftr
    [[ $output != *warning* ]]
    mkdir again && cd again && capture_with_tcpdump 0 --counter
    mergecap -a -F pcap -w both.pcap ../first.pcap saved.pcap
    run -0 fermata capture --source pcap:both.pcap -o a.ftr
    says "the recording goes on with 1 more capture"
    [[ $(digest a.ftr) == "$(digest ../first.ftr)" ]]
}

@test "a recording of a budget's capture is refused, since it lacks the weights" {
    random_din 200000 >pilot.din
    capture_with_tcpdump 0 --budget 10% --pilot pilot.din
    run -1 fermata capture --source pcap:saved.pcap -o a.ftr
    says "weights are not on the wire"
}

@test "a sample of address bits inside the bus's lines is refused at the first record" {
    replay "$WORKLOAD" far0
    run -1 "${inside[@]}" fermata capture --source eth:near0 --bits 4:4 -o a.ftr
    says "lies inside the 32-byte lines on the bus"
}

@test "what tcpdump missed is a gap of the right size, and a useless recording is refused" {
    capture_with_tcpdump 0 --counter
    dissect saved.pcap -Y '!(fermata.type == 3 && fermata.sequence in {70..72})' -w - >holed.pcap
    fermata capture --source pcap:holed.pcap --counter -o a.ftr
    run -1 fermata verify a.ftr
    says "a gap of at least 528 records: frames were lost on the link"
    head -c 500000 saved.pcap >short.pcap
    run -1 fermata capture --source pcap:short.pcap -o a.ftr
    holds '.complete and .gaps == 1 and .records > 50000' fermata info a.ftr
    dissect saved.pcap -Y 'fermata.type < 0x80' -w - >one-way.pcap
    run -1 fermata capture --source pcap:one-way.pcap -o b.ftr
    says "it must have both directions"
    editcap -s 200 saved.pcap snapped.pcap
    run -1 fermata capture --source pcap:snapped.pcap -o b.ftr
    says "saved only in part"
}

@test "the Wireshark dissector shows the records, and notices damage" {
    capture_with_tcpdump 0 --counter
    fermata convert live.ftr -o - --to text 2>/dev/null | cut -d' ' -f1,3 >expected
    dissect saved.pcap -Y 'fermata.type == 3' -T fields -e fermata.sequence -e fermata.cpu \
        -e fermata.kind -e fermata.address | sort -nu |
        awk '{ n = split($2, cpus, ","); split($3, kinds, ","); split($4, addresses, ",")
               for (i = 1; i <= n; i++) if (kinds[i] < 6) {
                   sub(/^0x0*/, "", addresses[i]); print cpus[i], addresses[i] } }' >shown
    [[ -s expected ]]
    cmp expected shown
    [[ $(dissect saved.pcap -c 20 -Y 'fermata.type == 0x82' -T fields -e fermata.capacity) == 32768* ]]
    [[ -z $(dissect saved.pcap -c 100 -Y 'fermata.bad || _ws.lua.error') ]]
    editcap -E 0.001 -o 40 --seed 1 saved.pcap damaged.pcap
    [[ $(dissect damaged.pcap -c 100 -Y fermata.bad) ]]
}

@test "a monitor that restarts or dies leaves a gap in its place" {
    replay "$COUNTER" far0
    "${inside[@]}" fermata capture --source eth:near0 --buffer-records 32K --download-time 0.3 \
        -o a.ftr 2>errors 3>&- &
    capture=$!
    eventually holds '.records > 0' fermata info a.ftr &>/dev/null
    kill -KILL "${started[-1]}"
    replay "$COUNTER" far0
    sleep 1
    kill -KILL $!
    wait $capture || status=$?
    ((status == 1))
    grep -q "silent for 3 s" errors
    holds '.complete and .gaps == 2' fermata info a.ftr
}

@test "the link test tells a sound wire from a bad one, and a missing one is named" {
    replay "$COUNTER" far0
    holds '.ok' "${inside[@]}" fermata linktest --source eth:near0 --time 0.2
    bad_wire 5
    replay "$COUNTER" board0
    exits_and_holds 1 '.ok == false and .lost_frames > .frames / 50' \
        "${inside[@]}" fermata linktest --source eth:host0 --time 0
    run -1 "${inside[@]}" fermata capture --source eth:nowhere0 -o a.ftr
    says "eth:nowhere0: No such device"
}

@test "packets with VLAN tags are read, and another experiment's packets capture no host" {
    background babbling python3 "$BATS_TEST_DIRNAME/ethernet_packets.py" babble host1
    capture_with_tcpdump 0 --counter
    has_whole_counter live.ftr
    python3 "$BATS_TEST_DIRNAME/ethernet_packets.py" tag saved.pcap tagged.pcap
    fermata capture --source pcap:tagged.pcap --counter -o tagged.ftr
    [[ $(digest tagged.ftr) == $(digest live.ftr) ]]
}

@test "without the capability, the advice names the program's own file" {
    ln -s "$BUILD/fermata" link
    run -1 "${inside[@]}" setpriv --bounding-set -net_raw --inh-caps -net_raw ./link capture --source eth:near0 -o a.ftr
    says "setcap cap_net_raw+ep $(realpath "$BUILD/fermata")"
}

@test "the multiprocessor's counter is unbroken through the Ethernet gateware" {
    over_ethernet() {
        "${inside[@]}" "$WIRED" eth far0 fermata capture --source eth:near0 "$@"
    }
    counts_in_every_way over_ethernet
}
