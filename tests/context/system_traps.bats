#!/usr/bin/env bats
# `trap --system`. A repeatable run's trace, through `sim`, is the oracle.
load ../support/test
load planted

WORKLOAD=(sh -c 'seq 3000 | sort -r | tail -n 1 >/dev/null')

setup_file() {
    need_repeatable
}

# traps OPTION...: leaves the results in out.json. The command's environment is that of a capture here.
traps() {
    fermata trap --system --repeatable --json -o out.json "$@" -- "${WORKLOAD[@]}"
}

shows() {
    jq -e "$ROWS $1" out.json || { cat out.json && false; }
}

# misses SIZE WAYS POLICY
misses() {
    fermata sim a.ftr --kinds fetch --size "$1" --line 64 --ways "$2" --policy "$3" --json | jq '.results[0].misses'
}

@test "the misses are those of the trace's fetches, on four CPUs, and the kernel's and each process's add up" {
    fermata capture --repeatable --probe cpu -o a.ftr -- "${WORKLOAD[@]}"
    for cache in '32K 1 fifo' '8K 4 lru' '32K 8 fifo'; do
        read -r size ways policy <<<"$cache"
        traps --icache "$size:64:$ways" --policy "$policy"
        shows ".misses | near($(misses "$size" "$ways" "$policy"); 0.005)"
    done
    shows '.misses == .kernel_misses + .user_misses and .user_misses == ([.processes[].misses] | add) and
        .kernel_misses > .user_misses and .traps < .instructions / 10 and
        ([.processes[].command] | sort == ["fermata-agent", "seq", "sh", "sort", "tail"])'
}

# bats test_tags=slow
@test "a process alone misses as it does when nothing else is measured but the kernel, and less than when sharing" {
    traps --icache 8K:64:1 --cpus 1
    shows 'all(.processes[], .modes[]; .misses_alone <= .misses) and .modes[1].misses_alone < 0.99 * .modes[1].misses'
    alone=$(jq '.processes[1].misses_alone' out.json)
    traps --icache 8K:64:1 --cpus 1 --measure command
    shows "[.processes[] | .command, .misses_alone] == [\"sh\", $alone]"
    traps --icache 8K:64:1 --cpus 1 --measure children
    shows '[.processes[].command] | sort == ["seq", "sort", "tail"]'
}

# bats test_tags=slow
@test "seeds move the misses of a physically indexed cache; virtual indexing is the same within a page" {
    traps --icache 4K:64:1 --cpus 1
    physical=$(jq .misses out.json)
    traps --icache 4K:64:1 --cpus 1 --index virtual
    shows ".misses == $physical"
    traps --icache 64K:64:1 --cpus 1 --trials 3 --measure children
    shows '.results[0] | .most > .least + 100'
    physical=$(jq .user_misses out.json)
    traps --icache 64K:64:1 --cpus 1 --index virtual --measure children
    shows ".user_misses != $physical"
}

# bats test_tags=slow
@test "a sample's interval holds the truth, for a share of the traps" {
    traps --icache 32K:64:1 --cpus 1
    read -r truth all < <(jq -r '"\(.misses) \(.traps)"' out.json)
    traps --icache 32K:64:1 --cpus 1 --sample 1/4 --confidence 99.9%
    shows ".traps < 0.35 * $all and (.results[0] | .low < $truth and $truth < .high)"
}

@test "an instruction TLB misses once for each page of a loop that is too long for it, and else only at first" {
    { echo 'void _start(void) { for (int i = 0; i < 1000; i++) __asm__ volatile('
        repeat 40 '"jmp 1f; .balign 4096; 1:;"'
        echo '); __asm__ volatile("syscall" : : "a"(60), "D"(0)); }'; } >pages.c
    cc -O1 -static -nostdlib pages.c -o pages
    WORKLOAD=(./pages)
    traps --tlb 32 --cpus 1
    shows '.processes[1] | .command == "pages" and (.misses_alone | near(41000; 0.002))'
    traps --tlb 64 --cpus 1
    shows '.processes[1].misses_alone < 80'
}

@test "without --repeatable it counts too, and the command's streams and status are its own" {
    run -3 --separate-stderr fermata trap --system --icache 32K:64:8 --json -o out.json -- sh -c 'cat; exit 3' <<<hello
    [[ $output == hello ]]
    shows '.exit_status == 3 and .kernel_misses > 1000 and .instructions == null and any(.processes[]; .command == "cat" and .misses > 100)'
}

@test "a command that does not start has no results" {
    run -127 fermata trap --system --icache 32K:64:8 -o out.txt -- ./absent
    says "absent: cannot run it"
    [[ ! -e out.txt ]]
}
