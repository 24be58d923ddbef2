#!/usr/bin/env bats
# Captures in front of the caches, and of one program under qemu-user.
# shellcheck disable=SC2016,SC2154  # the traced shells expand their own words; bats sets $stderr
load ../support/test

TOUCH=$BUILD/tests/capture/programs/touch

user() {
    fermata capture --source user -o a.ftr "$@"
}

# Reads what `touch` printed to the file `pages`, and lists its loops' records as
# "CPU KIND PAGE+OFFSET SIZE", CPU by CPU.
loops() {
    awk '{ print " " $2 "[0-9a-f]{3} " }' pages >patterns
    paste -d ' ' <(fermata convert a.ftr -o - --to xdin) <(fermata convert a.ftr -o - --to text) |
        LC_ALL=C grep -Ef patterns |
        awk 'NR == FNR { names[$2] = $1 == "code" ? "code" : "data" NR - 2; next }
             { place = names[substr($2, 1, length($2) - 3)] "+" substr($2, length($2) - 2) }
             place == "code+000" && $1 == "i" { inside[$4] = 1 }
             inside[$4] { print $4, $1, place, $3 }
             place == "code+016" { inside[$4] = 0 }' pages - | sort -sn -k1,1
} 2>/dev/null

# expected PASSES CPU...: the same from the loop's listing, for threads on these CPUs.
expected() {
    awk -v passes="$1" -v cpus="${*:2}" 'BEGIN {
        steps = split("i code+000 2,r D+000 1,i code+002 4,w D+002 2,i code+006 2,r D+004 4," \
                      "i code+009 2,r D+000 4,w D+000 4,i code+00c 8,w D+03c 8," \
                      "i code+011 2,i code+014 2", step, ",")
        for (thread = 1; thread <= split(cpus, cpu); thread++) {
            for (i = 0; i < passes * steps; i++) {
                record = step[i % steps + 1]
                sub(/D/, "data" thread - 1, record)
                print cpu[thread], record
            }
            print cpu[thread], "i code+016 1"
        } }'
}

# count LABEL: a figure of `fermata info`.
count() {
    fermata info a.ftr | awk -v label="$1" '$1 == label { gsub(",", "", $2); print $2 }'
}

is_gone() {
    [[ $(ps -o state= -p "$1") != [RSD] ]]
}

@test "in the guest, every reference of every CPU is recorded at its physical address" {
    fermata capture --probe cpu --cpus 2 --as-root --buffer-records 16K -o a.ftr \
        -- "$TOUCH" 2 3000 pinned >pages
    cmp <(loops) <(expected 3000 0 1)
    fermata verify a.ftr
    run -0 fermata info a.ftr
    [[ $output == *physical*"by stalling"* && $output != *"private caches"* ]]
    (($(count instructions) == $(count fetch)))
}

@test "a program's threads are CPUs, and their every reference is recorded across halts" {
    user --buffer-records 4K -- "$TOUCH" 4 3000 >pages
    cmp <(loops) <(expected 3000 0 1 2 3)
    holds '.gaps == 0 and .halts > 4 * 3000 * 13 / 4096 and .cpus == 4' fermata info a.ftr
    run -0 fermata info a.ftr
    [[ $output == *virtual* && $output != *"private caches"* ]]
    (($(count instructions) == $(count fetch)))
}

@test "a thread's CPU is used again after it, and threads beyond --cpus share" {
    run -0 --separate-stderr user --cpus 2 -- "$TOUCH" 5 10 in-turn
    [[ $stderr != *warning* ]]
    echo "$output" >pages
    cmp <(loops) <(expected 10 0 1 1 1 1)

    run -0 user --cpus 256 -- "$TOUCH" 260 10
    says "260 threads shared 256 CPUs"
    grep -E '^(code|data)' <<<"$output" >pages
    fermata convert a.ftr -o a.txt
    for thread in 3 255 259; do
        page=$(awk -v line=$((thread + 2)) 'NR == line { print $2 }' pages)
        (($(grep -c "^$((thread % 256)) w ${page}03c$" a.txt) == 10))
    done
}

@test "behind private caches, a program's loop misses once for each line" {
    user --probe bus --l2 1M:32:16 -- "$TOUCH" 2 1000 >pages
    fewer=$(count instructions)
    # The write at 3c reaches two lines.
    diff <(loops | grep '^1') - <<END
1 i code+000 20
1 r data1+000 20
1 r data1+020 20
1 r data1+040 20
END
    run -0 fermata info a.ftr
    [[ $output == *virtual*"1M, 32-byte lines, 16-way"* ]]
    user --probe bus -- "$TOUCH" 2 9000 >pages
    # The threads do not meet in the same way twice.
    (((more = $(count instructions) - fewer - 2 * 8000 * 7) > -1000 && more < 1000))
}

@test "a sample gets its part of a reference that crosses into it" {
    user --bits 6 --pattern 1 -- "$TOUCH" 1 1000 >pages
    page=$(awk '$1 == "data" { print $2 }' pages)
    fermata convert a.ftr -o a.xdin
    [[ $(grep " ${page}0" a.xdin | uniq -c) == *" 1000 w ${page}040 4" ]]
    mv a.ftr sample.ftr
    user -- "$TOUCH" 1 1000 >pages
    fermata filter a.ftr -o filtered.ftr --bits 6 --pattern 1
    fermata sim sample.ftr --size 4K --ways 1 --csv | cut -d, -f1-8 >counts
    [[ -s counts ]]
    fermata sim filtered.ftr --size 4K --ways 1 --csv | cut -d, -f1-8 | cmp - counts
}

@test "a program has its arguments, streams, directory, environment and exit status" {
    export WORD='a, b'
    run -7 --separate-stderr user -- sh -c 'read -r line; echo "$line|$WORD|$PWD|$0|$1" >&4
        echo out; echo err >&2; exit 7' zero '-x y' <<<in 4>fourth
    [[ $output == out && $stderr == err$'\n'fermata:* ]]
    [[ $(<fourth) == "in|a, b|$PWD|zero|-x y" ]]
    [[ $(user -- ls /proc/self/fd) == "$(ls /proc/self/fd)" ]]
    fermata capture --source user -o - -- echo aside 2>errors | fermata verify -
    grep -qx aside errors
}

@test "a script is traced through its interpreter" {
    mkdir bin
    printf '#! /bin/echo one  two \n' >bin/direct
    printf '#!/usr/bin/env echo\n' >bin/indirect
    printf '#!/no/such\n' >bin/orphan
    printf 'echo bare\n' | tee bin/bare >bin/forbidden
    chmod +x bin/{direct,indirect,orphan,bare}
    PATH=$PWD/bin:$PATH
    for script in direct indirect; do
        run -0 --separate-stderr user -- $script three
        [[ $output == "$($script three)" && $stderr != *warning* ]]
    done
    rm a.ftr
    run -127 user -- no-such-command
    says "no-such-command: cannot run: No such file"
    run -127 user -- orphan
    says "orphan: /no/such: cannot run"
    run -126 user -- forbidden
    says "Permission denied"
    run -126 user -- bare
    says "runs x86-64 programs"
    [[ ! -e a.ftr ]]
}

@test "closing descriptors, forking, exec and death leave the program's own references whole" {
    ulimit -c 0
    while read -r manner code warning; do
        run "-$code" --separate-stderr user -- "$TOUCH" 1 2000 "$manner" </dev/null
        [[ $stderr == *"$warning"* ]]
        echo "$output" >pages
        cmp <(loops) <(expected 2000 0)
        fermata verify a.ftr
    done <<END
close 0
fork 0 the program forked 1 time
exec 5 ends where the program called exec
kill 137
crash 139
END
    [[ -e reused && ! -s reused ]]
}

@test "a program's bus trace is that of its every reference behind the same cache, however small" {
    seq 2000 >numbers
    user -- sort --parallel=1 -rn numbers >/dev/null
    mv a.ftr raw.ftr
    for cache in 1K:32:2 16K:64:4; do
        user --probe bus --l2 $cache -- sort --parallel=1 -rn numbers >/dev/null
        fermata convert raw.ftr --l1 $cache -o converted.ftr
        [[ $(digest a.ftr) == $(digest converted.ftr) ]]
        holds ".instructions == $(fermata info raw.ftr --json | jq .instructions)" fermata info a.ftr
    done
}

@test "a program that crashes loses none of its last references" {
    printf 'void _start(void) { for (volatile int i = 0; i < 100; i++); *(volatile int *)0 = 0; }' >crash.c
    cc -O1 -nostdlib -static crash.c -o crash
    for options in '' '--buffer-records 64' '--instructions 1G'; do
        # shellcheck disable=SC2086
        run -139 user $options -- ./crash
        fermata info a.ftr --json | jq -c '[.digest, .instructions, .gaps]'
    done >results
    [[ $(uniq results | wc -l) == 1 && $(jq '.[1] > 300 and .[2] == 0' results | uniq) == true ]]
}

@test "a signal is the program's to handle, and the capture goes on" {
    fermata capture --source user -o a.ftr \
        -- sh -c 'trap "exit 9" TERM; trap ": >got" USR1; : >ready; while :; do :; done' &
    eventually test -e ready
    kill -USR1 $!
    eventually test -e got
    kill -TERM $!
    wait $! || code=$?
    ((code == 9))
    fermata verify a.ftr
    [[ $({ user -- yes || echo $? >&4; } 4>&1 > >(head -1 >/dev/null)) == 141 ]]
}

@test "killing busy threads gives a sound trace, and nothing outlives the capture" {
    for victim in program monitor capture; do
        rm -f a.ftr
        fermata capture --source user --sample 1/16 --buffer-records 4K -o a.ftr -- "$TOUCH" 3 0 &
        eventually test -s a.ftr
        capture=$! program=$(pgrep -P $! qemu) monitor=$(pgrep -P $! fermata-monitor) code=0
        kill -KILL "${!victim}"
        wait "$capture" || code=$?
        ((code == 137)) || [[ $victim == monitor && $code == 1 ]]
        case $victim in
        program) fermata verify a.ftr ;;
        monitor) holds '.complete and .gaps == 1' fermata info a.ftr ;;
        esac
        eventually is_gone "$program"
        eventually is_gone "$monitor"
    done
}

@test "--buffers ends a program, and --halt none leaves gaps" {
    user --buffers 3 --buffer-records 1K -- "$TOUCH" 2 0
    holds '.buffers == 3 and .gaps == 0' fermata info a.ftr
    user --halt none --buffer-records 1K --download-time 10ms -- "$TOUCH" 1 100000
    holds '.gaps > 0 and .halts == 0' fermata info a.ftr
}

@test "options that make no sense are refused with the reason" {
    while IFS='|' read -r options reason; do
        read -ra words <<<"$options"
        run -2 fermata capture -o a.ftr "${words[@]}"
        says "$reason"
    done <<END
--probe cpu --halt driver -- true|silent only behind a cache
--probe cpu --l2 1M:64:4 -- true|--l2 is for --probe bus
--probe cpu --bits 5:3 -- true|sample from bit 4 up
--probe l1 -- true|takes bus|cpu
--source usb --probe cpu|--probe is for --source vm
--source user|say what to trace
--source user --probe bus --halt driver -- true|no kernel to load it
--source user --l2 1M:64:4 -- true|--l2 is for --probe bus
--source user --cpus 257 -- true|from 1 to 256
--source user --counter|boots no guest
--source user --memory 1G -- true|boots no guest
--source user --as-root -- true|boots no guest
--source user --driver-options a=1 -- true|boots no guest
--source user --guest-log log -- true|boots no guest
END
    [[ ! -e a.ftr ]]
}
