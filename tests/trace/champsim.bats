#!/usr/bin/env bats
load ../support/test
load binary

# instruction ADDRESS IS_BRANCH STORE STORE LOAD LOAD LOAD LOAD
instruction() {
    pack "8:$1" "1:$2" 1:0 2:0x1a06 4:0x1906 "8:$3" "8:$4" "8:$5" "8:$6" "8:$7" "8:$8"
}

@test "an instruction is a fetch, its loads and then its stores" {
    {
        instruction 0x401000 1 0 0 0 0 0 0
        instruction 0x401004 0 0x7ffc00000010 0 0 0x20 0 0
        instruction 0x401008 0 0xa 0xb 1 2 3 4
    } >a
    [[ $(records a) == "0x401000,fetch 0x401004,fetch 0x20,read 0x7ffc00000010,write \
0x401008,fetch 0x1,read 0x2,read 0x3,read 0x4,read 0xa,write 0xb,write" ]]
}

@test "a long packed trace is told by content, and its instructions outlast a filter" {
    instruction 0x401000 0 0x1000 0x2000 0x3000 0x4000 0x5000 0 >a
    doubled 17 a
    xz -0 <a >packed
    holds '.format == "champsim" and .records == 6 * 131072 and .instructions == 131072' fermata info packed
    fermata filter packed -o sample.ftr --sample 1/4
    holds '.instructions == 131072' fermata info sample.ftr
    run -0 fermata info sample.ftr
    says virtual
}

@test "a cut file gets a warning, and a bad record an error that names it" {
    instruction 0x401000 0 0 0 0x3000 0 0 0 >a
    doubled 4 a
    head -c 1000 a >short
    holds '.instructions == 15 and .complete == false' fermata info short
    run -1 fermata verify short
    says "the record at byte 960 has 40 of its 64 bytes"
    instruction 0x401000 2 0 0 0 0 0 0 >>a
    run -1 fermata info a
    says "a: record 17 at byte 1024 has a branch flag that is not 0 or 1"
}

@test "dinero-binary with round addresses is not taken for instructions" {
    printf '0 %x0000\n' {1..64} | fermata convert - -o a.d4bin
    holds '.format == "dinero-binary"' fermata info a.d4bin
}

@test "CloudSuite's longer records are refused" {
    { instruction 0x401000 0 0 0 0 0 0 0 && pack 8:0x3000 8:0 8:0 8:0xffff0000; } >a
    doubled 4 a
    run -1 fermata info a
    says "not a trace in a known format"
    run -1 fermata info a --from champsim
    says "CloudSuite"
}
