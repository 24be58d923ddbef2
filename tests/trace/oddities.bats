#!/usr/bin/env bats
# A layout that parses as a known format is warned of if its records are not like a program's.
# shellcheck disable=SC2016,SC2154  # Perl's own variables; bats sets $stderr
load ../support/test

# records PERL: prints it for 600 references, with $a the address, $w 1 for a write, and $n from 0.
records() {
    perl -e 'srand 2; for $n (0 .. 599) { ($a, $w) = (0x10010000 + 4 * int rand 2048, rand() < 0.3 ? 1 : 0);
        $k = $w ? "W" : "R"; print '"$1"' }' >trace
}

@test "a column or a field with another meaning gives itself away" {
    while IFS='#' read -r layout expected; do
        records "$layout"
        run -0 --separate-stderr fermata info trace
        [[ $stderr == *"$expected"* ]] || { echo "$layout: $stderr" && false; }
    done <<'END'
sprintf "$k %x %d\n", $a, rand 100#sizes are no power of two
sprintf "$k %x %d\n", $a, $n % 2#sizes are no power of two, such as 0
sprintf "%d $k %x\n", rand 12, $a#it would have 12 CPUs
sprintf "%d %x\n", 1 << rand 3, $a#cleans, invalidates or 'other' reads
sprintf "%d %x\n", $w + 1, $a#writes and fetches but no reads
pack "QQ", $a, $w#its fetches do not follow one another
pack "VCCxxV", $a, $w, 4, $n#its fetches do not follow one another
pack "Vaxxx", $a, $k#sizes are no power of two
pack "Q", $a + 2**32#as 64-bit addresses would seem
END
}

@test "usual values, and a format that the user names, pass without a word" {
    for layout in 'sprintf "$k %x %d\n", $a, 1 << rand 4' 'sprintf "%d $k %x\n", rand 16, $a' 'pack "VvCx", $a, 4, $w'; do
        records "$layout"
        run -0 --separate-stderr fermata info trace
        [[ ! $stderr ]]
    done
    records 'sprintf "%d $k %x\n", rand 12, $a'
    run -0 --separate-stderr fermata info trace --from text
    [[ ! $stderr ]]
}

@test "addresses in binary digits, and columns parted by colons, are the same references" {
    records 'sprintf "$w %x\n", $a & 0xffff' && fermata convert trace -o expected.din
    for layout in 'sprintf "$k %016b\n", $a & 0xffff' 'sprintf "$k %032b\n", $a & 0xffff' 'sprintf "$k:1:%x\n", $a & 0xffff'; do
        records "$layout"
        fermata convert trace -o - --to din | cmp - expected.din
    done
}

@test "a long text that stops within a line is warned of" {
    for layout in 'sprintf "$w %x\n", $a' 'sprintf "%x $k\n", $a'; do
        records "$layout"
        run -0 --separate-stderr fermata info trace
        [[ ! $stderr ]]
        run -0 fermata info - < <(head -c -1 trace)
        says "its last line has no ending"
    done
}

@test "a dump that was switched off for a while is warned of" {
    dump() {
        printf '$var wire 1 c clk $end $var wire 8 a addr $end $enddefinitions $end\n#0 0c b1 a\n#1 1c\n#2 0c\n%s\n#11 1c\n' "$1" |
            fermata convert - -o a.ftr --clock clk --address addr
    }
    run -0 dump '#3 $dumpoff xc $end #10 $dumpon 0c $end'
    says "a stretch that ends at #10"
    run -0 dump '#10 $dumpon 0c $end'
    [[ $output != *dumpoff* ]]
}
