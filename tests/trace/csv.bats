#!/usr/bin/env bats
load ../support/test

as_csv() {
    fermata convert "$@" -o - --to csv
}

@test "every kind, CPU, size and time comes back from a trip through .ftr" {
    echo address,kind,cpu,size,time >a.csv
    n=0
    for kind in fetch read 'read for ownership' write write-back 'other read' 'uncached read' \
        'uncached write' 'I/O read' 'I/O write' clean invalidate; do
        n=$((n + 1))
        echo "0x${n}0,$kind,$n,$((12 - n)),${n}000" >>a.csv
    done
    echo '0xffffffffffffffff,read for ownership,255,65535,18446744073709551615' >>a.csv
    holds '.format == "csv" and .records == 13 and .references == 7 and .cpus == 256' fermata info a.csv
    fermata convert a.csv -o a.ftr
    run -0 fermata convert a.ftr -o b.csv.gz
    [[ ! $output ]]
    gzip -dc b.csv.gz | cmp - a.csv
}

@test "a long trace is written with only the columns that it has, and reads back by pipe" {
    random_din 300000 >a.din
    fermata convert a.din -o a.csv
    awk 'BEGIN { print "address,kind"; split("read write fetch", kinds) }
        { print "0x" $2 "," kinds[$1 + 1] }' a.din | cmp - a.csv
    xz -0 <a.csv | fermata convert - -o - --to din | cmp - a.din
    holds '.records == 0' fermata info <(head -n 1 a.csv)
}

@test "a table reads the same however it was saved" {
    printf 'address,kind,cpu,size\n0x1f,read,2,4\n0xa0,write,0,8\n' >plain
    printf '\xef\xbb\xbfAddress trace, run 2;;;\r\n;;;\r\n"Size";"CPU";"Type";"ADDR"\r\n' >sheet
    printf '4;2;"R";0X1F\r\n;;;\r\n8.0;0;" Store ";A0h;\r\n' >>sheet
    tr , '\t' <plain | iconv -t UTF-16 >wide
    iconv -t UTF-16BE plain >unmarked
    tr , ' ' <plain >blanks
    for table in sheet wide unmarked blanks; do
        as_csv $table 2>&1 | cmp - plain
    done
    [[ $(printf 'Address\n0x10\n' | as_csv - | xargs) == "address,kind 0x10,read" ]]
}

@test "the base of bare addresses comes from --radix, the heading or their letters, and is never guessed" {
    printf 'address,size\n1000,16\n2000,16\n' >a.csv
    run -1 fermata sim a.csv
    says "a.csv:2: 'address' is '1000', and its base is in doubt; give --radix"
    holds '.records == 2' fermata info a.csv --radix 10
    [[ $(as_csv a.csv --radix 10) == *0x3e8,read,16* ]]
    [[ $(as_csv a.csv --radix 16) == *0x1000,read,16* ]]
    [[ $(sed '1s/address/Address (dec)/' a.csv | as_csv -) == *0x3e8,* ]]
    echo 0b40,16 >>a.csv
    [[ $(as_csv a.csv) == *0x1000,*0xb40,* ]]
    printf '%s,16\n' 3000 4000 5000 >>a.csv
    run -1 fermata info a.csv
    says "its base is in doubt"
}

@test "times with a unit may have fractions" {
    printf 'time [us];address\n1,5;0x10\n1,75;0x20\n' >a.csv
    [[ $(as_csv a.csv | xargs) == "address,kind,time 0x10,read,0 0x20,read,250000" ]]
}

@test "columns that are not read are named, and a map makes the same table an analyzer's" {
    printf 'pc,address,we\n0x4,0x10,0\n0x8,0x20,1\n' >a.csv
    run -0 fermata info a.csv
    says "ignored the columns 'pc', 'we'; with no column 'kind', every row is a read"
    [[ $(as_csv a.csv --address pc --write we 2>&1 | xargs) == "address,kind 0x4,read 0x8,write" ]]
}

@test "a bad row's error names its line and its cause" {
    while IFS='|' read -r row complaint; do
        printf 'My trace\naddress,kind,cpu,size,time\n%s\n' "$row" >a.csv
        run -1 fermata info a.csv
        says "a.csv:3: $complaint"
    done <<'END'
0x1g,r,0,4,1|'address' is '0x1g', which is not a number
1.40735E+14,r,0,4,1|'address' is '1.40735E+14', which is not a number
#N/A,r,0,4,1|'address' is '#N/A'
,r,0,4,1|the address is empty
0x10,1,0,4,1|'1' is not a kind
0x10,r,256,4,1|the cpu is 256, but it goes up to 255
0x10,r,0,65536,1|the size is 65536, but it goes up to 65535
0x10,r,0,-4,1|'size' is '-4'
0x10,r,0,1.000,1|'size' is '1.000'
0x10,r,0,4,0.5|the time '0.5' is not a whole number
0x10,r,0,4|the row has 4 cells, but the header has 5
0x10,r,0,4,1,2|the row has 6 cells, but the header has 5
END
}

@test "a header with no address, or with two, is an error" {
    run -1 fermata info - <<<$'where,size\n0x10,4'
    says "no column is called 'address'"
    run -1 fermata info - --from csv <<<'0x10,r'
    says "no header that names a column 'address'"
    run -1 fermata info - <<<$'addr,Address\n0x10,0x20'
    says "standard input:1: columns 1 and 2 both give the address"
}

@test "the notes of two headings are not taken for one" {
    printf '%s\n' 'address [hex],time [ns]' 1a00,0 1b00,4 >a.csv
    printf '%s\n' 'address (hex),size (bytes)' 1a00,4 >b.csv
    [[ $(fermata convert a.csv -o - --to csv | tail -n 1) == 0x1b00,read,4* ]]
    [[ $(fermata convert b.csv -o - --to xdin) == "r 1a00 4" ]]
}

@test "a row is read, or named: none is passed over or misread in silence" {
    while IFS='|' read -r table rows remark; do
        printf %b "$table" >a.csv
        run --separate-stderr as_csv a.csv
        [[ $(tail -n +2 <<<"$output" | xargs) == "$rows" ]]
        # shellcheck disable=SC2154
        output=$stderr says "$remark"
    done <<'END'
note;x;address\n;;0x10\n;x;0x20\n; x; 0x30\n; a comment\n;another|0x10,read 0x20,read 0x30,read|
;"address";"kind"\n;"0x30";w|0x30,write|
#,address\n1,0x10|0x10,read|
id,address\n#1,0x10\n2,0x20\n//3,0x30|0x20,read|passed over 2 lines that could be rows, as titles or comments; the first is line 2
0x10,r\naddress,kind\n0x40,r|0x40,read|the first is line 1
Trace of gcc, address, kind\naddress,kind\n0x40,r|0x40,read|
address\n0b101\n0b110|0x5,read 0x6,read|
address (hex),size (hex)\n10,10|0x10,read,16|
address,size [bits]\n0x10,8|0x10,read,8|ignored the note in 'size [bits]'
address,time [µs]\n0x10,0\n0x20,1|0x10,read,0 0x20,read,1000000|
address,time [ns]\n0x10,0\n0x20,"1,000"||a.csv:3: the comma in '1,000' could be decimal
address,note\n0x10,"a\n0x30,b"||a.csv:2: a quote is not closed
END
    { repeat 300 '# c' && printf 'address\n0x10\n'; } | holds '.records == 1' fermata info -
}
