#!/usr/bin/env bats
load ../support/test
load planted

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    plant regions regions
    export PROGRAM=$PWD/regions
}

# reads TRACE REFERENCES MISSES: of `inside`, with none of `outside`.
reads() {
    profile_holds "(row(\"inside\") | [.references, .misses]) == [$2, $3] and row(\"outside\").references == 0" \
        "$1" --by variable
}

@test "only the regions are recorded: nested, repeated, from any thread, and after long stretches outside" {
    "$PROGRAM"
    for passes in 1 20000; do
        fermata capture --context --region --source user -o a.ftr -- "$PROGRAM" $passes
        reads a.ftr 3072 1024
        holds '.regions == 3 and .instructions > 3 * 4096 and .instructions < 30000' fermata info a.ftr
    done
}

@test "so it is in the whole system, which is verified to be unbroken" {
    fermata capture --context --region --probe cpu -o a.ftr -- "$PROGRAM" 20000
    reads a.ftr 3072 1024
    holds '.regions == 3 and .exit_status == 0' fermata info a.ftr
    fermata verify a.ftr
}

@test "private caches are warm when a region opens" {
    fermata capture --context --region --source user --probe bus --cpus 1 -o a.ftr -- "$PROGRAM"
    reads a.ftr 0 0
    fermata capture --context --region --source user --probe bus --cpus 1 --l2 16K:64:2 -o a.ftr -- "$PROGRAM"
    reads a.ftr 3072 1024
}

@test "a warm-up fills the simulated cache, and is not counted" {
    fermata capture --context --region --source user -o cold.ftr -- "$PROGRAM" 100
    fermata capture --context --region --warmup 10000 --source user -o warm.ftr -- "$PROGRAM" 100
    reads warm.ftr 3072 0
    local cache=(--size 8M --line 64 --ways 8) cold
    cold=$(fermata sim cold.ftr "${cache[@]}" --json | jq '.results[0]')
    # The first thread may run some hundreds of instructions during the second one's region.
    holds ".results[0] | (.references - $cold.references | fabs) < 3000 and .misses < $cold.misses - 800" \
        fermata sim warm.ftr "${cache[@]}"
    holds '.instructions < 20000 and .records > 45000 and .records < 60000' fermata info warm.ftr
}

@test "--skip and --instructions give that part of the whole trace" {
    plant matrix matrix -static
    fermata capture --source user -o whole.ftr -- ./matrix
    fermata capture --source user --skip 2000000 --instructions 50000 -o part.ftr -- ./matrix
    cmp <(fermata convert part.ftr -o - --to din) \
        <(fermata convert whole.ftr -o - --to din | awk '$1 == 2 { n++ } n > 2000000 && n <= 2050000')
    fermata capture --skip 60M --instructions 1M --warmup 1M -o a.ftr -- "$PROGRAM" 30000
    holds '.regions == 1 and (.instructions - 1048576 | fabs) < 5000 and .gaps == 0' fermata info a.ftr
}

# bats test_tags=slow
@test "a script marks its regions, and they repeat" {
    need_repeatable
    for name in a b; do
        fermata capture --context --region --repeatable -o $name.ftr -- \
            sh -c 'ls /usr/lib; fermata mark begin; cat /etc/passwd; fermata mark end; ls /usr/lib' >/dev/null
    done
    profile_holds 'row("ls").references == 0 and row("cat").misses > 1000' a.ftr --by process
    [[ $(digest a.ftr) == $(digest b.ftr) ]]
}

@test "a region that never opens is an error, and the older file stays" {
    echo older >a.ftr
    for source in vm user; do
        run -1 fermata capture --region --source $source -o a.ftr -- /bin/true
        says 'no region opened, so nothing was written to a.ftr'
    done
    run -1 fermata capture --skip 1G --source user -o a.ftr -- /bin/true
    says 'the run ended within the 1,073,741,824 instructions of --skip'
    [[ $(<a.ftr) == older ]]
    run -2 fermata capture --warmup 1M -o a.ftr -- /bin/true
    says 'add --region or --skip'
}

@test "a stored file of version 2 still gives its regions, warm-up and names" {
    reads "$BATS_TEST_DIRNAME/version-2.ftr" 3072 0
    profile_holds '.rows[] | select(.name == "read_all") | .references > 3 * 4096' "$BATS_TEST_DIRNAME/version-2.ftr"
    holds '.regions == 3' fermata info "$BATS_TEST_DIRNAME/version-2.ftr"
}
