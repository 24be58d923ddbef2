#!/usr/bin/env bats
load ../support/test

# 16 GB with 64-byte lines may come to take 2.5 GiB.
HUGE=(--size 16G --line 64 --ways 8 --threads 1)

setup() {
    need_address_space_limits
    cd "$BATS_TEST_TMPDIR" || return
}

# in_group_of BYTES COMMAND...: in a mount namespace whose control groups have that limit.
in_group_of() {
    # shellcheck disable=SC2016
    unshare --map-root-user --mount sh -ec 'mount -t tmpfs groups /sys/fs/cgroup
        mkdir /sys/fs/cgroup/memory
        echo "$0" | tee /sys/fs/cgroup/memory.max >/sys/fs/cgroup/memory/memory.limit_in_bytes
        exec "$@"' "$@"
}

@test "caches beyond the process's limit are refused before the trace is read" {
    { random_din 200000 && echo "a bad line"; } >a.din
    run -1 within_a_gigabyte fermata sim a.din "${HUGE[@]}"
    says "need up to 2.5 GiB to simulate, but there are 1.0 GiB"
}

@test "a control group's limit counts too" {
    unshare --map-root-user --mount true || skip "this user cannot make a mount namespace"
    echo '0 0' >a.din
    run -1 in_group_of $((2 << 30)) fermata sim a.din "${HUGE[@]}"
    says "but there are 2.0 GiB"
    in_group_of max fermata sim a.din --size 1G --line 64 --ways 8
}

@test "a sample or a shard takes memory only for its own sets" {
    random_din 200000 >a.din
    fermata filter a.din -o sample.ftr --sample 1/16
    holds '.results[0].misses > 0' within_a_gigabyte fermata sim sample.ftr "${HUGE[@]}"
    holds '.results[0].misses > 0' within_a_gigabyte fermata sim a.din "${HUGE[@]}" --shard 3/16
}

@test "wherever memory runs out, the error says for what, and what the limit is" {
    random_din 200000 | fermata convert - -o a.ftr
    local megabytes words told=0
    for words in sim "sim --curve" "sim --policy opt" tune "study --threads 2"; do
        read -ra words <<<"$words"
        for megabytes in 80 100 130 170; do
            run prlimit --as=$((megabytes << 20)) fermata "${words[@]}" a.ftr
            ((status < 2))
            [[ $output == *"out of memory"* ]] || continue
            [[ $output == *"out of memory for "*"the process may use $megabytes MiB"* ]]
            told=$((told + 1))
        done
    done
    ((told > 0))
}
