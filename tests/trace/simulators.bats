#!/usr/bin/env bats
# What is written for other simulators.
load ../support/test
load ../context/planted

# champsim FILE: a line for each instruction, with its kind of branch by ChampSim's own rules.
champsim() {
    xz -dcf "$1" | /usr/bin/python3 "$BATS_TEST_DIRNAME/champsim_text.py"
}

# Two lines of 64 bytes behind a cache of one: a dirty one leaves when the other comes.
evictions() {
    printf '2 0\n1 1000\n2 0\n2 0\n2 0\n0 2000\n' >a.din
}

@test "a program's instructions have their registers, kinds of branch and addresses" {
    cat >a.s <<'END'
    .globl _start
_start: mov $2, %ecx
1:  lea data(%rip), %rsi
    add %rbx, 8(%rsi)
    vmovdqu (%rsi), %ymm3
    call 2f
    dec %ecx
    jnz 1b
    lea 2f(%rip), %rdx
    call *%rdx
    jmp *target(%rip)
2:  ret
3:  jmp 4f
4:  mov $60, %eax
    xor %edi, %edi
    syscall
    .data
    .balign 64
data: .fill 8, 8
target: .quad 3b
END
    cc -nostdlib -static -Wl,-Tdata=0x500000 a.s -o a
    fermata capture --source user -o a.champsimtrace.xz -- ./a
    champsim a.champsimtrace.xz | cut -d' ' -f2- | sed -E 's/=[0-9a-f]{10,}/=stack/' >got
    diff - <(sed -n '1,8p;15,20p' got) <<'END'
plain 9 <-
plain 4 <-
plain 25 <- 4 7 load=500008 store=500008
plain 67 <- 4 load=500000
call taken 6 26 <- 6 26 store=stack
return taken 6 26 <- 6 load=stack
plain 9 25 <- 9
conditional taken 26 <- 25 26
conditional 26 <- 25 26
plain 8 <-
indirect-call taken 6 26 <- 6 8 26 store=stack
return taken 6 26 <- 6 load=stack
indirect-jump taken 26 <- 27 load=500040
jump taken 26 <- 26
END
    holds '.instructions == 23' fermata info a.champsimtrace.xz
}

@test "each thread has a file, and regions and --skip apply" {
    plant regions regions
    fermata capture --source user --region -o a.champsimtrace.gz -- ./regions 1000
    [[ $(echo a*.gz) == 'a-1.champsimtrace.gz a.champsimtrace.gz' ]]
    holds '.instructions > 2 * 4096 and .instructions < 14000' fermata info a.champsimtrace.gz
    holds '.instructions > 4096 and .instructions < 6000' fermata info a-1.champsimtrace.gz
    run -0 fermata capture --source user -o a.champsimtrace.gz -- /bin/true
    says 'a-1.champsimtrace.gz is left from another run'
    fermata capture --source user --skip 20M --instructions 1000 -o b.champsimtrace -- ./regions 10000
    (($(stat -c %s b.champsimtrace) == 64000))
    (($(champsim b.champsimtrace | grep -c conditional) > 150))
    run -1 fermata capture --source user --region -o c.champsimtrace.xz -- /bin/true
    [[ ! -e c.champsimtrace.xz ]]
}

# bats test_tags=slow
@test "the whole system has a file for each CPU, with the kernel's branches, and every jump is a branch" {
    fermata capture --cpus 2 --instructions 600K -o a.champsimtrace.xz -- ls -l /usr/lib >/dev/null
    (($(xz -dc a.champsimtrace.xz a-1.champsimtrace.xz | wc -c) / 64 / 1000 == 614))
    for file in a*.xz; do champsim "$file"; done >got
    grep -q '^ffffffff8.* return taken' got
    # Only interrupts and system calls leave the straight line without a branch that is taken.
    (($(grep -c astray got) > 0 && $(grep -c astray got) < 1000))
}

@test "a stored trace converts without registers, and one that is no CPU's own is refused" {
    fermata capture --source user -o a.ftr -- /bin/true
    run -0 fermata convert a.ftr -o a.champsimtrace
    says 'the trace has no registers'
    holds ".instructions == $(fermata info a.ftr --json | jq .instructions)" fermata info a.champsimtrace
    fermata convert a.ftr --l1 32K:64:8 -o bus.ftr
    run -1 fermata convert bus.ftr -o b.champsimtrace
    says 'ChampSim needs every instruction, and this is a bus trace'
}

@test "what leaves the LLC is written for each DRAM simulator, with instructions as time" {
    evictions
    written() {
        fermata convert a.din --llc 64:64:1 --to "$1" -o - 2>/dev/null | paste -sd'|'
    }
    [[ $(written ramulator2) == 'LD 0x0|LD 0x1000|LD 0x0|ST 0x1000|LD 0x2000' ]]
    [[ $(written dramsim3) == '0x0 READ 1|0x1000 READ 1|0x0 READ 2|0x1000 WRITE 2|0x2000 READ 4' ]]
    [[ $(written dramsys | tr '\t' ' ') == '1: read 0x0|1: read 0x1000|2: read 0x0|2: write 0x1000|4: read 0x2000' ]]
    [[ $(written ramulator2-o3) == '0 0|0 4096|0 0 4096|0 8192' ]]
    fermata convert a.din --llc 64:64:1 --to gem5 -o a.trc
    # The header, and a read of 64 bytes at address 0 and tick 1,000.
    [[ $(od -An -v -tx1 -N 31 a.trc | tr -d ' \n') == 67656d35100a076665726d6174611880a094a58d1d0908e807100118002040 ]]
    holds '.records == 5' fermata info a.trc
}

@test "memory's traffic is the cache's misses and write-backs, and a bus trace's time ends at its instructions" {
    plant matrix matrix
    fermata capture --source user --probe bus --l2 64K:64:4 --buffer-records 64K -o a.ftr -- ./matrix
    fermata convert a.ftr --llc 1M:64:8:srrip --to dramsim3 -o out
    holds ".results[0] | .demand_misses == $(grep -c READ out) and .writebacks == $(grep -c WRITE out)" \
        fermata sim a.ftr --size 1M --line 64 --ways 8 --policy srrip
    sort -c -s -n -k3 out
    holds "$ROWS .instructions | near($(tail -n 1 out | cut -d' ' -f3); 0.01)" fermata info a.ftr
}
