#!/usr/bin/env bats
load ../support/test

as_xdin() {
    fermata convert "$@" -o - --to xdin
}

@test "each text format is told by content and read as its tool defines it" {
    printf '0 0x1F comment\n1 ffffffffffffffff\n2 4\n3 8\n4 c\n5 10\n' >a
    [[ $(as_xdin a | xargs) == "r 1f 1 w ffffffffffffffff 1 i 4 1 m 8 1 c c 1 v 10 1" ]]
    printf 'R 1f 10 rest\nv 0 0\n' >b
    [[ $(as_xdin b | xargs) == "r 1f 10 v 0 0" ]]
    printf '==7== Lackey\nI  0400,3\n L 1f,16\n M 20,4\n S 30,8\n' >c
    [[ $(as_xdin c | xargs) == "i 400 3 r 1f 10 r 20 4 w 20 4 w 30 8" ]]
    printf '12 w a0\nr b0\n' >d
    [[ $(fermata convert d -o - --to text | xargs) == "12 w a0 0 r b0" ]]
    holds '.format == "text" and .cpus == 13 and .records == 2' fermata info d
}

@test "dinero-binary and lackey are written byte for byte as their tools do" {
    printf 'i 130 4\nw ff2f80 18\n' >a.xdin
    fermata convert a.xdin -o a.d4bin
    [[ $(od -An -tx1 a.d4bin | xargs) == "30 01 00 00 04 00 02 00 80 2f ff 00 18 00 01 00" ]]
    fermata convert a.d4bin -o a.lackey
    diff a.lackey <(printf 'I  00000130,4\n S 00ff2f80,24\n')
}

@test "every format survives a trip through .ftr, by pipe" {
    random_din 300000 >a.din
    for format in din xdin dinero-binary lackey text; do
        fermata convert a.din -o first --to "$format"
        fermata convert - -o - <first | fermata convert - -o second --to "$format"
        cmp first second
        holds '.records == 300000 and .references == 300000' fermata info second
    done
    fermata convert a.din -o - | fermata convert - -o - --to din | cmp - a.din
}

@test "compressed and archived input is read under any name" {
    random_din 50000 >a.din
    gzip <a.din >p1 && xz <a.din >p2 && zstd <a.din >p3 && bzip2 <a.din >p4
    tar czf p5 a.din && zip -q - a.din >p6 && zip -q - p2 >p7
    fermata convert a.din -o p8.ftr.gz
    gzip --test p8.ftr.gz
    for packed in p{1..7} p8.ftr.gz; do
        fermata convert "$packed" -o - --to din | cmp - a.din
    done
}

@test "a cut archive, or one with two traces, is an error and not a shorter trace" {
    random_din 50000 >a.din
    for packer in gzip xz zstd bzip2; do
        $packer <a.din | cut_after 100000 >short
        run -1 fermata info short
        says "short: cannot unpack it"
    done
    cp a.din b.din && tar cf two a.din b.din
    run -1 fermata info two
    says "more than one file (also 'b.din')"
}

@test "a gzip file with a wrong checksum or rubbish in it is an error" {
    random_din 1000 | gzip >a.gz
    cat a.gz a.gz | holds '.records == 2000' fermata info -
    run -1 fermata info - < <(cat a.gz && echo rubbish && cat a.gz)
    says "cannot unpack it"
    random_din 1000 >a.din && tar czf a.tgz a.din
    for packed in a.gz a.tgz; do
        printf 'XXXX' | dd of=$packed bs=1 seek=$(($(stat -c %s $packed) - 8)) conv=notrunc status=none
        run -1 fermata verify $packed
        says "incorrect data check"
    done
}

@test "output follows a link, and adds to standard output by any name" {
    echo '0 10' >a.din
    ln -s real.din link.din
    fermata convert a.din -o link.din
    [[ -L link.din ]]
    fermata convert a.din --to din -o /dev/stdout >>real.din
    [[ $(xargs <real.din) == "0 10 0 10" ]]
}

@test "text reads the same however it was saved" {
    printf 'r 1f 4\nw a0 8\n' >plain
    printf '\xef\xbb\xbf# title\r\n\r\nR\t0X1F\t4 \r\n  W A0 8 # note' >windows
    tr '\n' '\r' <plain >mac
    for encoding in UTF-16 UTF-16LE UTF-16BE; do
        iconv -f UTF-8 -t $encoding windows >"as-$encoding"
    done
    for variant in windows mac as-UTF-16{,LE,BE}; do
        as_xdin "$variant" | cmp - plain
    done
}

@test "a bad record's error names its line or offset and its cause" {
    { random_din 20 && echo '0 12g4'; } >a.din
    run -1 fermata info a.din
    says "a.din:21: the address is not a hexadecimal number"
    run -1 fermata info - --from din <<<'0 10000000000000000'
    says "standard input:1: the address"
    run -1 fermata info - --from text <<<'256 r 0'
    says "the CPU is not"
    run -1 fermata info - --from din < <(head -c 70000 /dev/zero | tr '\0' 0)
    says "65536 characters or more"
    printf '\0\0\0\0\4\0\2\0\0\0\0\0\4\0\6\0' >a.bin
    run -1 fermata info a.bin --from dinero-binary
    says "record 2 at byte 8 has label 6"
}

@test "an unknown, empty or missing file gets a clear error" {
    run -1 fermata info "$ROOT/LICENSE"
    says "not a trace in a known format"
    run -1 fermata sim "$BUILD/fermata"
    says "not a trace in a known format"
    run -1 fermata info /dev/null
    says "the input is empty"
    run -1 fermata verify nothing
    says "nothing: No such file"
}

@test "a damaged .ftr file names the place, and the advice in the error saves the rest" {
    random_din 600000 | fermata convert - -o a.ftr
    printf 'XXXX' | dd of=a.ftr bs=1 seek=$(($(stat -c %s a.ftr) * 3 / 5)) conv=notrunc status=none
    run -1 fermata sim a.ftr
    says "a.ftr: the file is damaged at byte"
    [[ $output =~ head\ -c\ ([0-9]+) ]]
    head -c "${BASH_REMATCH[1]}" a.ftr >saved.ftr
    holds '.records == 262144 and .complete == false' fermata info saved.ftr
    exits_and_holds 1 '.ok == false' fermata verify a.ftr
    run -1 fermata verify saved.ftr
    says "cut short"
}

@test "a failed conversion leaves the old file, and the output never replaces the input" {
    echo 'r 100000000 4' >wide.xdin
    echo old >out.d4bin
    run -1 fermata convert wide.xdin -o out.d4bin
    says "holds 32-bit addresses"
    [[ $(<out.d4bin) == old && $(echo out*) == out.d4bin ]]
    ln -s wide.xdin alias.xdin
    run -1 fermata convert wide.xdin -o alias.xdin
    says "would replace the input"
    run -1 fermata convert wide.xdin -o /dev/full
    says "No space left on device"
}

@test "what a format cannot hold is told" {
    printf 'i 0 4\nv 0 4\nr 0 4\n' >a.xdin
    run -0 fermata convert a.xdin -o a.txt
    says "no fetch records; wrote 1 as plain reads"
    says "no invalidate records; left out 1"
    says "text has no sizes"
}

@test "a name in a trace cannot work the terminal" {
    echo '0 0' >$'a\e[2Jb'
    fermata convert a*b -o a.ftr
    run -0 fermata info a.ftr
    says "a?[2Jb"
}

@test "the public traces read with their known counts" {
    need_public_trace spec92
    fermata convert "$TRACES/dinero/mm.32.d4bin.zst" -o binary.xdin
    as_xdin "$TRACES/dinero/mm.32.xdin.zst" | cut -d' ' -f1,2 | cmp - <(cut -d' ' -f1,2 binary.xdin)
    holds '.references == 265775' fermata info "$TRACES/dinero/mm.32.din.zst"
    holds '.references == 500000 and .cpus == 4' fermata info "$TRACES"/coherence/canneal*
    for trace in "$TRACES"/spec92/*; do
        holds ".records == $(gzip -dc "$trace" | grep -c .)" fermata info "$trace"
    done
}

@test "a file in each coding that has ever been written still gives its records" {
    stored=("$ROOT"/tests/trace/stored/*.ftr)
    ((${#stored[@]} >= 2))
    for file in "${stored[@]}"; do
        holds '.ok' fermata verify "$file"
        fermata convert "$file" -o - --to xdin 2>/dev/null | cmp - "$ROOT/tests/trace/stored/records.xdin"
    done
}

@test "--best gives a smaller file with the same records, events and counts" {
    for _ in $(seq 8); do random_din 150000; done >a.din
    fermata filter a.din -o usual.ftr --sample 1/2
    fermata convert usual.ftr -o best.ftr --best
    (($(stat -c %s best.ftr) < $(stat -c %s usual.ftr) * 7 / 10))
    same_trace usual.ftr best.ftr
    run -2 fermata convert a.din -o b.din --best
    says "--best is for .ftr files"
}

@test "a comment may follow a record, and what a format does not use is named" {
    [[ $(printf '0 r 10 // a\n0 w 20 ; b\n' | fermata convert - -o - --to text | xargs) == "0 r 10 0 w 20" ]]
    run -0 fermata info - --radix 10 <<<' L 100,4'
    says "--radix is for columns of text, and this is lackey"
    run -0 fermata info - <<<'0 7fff20 w'
    says "not read as din, since a kind follows each address"
    holds '.cpus == 2' fermata info - <<<$'cpu address kind\n1 7fff20 w'
    run -1 fermata info - < <(echo 0 10 | iconv -t UTF-32)
    says "this is UTF-32"
    fermata convert - -o "$(printf %0255d 0)" <<<'0 10'
}

@test "bytes after a packed trace, and a packed part in a folder, are not passed over in silence" {
    random_din 40 >a.din
    bzip2 -k a.din
    holds '.records == 80' fermata info <(cat a.din.bz2 a.din.bz2)
    run -1 fermata info <(cat a.din.bz2 a.din)
    says "and something else follows"
    tar cf a.tar a.din
    run -1 fermata info <(cat a.tar a.tar)
    says "more than one file"
    mkdir parts && fermata convert a.din -o parts/1.ftr && fermata convert a.din -o parts/2.ftr.gz
    run -0 fermata info parts
    says "'2.ftr.gz' was left out"
}

@test "saved JSON may be packed, in UTF-16, or one long line" {
    random_din 2000 >a.din
    fermata tune a.din --json | iconv -t UTF-16 | gzip >tuned
    fermata report tuned -o a.html
    grep -q '"command": *"tune"' a.html
    fermata filter a.din -o half.ftr --sample 1/2
    fermata sim half.ftr --size 1M-64M --shard 0/1 --json | tr -d '\n' >part
    (($(stat -c %s part) > 65536))
    cmp <(fermata merge part) <(fermata sim half.ftr --size 1M-64M)
}
