#!/usr/bin/env bats
load ../support/test
load planted

# Each thread loses each line in each of its 100 turns but the first.
finds_both() {
    profile_holds "(row(\"counters\") | .kind == \"false\" and (.misses | near(198; 0.02)) and
            ([.sides[] | [.function, .line, .offset]] | unique) == [[\"count_left\", \"$(line_of sharing.c left)\", 0],
                [\"count_right\", \"$(line_of sharing.c right)\", 8]] and ([.sides[].cpu] | unique | length) == 2) and
        (row(\"turn\") | .kind == \"true\" and .misses >= 190 and any(.sides[]; .line == \"$(line_of sharing.c passed)\"))" \
        "$1" --by sharing
}

@test "false and true sharing are told apart and named, and padding removes the false" {
    plant sharing sharing
    fermata capture --context --source user -o a.ftr -- ./sharing
    finds_both a.ftr
    run -0 fermata profile a.ftr --by sharing
    says 'false sharing of counters at 0x'
    fermata profile a.ftr --by sharing --csv | grep "^counters,.*,false,.*,count_right,$(line_of sharing.c right),counters$"
    profile_holds '[.rows[].tid] | unique | length == 2' a.ftr --by thread
    plant sharing padded -DPADDING=64
    fermata capture --context --source user -o b.ftr -- ./padded
    profile_holds '[.rows[].name] == ["turn"]' b.ftr --by sharing
}

# bats test_tags=slow
@test "the bus shows them too, and says what it cannot see" {
    plant sharing sharing
    fermata capture --context --cpus 2 -o a.ftr -- ./sharing
    finds_both a.ftr
    run -0 fermata profile a.ftr --by sharing
    says 'note: a bus shows only the access that misses'
}

@test "a process is told how many of its misses the kernel and another process caused" {
    plant neighbours neighbours
    fermata capture --context --region --cpus 1 --halt stall --l2 4K:64:1 -o a.ftr -- ./neighbours
    # Each of its 4,096 lines is evicted twice by the kernel, and three times by its child.
    profile_holds 'row("neighbours") | (.evicted_by_kernel | near(2 * 4096; 0.2)) and
        (.evicted_by_others | near(3 * 4096; 0.2))' a.ftr --by process --size 1M --ways full
    profile_holds 'row("neighbours") | .evicted_by_kernel + .evicted_by_others == 0' a.ftr --by process --size 1G
}
