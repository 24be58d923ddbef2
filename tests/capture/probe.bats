#!/usr/bin/env bats
load ../support/test

# walk KIBIBYTES PASSES OPTION...: traces the walk on CPU 2, and keeps the array's records.
walk() {
    fermata capture -o walk.ftr --as-root "${@:3}" \
        -- "$BUILD/tests/capture/programs/walk" 2 "$1" "$2" >places
    fermata convert walk.ftr -o - --to text 2>/dev/null |
        awk 'NR == FNR { if ($1 == "page") pages[$2]; else code = $2; next }
             $3 "" == code "" { started = 1 }
             started && substr($3, 1, length($3) - 3) in pages' places - >array.txt
}

# about EXPECTED ACTUAL: a few pages of the array may have another use as the program ends, or may
# still be in the cache from their last use when the kernel clears them.
about() {
    echo "expected $1, got $2"
    (($2 >= $1 - 512 && $2 <= $1 + 1024))
}

misses() {
    fermata sim "$@" --json | jq '.results[0].misses'
}

misses_on_every_line() {
    count=$((8192 * 32))
    walk 8192 4 "$@"
    # The kernel clears each line first, which reads it for ownership and later writes it back.
    about $((5 * count)) "$(grep -c '^2 r' array.txt)"
    about $count "$(grep -c '^2 w' array.txt)"
    grep '^2 r' array.txt >reads.txt
    about $((5 * count)) "$(misses reads.txt --size 1M --line 32 --ways 8)"
    about $((5 * count / 2)) "$(misses reads.txt --size 1M --line 64 --ways 8)"
    (($(misses array.txt --size 256M --line 32 --ways 8) == count))
    holds ".instructions > 4 * $count * 3" fermata info walk.ftr
}

@test "an array larger than the private cache misses on every line of every pass" {
    misses_on_every_line
}

@test "in a repeatable capture it does too, on the CPU that it really runs on" {
    need_repeatable
    misses_on_every_line --repeatable
}

@test "an array that fits the private cache is read from the bus once" {
    walk 1024 20 --l2 16M:64:16
    about $((1024 * 16)) "$(grep -c '^2 r' array.txt)"
}

@test "data and fetches have the guest's physical addresses, above 4 GiB too" {
    walk 2048 2 --memory 6G
    about $((3 * 2048 * 32)) "$(grep -c '^2 r' array.txt)"
    code=$(awk '$1 == "code" { print $2 }' places)
    ((16#$code >= 1 << 32))
    run -1 grep -Eq ' [0-9a-f]{1,8}$' array.txt
    fermata convert walk.ftr -o walk.xdin
    grep -q "^i $code 20" walk.xdin
    # The kernel's code starts at 16 MB.
    grep -Eq '^i 1[0-9a-f]{6} ' walk.xdin
}

@test "on a captured trace the sweep equals the reference model, and a sample its sets" {
    # The walk alone makes the million, however fast the host is.
    # shellcheck disable=SC2016
    fermata capture -o a.ftr -- sh -c '"$0" 1 8192 2 & ls -lR /usr/include/linux | sort | gzip; wait' \
        "$BUILD/tests/capture/programs/walk" >/dev/null
    holds '.records > 1000000 and .gaps == 0 and .cpus == 4' fermata info a.ftr
    equals_reference a.ftr
    fermata filter a.ftr -o sample.ftr --sample 1/16
    equals_reference sample.ftr --size 8M
    holds ".references == $(fermata info a.ftr --json | jq .references)" fermata info sample.ftr
}

@test "boot is not traced, and the kernel patches itself before the other CPUs start" {
    [[ $(fermata capture -o a.ftr --guest-log log -- nproc) == 4 ]]
    sed -n '/Run \/init/q;p' log | grep 'Brought up 1 node, 1 CPU'
    # Booting takes some 10^9 instructions.
    holds '.instructions > 100000 and .instructions < 100000000' fermata info a.ftr
}

# bats test_tags=slow
@test "a budget is planned from a pilot run, and a capture without halts is a time sample" {
    need_repeatable
    workload=(sh -c 'echo ran; ls -lR /usr/include/linux | sort | gzip >/dev/null')
    fermata capture --repeatable --seed 2 -o full.ftr -- "${workload[@]}"
    run -0 --separate-stderr fermata capture --repeatable -o a.ftr --budget 10% -- "${workload[@]}"
    # shellcheck disable=SC2154
    [[ $output == ran && $stderr == *"the command will run twice"*ran* ]]
    holds '.records < .references / 10 and .records > .references / 20 and .gaps == 0' fermata info a.ftr
    # The full trace is of another seed, and runs differ, mostly in direct-mapped caches.
    misses=$(misses full.ftr --ways 8)
    references=$(fermata info a.ftr --json | jq .references)
    holds ".results[0].miss_rate * $references / $misses | . > 0.85 and . < 1.15" fermata sim a.ftr --ways 8

    fermata capture --repeatable -o b.ftr --halt none --buffer-records 64K -- "${workload[@]}"
    run -0 fermata sim b.ftr --treatment stitch
    says "Cold starts are treated by stitch"
    says "the cold start decides the result"
    run -1 fermata filter b.ftr -o c.ftr --strip
    says "cannot be stripped or weighted"
    run -1 fermata filter b.ftr -o c.ftr --budget 10%
    says "a budget needs every reference"
}
