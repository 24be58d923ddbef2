#!/usr/bin/env bats
load ../support/test
load binary

# transaction ADDRESS TYPE SIZE CPU TICKS
transaction() {
    pack "4:$1" "1:$2" "1:$3" 1:0 "1:$4" "4:$5"
}

@test "kinds, CPUs and sizes are kept, and time runs on through bus events" {
    {
        transaction 0x41f760 0 8 0 0xffffffff
        transaction 0xfffffff8 1 8 1 10
        transaction 0 0x20 0 0 5
        transaction 0x2000 2 32 2 1
        transaction 0x3000 3 4 3 0xffffffff
        transaction 0x60 0x10 1 0 2
        transaction 0x64 0x11 2 0 3
        transaction 0 0x37 0 0 5
    } | gzip >a
    [[ $(records a) == "0x41f760,fetch,0,8,0 0xfffffff8,read,1,8,10 0x2000,read for ownership,2,32,16 \
0x3000,write,3,4,4294967311 0x60,I/O read,0,1,4294967313 0x64,I/O write,0,2,4294967316" ]]
    run -0 fermata info a
    says physical
    says "a: left out 2 bus events of its 8 records"
}

@test "references after a whole batch of bus events are read, and stray bytes get a warning" {
    transaction 0 0x20 0 0 1 >a
    doubled 18 a
    { transaction 0x41f760 1 8 0 1 && printf abc; } >>a
    [[ $(records a) == 0x41f760,read,0,8,262145 ]]
    run -0 fermata verify a
    says "ignored 3 stray bytes after the last record, at byte 3145740"
}

@test "an unknown type's error names the record" {
    transaction 0x41f760 0 8 0 24 >a
    doubled 4 a
    transaction 0x41f760 0x30 8 0 24 >>a
    run -1 fermata info a
    says "a: record 17 at byte 192 has type 0x30"
}

@test "text in UTF-16 is not taken for transactions" {
    for encoding in UTF-16LE UTF-16BE; do
        printf '0 1a0\n1 2b0\n' | iconv -t $encoding >a
        holds '.format == "din"' fermata info a
    done
}

@test "the public BYU trace has its known counts" {
    need_public_trace byu
    run -0 fermata info "$TRACES"/byu/*.zst
    says "left out 2,271 bus events of its 224,449 records"
    says "2 stray bytes"
    output=$(tr -s ' \n' ' ' <<<"$output")
    says "fetch 134,719 read 54,866 read for ownership 5,657 write 26,928 I/O read 4 I/O write 4"
}

@test "a fetch on the bus is not an instruction, so a study has no misses per instruction" {
    transaction 0x1000 0 8 0 1 >a.byu
    transaction 0x2100 1 8 0 1 >>a.byu
    holds 'any(.results[]; .method == "bits-set2") and all(.results[]; .method | endswith("mpi") | not)' \
        fermata study a.byu --from byu --size 1M
    fermata convert a.byu --from byu -o a.din
    holds 'any(.results[]; .method == "bits-mpi")' fermata study a.din --size 1M
}
