#!/usr/bin/env bats
load ../support/test
load binary

START=('25,0,7' '28,12,7' '22,4,100' '24,4,100')
END=('23,4,100' '26,0,0')

thread() {
    entries "${START[@]}" "$@" "${END[@]}"
}

@test "each type of entry becomes what it stands for, or is counted in the warning" {
    thread 28,2,50 47,1,0x55 10,2,0x400 17,2,0x0503 0,8,0x10 29,5,0x405 1,4,0x20 48,2,0x40a \
        30,2,0x500 30,2,0x500 10,0,0x600 3,1,0x30 41,1,0x30 20,64,0x40 18,0,0 19,0,0x100000 >a
    [[ $(records a) == "0x400,fetch,0,2,50 0x402,fetch,0,3,50 0x405,fetch,0,5,50 0x10,read,0,8,50 \
0x20,write,0,4,50 0x40a,fetch,0,2,50 0x500,fetch,0,2,50 0x40,clean,0,64,50 0x40,invalidate,0,64,50" ]]
    holds '.format == "drmemtrace" and .instructions == 5 and .complete' fermata info a
    run -0 fermata info a
    says virtual
    says "left out 2 prefetch hints; left out 1 flush request"
}

@test "a filtered trace's own count of instructions is kept" {
    thread 28,2,50 10,2,0x400 28,11,9000 >a
    holds '.records == 1 and .instructions == 9000' fermata info a
}

@test "a folder's threads are merged by timestamp, through chunks and any packing" {
    mkdir -p run/trace
    entries "${START[@]}" 28,2,20 0,1,0xa1 28,2,40 0,1,0xa2 >chunk.0000
    entries 28,2,40 0,1,0xa3 28,2,70 0,1,0xa4 "${END[@]}" >chunk.0001
    zip -q run/trace/app.10.trace.zip chunk.*
    thread 28,2,30 1,1,0xb1 28,2,60 1,1,0xb2 | gzip >run/trace/app.9.trace.gz
    thread 28,2,10 1,1,0xc1 28,2,50 1,1,0xc2 >run/trace/app.11.trace
    echo other >run/trace/cpu_schedule.bin.zip
    for folder in run run/trace/; do
        [[ $(records $folder) == "0xc1,write,2,1,10 0xa1,read,1,1,20 0xb1,write,0,1,30 0xa2,read,1,1,40 \
0xa3,read,1,1,40 0xc2,write,2,1,50 0xb2,write,0,1,60 0xa4,read,1,1,70" ]]
    done
    holds '.records == 4 and .cpus == 1 and .complete' fermata info - <run/trace/app.10.trace.zip
    run -1 fermata convert run -o run/trace/app.11.trace
    says "would replace the input"
    run -1 fermata info run --from din
    says "a folder cannot be read as din"
}

@test "threads past 256 share CPUs, and only those that are running are open" {
    mkdir run
    thread 28,2,1 10,4,0x400 >one
    tee run/{1..300}.trace <one >/dev/null
    ulimit -n 64
    holds '.cpus == 256 and .instructions == 300' fermata info run
    run -0 fermata convert run -o - --to text
    says "its 300 threads share 256 CPUs"
    says $'255 r 400\n0 r 400'
}

@test "a file that holds several threads is one CPU, with a warning" {
    thread 28,2,1 0,4,0x10 22,4,101 0,4,0x20 >a
    run -0 fermata info a
    says "a file is one CPU, in spite of 1 thread change"
}

@test "a thread with no footer is cut short" {
    thread 28,2,1 0,4,0x10 | head -c -17 >a
    holds '.records == 1 and .complete == false' fermata info a
    run -1 fermata verify a
    says "a: the file is cut short"
}

@test "a bad entry, chunk or file is named" {
    mkdir run
    entries "${START[@]}" 28,2,1 >chunk.0000
    entries 0,4,0x10 99,0,0 | tee chunk.0001 >chunk.0002
    zip -q run/a.trace.zip chunk.0000 chunk.0001
    run -1 fermata info run
    says "run/a.trace.zip: the entry at byte 12 of chunk.0001 has type 99"
    zip -q gap.zip chunk.0000 chunk.0002
    run -1 fermata info gap.zip
    says "'chunk.0002' stands where chunk.0001 should"
    echo >>chunk.0000 && zip -q ragged.zip chunk.0000 chunk.0001
    run -1 fermata info ragged.zip
    says "chunk.0000 ends inside an entry"
    run -1 fermata info - < <(thread 10,1,0x400 17,9,0)
    says "the entry at byte 60 is a bundle of more than 8"
    random_din 10 >run/b.trace
    run -1 fermata info run
    says "run/b.trace: the entry at byte 0 is not the header of a 64-bit drmemtrace"
    rm run/*
    run -1 fermata info run
    says "this folder has no .ftr files, and no *.trace.zip"
}

@test "the public nine-thread trace is what od and a stable sort make of it" {
    need_public_trace drmemtrace
    cpu=-1
    for file in "$TRACES"/drmemtrace/*.trace.zip; do
        cpu=$((cpu + 1))
        unzip -p "$file" | od -An -v -tx2 -w12 | awk -v cpu=$cpu '
            $1 $2 == "001c0002" { time = $6 $5 $4 $3 }
            { address = $6 $5 $4 $3; sub(/^0+/, "", address)
              kind = $1 ~ /^00(0[a-f]|10|3[01])/ ? "r" : $1 == "0000" ? "r" : $1 == "0001" ? "w" : "-"
              print time, cpu, kind, address == "" ? 0 : address }'
    done >entries
    [[ $(wc -l <entries) == 975332 ]]
    grep -v - entries | LC_ALL=C sort -s -k1,1 >expected
    fermata convert "$TRACES/drmemtrace" -o a.ftr
    holds '.cpus == 9 and .instructions == 650576 and .records == 922934' fermata info a.ftr
    # Threads with the same timestamp may come in either order.
    fermata convert a.ftr -o - --to csv | tail -n +2 | cut -d, -f5 >stamps
    sort -c stamps
    fermata convert a.ftr -o - --to text | paste -d' ' stamps - | LC_ALL=C sort -s -k1,1 -k2,2 |
        cut -d' ' -f2- | cmp - <(cut -d' ' -f2- expected)
}
