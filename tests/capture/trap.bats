#!/usr/bin/env bats
# shellcheck disable=SC2016  # for jq, and for the traced shell
load ../support/test

PATH=$BUILD/tests/capture/programs:$PATH

# counts FILTER OPTION... -- COMMAND...: with fixed addresses and environment, so that runs can be compared.
counts() {
    env -i PATH="$PATH" setarch -R fermata trap --json "${@:2}" | jq -c "$1"
}

# per_pass WHAT COUNT OPTION...: each result's misses in one more pass of `trapped`.
per_pass() {
    for passes in 2 7; do counts '[.results[].misses]' "${@:3}" -- trapped "$1" "$2" $passes; done |
        jq -cs 'transpose | map((.[1] - .[0]) / 5)'
}

# near EXPECTED ACTUAL SHARE: lists of numbers.
near() {
    echo "expected $1, got $2"
    jq -en "[$1, $2] | transpose | all((.[0] - .[1] | fabs) <= $3 * .[0])" >/dev/null
}

@test "a walk over pages misses as arithmetic says" {
    [[ $(per_pass pages 100 --tlb 64,100,101 --window 1) == '[100,100,0]' ]]
    [[ $(per_pass pages 100 --tlb 64 --policy lru --tlb2 128) == '[100,0]' ]]
    [[ $(per_pass pages 100 --tlb 128) == '[0]' ]]
    # Under FIFO the loop's own page goes too, once in every 64 misses.
    near '[630 * 65 / 64]' "$(per_pass pages 630 --tlb 64)" 0.005
    # The walk may start anywhere in a large page.
    near '[100.5]' "$(per_pass pages 1600 --tlb 16 --page 64K --policy lru)" 0.005
    # One entry cannot hold both pages that an instruction needs.
    [[ $(per_pass pages 100 --tlb 1 --page 2M) == '[200]' ]]
}

@test "a run through code misses as arithmetic says" {
    near '[1024]' "$(per_pass code 0 --icache 32K:64:8)" 0.003
    near '[2048]' "$(per_pass code 0 --icache 16K:32:1 --policy lru)" 0.003
    [[ $(per_pass code 0 --icache 128K:64:4 --policy nmru) == '[0]' ]]
}

# traced OPTION...: the misses that a.ftr has beyond b.ftr.
traced() {
    for trace in a b; do fermata sim $trace.ftr --json "$@" | jq '[.results[].misses]'; done |
        jq -cs 'transpose | map(.[0] - .[1])'
}

@test "misses are within 1% of sim's on a trace of the same program" {
    # The emulator loads a program in its own way, so both sides leave out a run that does nothing.
    fermata capture --source user --probe cpu -o a.ftr -- trapped scatter 300 20000
    fermata capture --source user --probe cpu -o b.ftr -- trapped scatter 300 00000
    while read -ra options; do
        near "$(traced "${options[@]}")" "$(for reads in 20000 00000; do
            counts '[.results[].misses]' "${options[@]}" -- trapped scatter 300 $reads
        done | jq -cs 'transpose | map(.[0] - .[1])')" 0.01
    done <<'END'
--tlb 64 --policy fifo
--tlb 64,128 --policy lru
--tlb 64 --ways 4 --policy fifo
END
    # Twice the cache, so that random replacement keeps some of it.
    fermata capture --source user --probe cpu -o a.ftr -- trapped code 0 7
    fermata capture --source user --probe cpu -o b.ftr -- trapped code 0 2
    near "$(traced --kinds fetch --size 32K --line 64 --ways 4 --policy random)" \
        "$(per_pass code 0 --icache 32K:64:4 --policy random | jq -c 'map(5 * .)')" 0.01
}

@test "gzip, sort, sqlite3, a compile through make and threads give what they give alone" {
    random_din 20000 >in
    echo 'int main(void) { return 7; }' >a.c
    script='gzip -c in | cksum; sort in | cksum; xz -T2 -0 --block-size=32K -c in | cksum
        sqlite3 :memory: "SELECT sum(value * value) FROM generate_series(1, 999)"
        rm -f a.o; env -u MAKEFLAGS -u MAKELEVEL make a.o; cksum a.o; read -r line; echo "$line" >&2; exit 5'
    run -5 sh -c "$script" <<<input
    alone=$output
    for cache in --tlb=1536 --icache=2M:64:8; do
        run -5 fermata trap $cache --json -o counts.json -- sh -c "$script" <<<input
        [[ $output == "$alone"$'\nfermata: warning: the command ended with status 5; the misses are those until then' ]]
        jq -e '([.processes[].command] | contains(["sh", "gzip", "make", "cc1", "xz"])) and
            ([.processes[].misses] | add) == .misses and .traps >= .misses' counts.json
    done
}

@test "a program keeps its handlers, masks, protections and system calls" {
    for options in "--tlb 16" "--tlb 64 --ways 2 --sample 1/2" "--icache 4K:64:2"; do
        read -ra options <<<"$options"
        for what in signals calls kernel; do
            trapped $what
            fermata trap "${options[@]}" -- trapped $what
        done
        for _ in 1 2 3 4 5; do run -3 fermata trap "${options[@]}" -- trapped race; done
        run -139 fermata trap "${options[@]}" -- trapped crash
    done
    run -143 fermata trap --tlb 64 -- sh -c 'kill $$'
    run -0 fermata trap --tlb 64 -o table -- sh -c 'sleep 0.5 & kill -STOP $!; kill -CONT $!; wait; echo woke'
    [[ $output == woke ]]
}

@test "a request to end reaches the command's handler" {
    fermata trap --tlb 256 -o table -- sh -c 'trap "exit 9" TERM; : >ready; while :; do sleep 0.1; done' 3>&- &
    eventually test -e ready
    kill $!
    wait $! || status=$?
    ((status == 9))
    grep -q Misses table
}

@test "a process in a namespace of its own is followed" {
    unshare -Urpf true || skip "this machine has no user namespaces"
    run -4 fermata trap --tlb 256 -- unshare -Urpf sh -c '(exit 4); exit $?'
}

@test "threads share one cache, and processes are measured as chosen" {
    near '[4 * 500]' "$(per_pass threads 500 --tlb 64)" 0.04
    family=(-- bash -c 'trapped pages 900 1; (trapped pages 1 1); true')
    [[ $(counts '[.processes[].command]' --tlb 2048 "${family[@]}") == '["bash","trapped","trapped"]' ]]
    [[ $(counts '[.processes[].command, .misses < 900]' --tlb 2048 --measure command "${family[@]}") == '["bash",true]' ]]
    [[ $(counts '.processes | map(.misses > 900)' --tlb 2048 --measure children "${family[@]}") == '[true,false]' ]]
}

@test "a sample takes its share of the traps, and trials give its spread" {
    command=(--tlb 256 --ways 2 -- trapped scatter 2000 12000)
    truth=$(counts .misses "${command[@]}")
    holds=".results[0] as \$all | [.traps * 8 / $truth, \$all.mean / $truth | . > 0.85 and . < 1.15] +
        [\$all | .low < .misses and .misses < .high, .deviation > 0, .least == (.trials | min), .most == (.trials | max),
         (.trials | length) == 4] + [.slowdown > 0] | all"
    [[ $(counts "$holds" --sample 1/8 --trials 4 --slowdown "${command[@]}") == true ]]
}

@test "what cannot be simulated gets an error, and no count" {
    while IFS='|' read -r code arguments cause; do
        read -ra arguments <<<"$arguments"
        run "-$code" fermata trap "${arguments[@]}"
        says "$cause"
        [[ $output != *Misses* ]]
    done <<'END'
1|--icache 32K:64:8 -- trapped jit|makes or changes code as it runs
1|--tlb 64 -- trapped ring|uses asynchronous I/O
1|--tlb 64 -o missing/file -- true|missing/file: cannot write
127|--tlb 64 -- no-such-command|no-such-command: cannot run it
2|-- true|say what to simulate
2|--tlb 64|the command is missing
2|--tlb 64 --sample 1/8 -- true|give fewer --ways
2|--tlb 64 --page 1K -- true|4K or more
2|--tlb 64 --window 4 -- true|a window is for lru
2|--tlb 64 --icache 32K:64:8 -- true|does not go with --icache
END
    run -1 pgrep -s 0 -x --runstates R,S,D,T,t trapped
}

@test "a trial that fails is named and gives the status, and a failed run leaves no file" {
    run -3 fermata trap --tlb 64 --trials 2 -- sh -c '[ -e once ] || { : >once; exit 3; }'
    says "trial 1 ended with status 3"
    run -127 fermata trap --tlb 64 -o results -- ./missing
    [[ ! -e results ]]
}
