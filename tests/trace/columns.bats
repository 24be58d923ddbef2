#!/usr/bin/env bats
# Small inputs in the shapes of real files. Most hold the references of cases/plain.din.
load ../support/test
load binary

CASES=$BATS_TEST_DIRNAME/cases

# counts FILE OPTION...: references and misses in a small cache.
counts() {
    fermata sim "$@" --size 256 --line 32 --ways 2 --json | jq -r '.results[0] | "\(.references) \(.misses)"'
}

# is_plain FILE OPTION...: it has the records of plain.din, and there is nothing to warn of.
is_plain() {
    fermata convert "$@" -o a.ftr 2>warnings
    fermata convert a.ftr -o a.csv
    cut -d, -f1,2 a.csv | diff <(fermata convert "$CASES/plain.din" -o - --to csv) -
    diff /dev/null warnings
}

# rewrite PROGRAM: 300 records, as an awk program prints `kind` (0 or 1), `address` and `NR`. It leaves the
# same records as expected.csv.
rewrite() {
    awk 'BEGIN { srand(2); for (i = 0; i < 300; i++) print (rand() < 0.3), 4096 + 4 * int(rand() * 9000) }' >numbers
    awk 'BEGIN { print "address,kind" } { printf "0x%x,%s\n", $2, $1 ? "write" : "read" }' numbers >expected.csv
    awk "{ kind = \$1; address = \$2; letter = kind ? \"w\" : \"r\"; $1 }" numbers >a.txt
}

is_as_expected() {
    fermata convert a.txt -o - --to csv "$@" | cut -d, -f1,2 | diff expected.csv -
}

@test "layouts that leave no doubt need no option, and info says how they were understood" {
    for name in address-kind-cycle.trace address-kind.trace load-store.trace pinatrace.out cycle-kind-address.stl; do
        is_plain "$CASES/$name"
    done
    [[ $(counts "$CASES/addresses-only.txt") == "8 7" && $(counts "$CASES/hash-records.trace") == "8 7" ]]
    holds '.format == "columns" and .columns == "time,kind,address"' fermata info "$CASES/cycle-kind-address.stl"
    rewrite 'printf "%d,%s,0x%x,%d\n", NR % 3, kind ? "Store" : "Load", address, 2 ^ (NR % 4)'
    is_as_expected
    holds '.columns == "cpu,kind,address,size" and .cpus == 3' fermata info a.txt
    rewrite 'print address, kind ? "ST" : "LD"'
    is_as_expected
}

@test "DRAMsim3's and DRAMSys's own examples have their published counts" {
    need_public_trace dram
    holds '.references == 38374' fermata info "$TRACES"/dram/*.xz
    holds '.references == 1876' fermata info "$TRACES"/dram/*.stl
}

@test "two plausible readings are both shown, and the option settles it" {
    run -1 fermata sim "$CASES/cpu-kind-address.trace"
    says "--columns kind,cpu,address"
    says "--columns cpu,kind,address --labels 0=read,1=write,2=fetch: read of 0x52a1c0 by CPU 0"
    is_plain "$CASES/cpu-kind-address.trace" --columns cpu,kind,address --labels 0=read,1=write
    rewrite 'printf "0x%x %s 0x%x\n", 4194304 + NR % 7, letter, address'
    run -1 fermata info a.txt
    says "--columns -,kind,address"
    is_as_expected --columns -,kind,address
}

@test "what only parses as a known format is not taken for it" {
    while IFS='|' read -r program cause; do
        rewrite "$program"
        run -0 is_as_expected
        says "$cause"
    done <<'END'
printf "%d %d %x\n", NR % 4, kind, address|not read as din, since its addresses would all be 0 to 2
printf "%d 8 %x\n", kind, address|its addresses would all be small
printf "%d %x %s\n", NR % 4, address, letter|a kind follows each address
printf "%d %s %x\n", NR / 2, letter, address|not read as text, since its first column only rises
printf "%d %d %s\n", 10 * NR, address, letter|not read as ramulator, since its first column only rises
printf "%d %d\n", address, kind|not read as ramulator, since its addresses would all be 0 to 2
printf "%s %x %d\n", letter, address, NR|not read as xdin, since its sizes would only rise
printf "%s %x 16\n", letter, address|powers of two only in decimal
END
    [[ $(fermata convert a.txt -o - --to csv | tail -n 1) == *,16 && $(fermata convert a.txt --from xdin -o - --to csv | tail -n 1) == *,22 ]]
    run -1 fermata sim "$CASES/big-endian-words.trf"
    says "not a trace in a known format"
}

@test "decimal addresses and counts among the fetches are warned of, with the option that mends them" {
    run -0 counts "$CASES/decimal-addresses.txt"
    says "none has a letter"
    says "write of 0xbf9a1c5c"
    [[ $(counts "$CASES/decimal-addresses.txt" --radix 10 2>&1) == "16 2" && $(counts "$CASES/decimal-addresses.txt" --radix 16 2>&1) == "16 6" ]]
    run -0 counts "$CASES/cycles-between.data"
    says "do not look like addresses of code"
    is_plain "$CASES/cycles-between.data" --labels 0=read,1=write,2=none
}

@test "real traces give no such warning" {
    need_public_trace spec92
    for trace in "$TRACES"/spec92/* "$TRACES"/dinero/*.zst "$TRACES"/coherence/*.zst "$TRACES"/ramulator/*.gz; do
        fermata info "$trace" 2>&1 >/dev/null | diff /dev/null -
    done
}

@test "a bad line or option is named" {
    { cat "$CASES/load-store.trace"{,} && echo 'x 0x40'; } >a.txt
    run -1 fermata info a.txt
    says "a.txt:17: 'x' is not a kind; say what it is, as in --labels x=read"
    for columns in kind kind,address,address kind,place kind,address:17; do
        run -1 fermata info a.txt --columns $columns
        says "--columns: "
    done
    run -1 fermata info a.txt --labels x=jump
    says "'x=jump' is not LABEL=KIND"
    run -1 fermata info "$CASES/program-output.lackey"
    says "--log-file"
    mkdir -p run/raw && touch run/raw/modules.log
    run -1 fermata info run
    says "still raw"
}

@test "no references is an error, and never a miss rate of 0" {
    for options in '' --per-cpu --curve '--tlb 16' '--l1 4K:64:1'; do
        # shellcheck disable=SC2086
        run -1 fermata sim "$CASES/header-only.csv" $options
        says "has no references"
    done
    run -1 fermata sim "$CASES/plain.din" --kinds fetch
    run -1 fermata compare "$CASES/header-only.csv" "$CASES/plain.din"
    run -1 fermata sim "$CASES/hash-records.trace" --from din
    says "every line at its start is a comment"
    printf '0 40\n2 80\n' >a.din
    holds '.results[0].intervals | map(.miss_rate) == [1, null]' fermata sim a.din --kinds data --every 1
}

@test "a long Zstandard window is read, and so is a size with a fraction" {
    zstd --long=30 <"$CASES/plain.din" >a.zst
    is_plain a.zst
    holds '.results[0] | .size == 36608 * 1024 and .misses == 3' fermata sim a.zst --size 35.75M --line 64 --ways 11
    run -2 fermata sim a.zst --size 1.3K
}

@test "the analyzers' odd exports are read" {
    for name in zero-width prefixed-bits; do
        fermata convert "$CASES/$name.vcd" -o a.ftr --clock clk --address addr
        [[ $(counts a.ftr) == "8 7" ]]
    done
    fermata convert "$CASES/no-clock.vcd" -o a.ftr --valid valid --address addr
    [[ $(counts a.ftr) == "8 7" ]]
    is_plain "$CASES/radix-row.csv" --address addr --write we
    is_plain "$CASES/byte-strobes.vcd" --clock clk --address addr --write '|wstrb'
    fermata convert "$CASES/split-vector.vcd" -o a.ftr --clock clk --address addr
    [[ $(counts a.ftr) == "6 4" ]]
    fermata convert "$CASES/wall-clock-time.csv" -o a.csv --clock CLK --address A6..A0
    [[ $(counts a.csv) == "6 4" && $(sed -n 3p a.csv) == *,1500000 ]]
}

@test "a sample that is held is a cycle for each unit of time, and a map that may be wrong is warned of" {
    sed 's/^#15/#17/' "$CASES/no-clock.vcd" >a.vcd
    fermata convert a.vcd -o a.ftr --valid valid --address addr
    [[ $(counts a.ftr) == "10 7" ]]
    run -1 fermata convert "$CASES/zero-width.vcd" -o a.ftr --address addr
    says "say which signal is the clock"
    run -0 fermata convert "$CASES/byte-strobes.vcd" -o a.ftr --clock clk --address addr --write wstrb
    says "only some bits of --write were 1 in 2 cycles"
    run -0 fermata convert "$CASES/pins-from-a2.csv" -o a.ftr --address A6..A2
    says "--address-shift 2"
    { cat "$CASES/zero-width.vcd" && echo '1%'; } >a.vcd
    run -0 fermata convert a.vcd -o a.ftr --clock clk --address addr
    says "ignored 1 change to codes that no"
}

@test "an instruction of QEMU's execlog or Spike's commit log is a fetch, and then its accesses" {
    printf '%s\n' '0, 0x401000, 0x8b48, "movq (%rsi, %rax), %rax", load, 0x7ffd4a30' '1, 0x401003, 0x90, "nop"' \
        '1, 0x401004, 0xa4, "movsb", load, 0x00001000, RAM, store, 0x00002000, RAM, rsi -> 0x1001' >a.log
    [[ $(records a.log) == "0x401000,fetch,0 0x7ffd4a30,read,0 0x401003,fetch,1 0x401004,fetch,1 0x1000,read,1 0x2000,write,1" ]]
    holds '.format == "execlog" and .instructions == 3' fermata info a.log
    printf '%s\n' 'core   0: 0x0000000080000104 (0x00a13423) sd      a0, 8(sp)' \
        'core   0: 3 0x0000000080000104 (0x00a13423) mem 0x0000000080021f88 0x0000000000000001' \
        'core   2: 0 0x0000000080000108 (0x4108) x10 0x0000000000000007 mem 0x0000000080003000' >a.log
    [[ $(records a.log) == "0x80000104,fetch,0,4 0x80021f88,write,0,8 0x80000108,fetch,2,2 0x80003000,read,2,1" ]]
    holds '.format == "spike" and .instructions == 2' fermata info a.log
}

@test "gem5's packets keep their kinds, sizes and ticks" {
    # A header with a name and 1,000 ticks a second; a fetch, a prefetch, a write-back and an uncacheable write.
    printf 'gem5\x06\x0a\x01x\x18\xe8\x07%b%b%b%b' '\x0c\x08\x05\x10\x01\x18\x80\x20\x20\x04\x28\x80\x02' '\x08\x08\x06\x10\x0d\x18\x40\x20\x40' \
        '\x0a\x08\x07\x10\x07\x18\x40\x20\x40\x38\x01' '\x0b\x08\x08\x10\x04\x18\x10\x20\x01\x28\x80\x08' >a.trc
    [[ $(records a.trc) == "0x1000,fetch,4,5 0x40,write-back,64,7 0x10,uncached write,1,8" ]]
    run -0 fermata info a.trc
    says "left out 1 of its 4 packets"
    head -c -2 a.trc >short
    holds '.complete == false and .records == 2' fermata info short
    printf 'gem5\x06\x0a\x01x\x18\xe8\x07\x02\x08\x01' >other
    run -1 fermata info other
    says "not that of a packet trace"
}
