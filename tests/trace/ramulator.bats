#!/usr/bin/env bats
load ../support/test

records() {
    fermata convert "$@" -o - --to csv 2>/dev/null | tail -n +2 | xargs
}

@test "a CPU trace gives reads, write-backs and instructions" {
    printf '3 4096\n10 8192 64\n0 0x80 W\n7 256 r\n' >a
    [[ $(records a) == "0x1000,read 0x2000,read 0x40,write-back 0x80,write 0x100,read" ]]
    fermata convert a -o a.ftr
    holds '.format == "ramulator" and .instructions == 24' fermata info a
    holds '.records == 5 and .instructions == 24' fermata info a.ftr
}

@test "a memory trace is read, and is what is written" {
    printf '0x12345680 R\n0xffffffffffffffc0 W\n' >a
    [[ $(records a) == "0x12345680,read 0xffffffffffffffc0,write" ]]
    holds '.format == "ramulator" and (has("instructions") | not)' fermata info a
    fermata convert a -o - --to ramulator | cmp - a
    run -0 fermata convert - -o b.ramulator <<<'10 8192 64'
    says "no write-back records; wrote 1 as plain writes"
    says "ramulator has no instruction counts"
    [[ $(xargs <b.ramulator) == "0x2000 R 0x40 W" ]]
}

@test "text that is both din and ramulator is never settled in silence" {
    printf '0 9618752\n2 89528192\n' >lines
    run -1 fermata sim lines
    says "lines: this fits both din and ramulator; say which it is with --from"
    [[ $(records lines --from ramulator) == "0x92c540,read 0x5561780,read" ]]
    [[ $(records lines --from din) == "0x9618752,read 0x89528192,fetch" ]]
    printf '0 1000\n1 2004\n' >words
    run -0 fermata info words
    says "words: read as din, but it could be ramulator; --from settles which"
    for sure in '0 1000\n1 200c' '0 0x1000\n1 0x2000'; do
        run -0 fermata info - < <(printf %b "$sure")
        [[ $output == format*din* && $output != *warning* ]]
    done
}

@test "a bad label does not turn din into ramulator" {
    run -1 fermata info - <<<$'0 1000\n1 2004\n7 3000'
    says "standard input:3: the label is not"
    says "it could be ramulator"
}

@test "a bad line's error names it and its cause" {
    while IFS='|' read -r line complaint; do
        printf '12 4096\n30 8192\n%s\n' "$line" >a
        run -1 fermata info a
        says "a:3: $complaint"
    done <<'END'
-1 64|the line starts with neither 0x nor a decimal count
9 12ab|the address is not a number
9|the address is not a number
9 64 x|the write-back's address is not a number
9 64 128 192|there is more after the last field
0x40 X|the kind is not R or W
0x40 R|some lines count instructions and others do not
END
}

@test "the public gcc trace has the records and instructions that awk finds" {
    need_public_trace ramulator
    trace=$TRACES/ramulator/403.gcc.gz
    holds "$(gzip -dc "$trace" | awk '{ records += NF - 1; instructions += $1 + 1 }
        END { printf ".records == %d and .instructions == %d", records, instructions }')" \
        fermata info "$trace"
    fermata convert "$trace" -o - --to ramulator | cut -d' ' -f1 | xargs printf '%d\n' |
        cmp - <(gzip -dc "$trace" | cut -d' ' -f2- | tr ' ' '\n')
}
