#!/usr/bin/env bats
# A command that does not start costs no earlier trace, and one that fails is told of ever after.
# shellcheck disable=SC2016,SC2154  # the command's own variables; bats sets $stderr
load ../support/test

@test "an earlier trace survives a command that does not start" {
    random_din 100 | fermata convert - -o good.ftr
    cp good.ftr copy.ftr
    touch unrunnable
    run -127 fermata capture --cpus 1 -o good.ftr -- ./typo
    says "the command did not start, so nothing was written to good.ftr"
    # Many buffers are full before the exec fails.
    run -126 fermata capture --cpus 1 --halt stall --buffer-records 64 -o good.ftr -- ./unrunnable
    run -127 fermata capture --cpus 1 --halt stall --buffer-records 64 --buffers 1 -o good.ftr -- ./typo
    run -127 fermata capture --source user -o good.ftr -- ./typo
    cp /bin/true orphan && patchelf --set-interpreter /no/such/loader orphan
    run -126 fermata capture --source user -o good.ftr -- ./orphan
    XDG_CACHE_HOME=$PWD run -130 timeout --preserve-status -s INT 0.7 fermata capture -o good.ftr -- true
    cmp good.ftr copy.ftr
    run -127 fermata capture --cpus 1 --rotate-size 1M -o parts -- ./typo
    run -127 fermata capture --cpus 1 -o new.ftr -- ./typo
    [[ ! -e parts && ! -e new.ftr ]]
    fermata capture --cpus 1 --halt stall --buffer-records 64 --buffers 2 -o good.ftr -- true
    holds '.complete and .buffers == 2' fermata info good.ftr
}

@test "AVX-512 is named as the likely cause of SIGILL, by all that read the trace" {
    echo 'int main(void) { __asm__("vpxord %zmm0, %zmm0, %zmm0"); }' | cc -x c - -o native
    ulimit -c 0
    cause="from SIGILL (Illegal instruction); the emulated CPU has AVX2 but no AVX-512"
    for source in user vm; do
        run -132 fermata capture --source $source --cpus 1 -o a.ftr -- ./native
        says "the command failed, with status 132, $cause"
    done
    fermata sim a.ftr --shard 0/1 --json >part.json
    for words in "info a.ftr" "sim a.ftr" "verify a.ftr" "merge part.json" "convert a.ftr -o b.ftr" \
        "sim b.ftr --curve" "report a.ftr -o a.html"; do
        read -ra words <<<"$words"
        run -0 --separate-stderr fermata "${words[@]}"
        [[ $stderr == *".ftr: its command failed, with status 132, $cause"* ]]
    done
    grep -qF "$cause" a.html
    holds '.exit_status == 132' fermata info b.ftr
    fermata capture --source user -o a.ftr -- true
    run -0 --separate-stderr fermata info a.ftr
    [[ ! $stderr ]]
}

@test "a trace that has only a part of its program says so ever after" {
    fermata capture --source user -o a.ftr -- sh -c '/bin/true; exec /bin/true'
    run -0 fermata sim a.ftr
    says "it ends where its program called exec; its program forked"
    head -c 2M /dev/zero >zeros
    fermata capture --source user --cpus 1 --sample 1/64 -o a.ftr -- xz -0 -T2 zeros
    run -0 fermata info a.ftr
    says "more threads than CPUs"
}

@test "on a terminal, a capture shows the records in a buffer that is not yet full" {
    script -qfec 'echo $$ >pid; exec fermata capture --counter --cpus 1 --sample 1/1024 --buffer-records 16M -o a.ftr' \
        screen >/dev/null 3>&- &
    shown=0
    eventually grep -Eqs '0 buffers, [1-9][0-9,]* record' screen && shown=1
    kill -TERM "$(<pid)"
    wait $!
    ((shown))
}

@test "a trap that is interrupted, or whose command fails, says so beside its figures" {
    [[ $(uname -m) == x86_64 ]] || skip "traps work only on x86-64"
    run -143 fermata trap --tlb 64 -- sh -c 'kill $PPID; exec sleep 60'
    says "Warning: the command was interrupted, and ended with status 143, from SIGTERM"
    exits_and_holds 3 '.exit_status == 3 and .interrupted == false' trap_of 'exit 3'
    run -3 --separate-stderr fermata trap --tlb 64 --csv -o table.csv -- sh -c 'exit 3'
    [[ $stderr == *"warning: the command ended with status 3"* ]]
    run -0 fermata trap --tlb 64 --trials 2 -- cat < <(echo words)
    says "only the first run can read"
    run -0 fermata trap --tlb 64 --measure children -- true
    says "the command had no children"
    run -0 fermata trap --tlb 64 --trials 2 -- true
    [[ $output != *arning* ]]
}

@test "a trap that is interrupted keeps the trials that it has finished" {
    [[ $(uname -m) == x86_64 ]] || skip "traps work only on x86-64"
    run -1 trap_of 'echo >>runs; [ $(wc -l <runs) -lt 3 ] || { kill $PPID; exec sleep 60; }' --trials 5 --json -o out.json
    says "the figures are of 2 of the 5 trials"
    jq -e '.interrupted and (.results[0].trials | length == 2)' out.json
}

trap_of() {
    fermata trap --tlb 64 "${@:2}" -- sh -c "$1"
}
