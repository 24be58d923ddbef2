#!/usr/bin/env bats
load ../support/test

MAP=(--clock clk --valid '!ads_n' --address A9..A0 --write we --cpu 'c1,c0')

# A bus as pins.csv, a row to a sample, and its references as `expected`. Every pin changes in
# the very sample in which the clock rises, so only the levels before the edge are right.
make_bus() {
    awk -v cycles="$1" 'BEGIN { srand(2); printf "clk,ads_n,we,c0,c1"
        for (bit = 0; bit < 10; bit++) printf ",A%d", bit
        print ""
        while (cycles--) {
            idle = rand() < 0.3; write = rand() < 0.5; cpu = int(rand() * 4); address = int(rand() * 1024)
            pins = idle "," write "," cpu % 2 "," int(cpu / 2)
            for (bit = 0; bit < 10; bit++) pins = pins "," int(address / 2 ^ bit) % 2
            print "1," pins "\n1," pins "\n0," pins
            if (!idle && cycles) printf "%d %s %x\n", cpu, write ? "w" : "r", address >"expected"
        } }' >pins.csv
}

as_text() {
    fermata convert "$@" -o - --to text
}

@test "a session, a VCD and a CSV that sigrok-cli wrote give the bus's references" {
    make_bus 3000
    sigrok-cli -I csv:header=yes:samplerate=50000000 -i pins.csv -o bus.sr
    sigrok-cli -i bus.sr -O vcd -o bus.vcd
    sigrok-cli -i bus.sr -O csv:label=channel -o bus.csv
    gzip <bus.vcd >packed
    for capture in bus.sr bus.vcd bus.csv packed; do
        as_text "$capture" "${MAP[@]}" | cmp - expected
    done
    as_text - "${MAP[@]}" < <(cat bus.sr) | cmp - expected
}

@test "a session's files are read in numeric order, however they were packed" {
    make_bus 3000
    sigrok-cli -I csv:header=yes:samplerate=50000000 -i pins.csv -o bus.sr
    unzip -q bus.sr -d session && cd session
    printf '%s\n' logic-1-* | sort -V | xargs cat >../samples && rm logic-1-*
    for i in {1..18}; do
        dd if=../samples of="logic-1-$i" bs=1000 skip=$((i - 1)) count=1 status=none
    done
    zip -q ../repacked.sr ./*
    as_text ../repacked.sr "${MAP[@]}" | cmp - ../expected
    zip -qd ../repacked.sr logic-1-7
    run -1 as_text ../repacked.sr "${MAP[@]}"
    says "logic-1-7 is missing"
}

@test "a VCD that Verilator wrote of the monitor's own tap gives what the monitor captured" {
    awk 'BEGIN { srand(3); for (i = 0; i < 1500; i++)
        printf "%d %s %x%07x\n", rand() * 4, rand() < 0.5 ? "r" : "w", 1 + rand() * 255, 32 * int(rand() * 8e6) }' >bus.txt
    with_ft232h -v -d tap.vcd bus.txt fermata capture --source usb -o captured.ftr
    as_text captured.ftr | cmp - bus.txt
    as_text tap.vcd --clock bus_clock --valid bus_valid --address bus_address \
        --write 'bus_kind[1]' --cpu bus_cpu | cmp - bus.txt
}

small_vcd() {
    cat <<'END'
$timescale 10 ns $end
$scope module top $end $var wire 1 ! clk $end $var wire 1 " ads_n $end
$var wire 8 # addr [9:2] $end $var real 64 r volts $end
$scope module left $end $var wire 1 $ we $end $var wire 1 ! clk $end $upscope $end
$scope module right $end $var wire 1 % we $end $upscope $end
$upscope $end $enddefinitions $end
#0 $dumpvars 0! x" bx # 0$ 1% r3.3 r $end
#1 1! #2 0! 0" b101 #
#3 b11111111 # 1! 1$
$comment 1! is no change $end
#4 0! #5 1! 1" bz # #6 0! #7 1!
END
}

@test "a VCD's scopes, slices, short vectors, x and either edge are understood" {
    small_vcd >a.vcd
    map=(--valid '!ads_n' --write left.we)
    run -0 --separate-stderr as_text a.vcd "${map[@]}" --clock clk --address addr --address-shift 2
    [[ $output == $'0 r 14\n0 w 3fc' ]]
    # shellcheck disable=SC2154
    [[ $stderr == *"--valid was x, z or empty in 1 cycle"* ]]
    [[ $(as_text a.vcd "${map[@]}" --clock '!clk' --address 'addr[5:3],!addr[2]') == "0 w e" ]]
    run -1 as_text a.vcd --clock clk --address addr --valid ads_n
    says "a.vcd: at #7: the cycle is valid, but --address is x, z or empty"
    run -1 as_text a.vcd --clock clk --address addr --write we
    says "'we' could be 'top.left.we' or 'top.right.we'"
    run -1 as_text a.vcd --clock clk --address 'addr[10:2]'
    says "has only bits 9 to 2"
    echo '#3 1!' >>a.vcd
    run -1 as_text a.vcd "${map[@]}" --clock clk --address addr
    says "a.vcd:12: the time is no whole number, or goes backward"
}

@test "a missing signal's error lists those present, and so does a missing map's" {
    small_vcd >a.vcd
    run -1 as_text a.vcd --clock clock --address addr
    says "--clock: there is no signal 'clock'"
    says "top.clk, top.ads_n, top.addr, top.volts, top.left.we"
    make_bus 10
    run -1 as_text pins.csv --clock clk --address A10..A0
    says "there is no signal 'A10'"
    run -1 fermata sim pins.csv
    says "say what they mean"
    says "clk, ads_n, we"
    run -1 as_text - --address A <<<'0 10'
    says "this is din, which has no signals"
}

@test "ranges of pins may be written in any usual way, and a list is highest first" {
    make_bus 200
    for address in A9..A0 A0..A9 A9-A0 A9:0 'A[9:0]' 'a9, A8,A7:A0'; do
        as_text pins.csv --clock clk --valid '!ads_n' --address "$address" --write we --cpu c0..c1 |
            cmp - expected
    done
}

@test "Saleae's export, with its times, reads the same from a spreadsheet" {
    printf '%s\n' 'Time [s],Channel 0,Channel 1,Channel 2' -0.000001,0,1,0 0.000000,1,0,1 \
        0.000001,0,0,1 0.000002,1,1,1 >a.csv
    { printf '\xef\xbb\xbfMy capture;;;\r\n;;;\r\n' && sed 's/,/";"/g; s/\./,/; s/.*/"&"\r/' a.csv; } >b.csv
    tr , '\t' <a.csv | iconv -t UTF-16 >c.csv
    for export in a.csv b.csv c.csv; do
        run -0 as_text $export --clock 'Channel 0' --address 'Channel 2..Channel 1'
        [[ $output == $'0 r 1\n0 r 2\nfermata: note: text has no times; they were left out' ]]
    done
}

@test "in a state listing each row is a cycle, and the base of bare numbers is never guessed" {
    printf 'Sample\tAddress\tW/R#\n1\t1000\t0\n2\t0x20\t1\n3\tFFh\t1\n' >listing
    run -1 as_text listing --address Address
    says "listing:2: 'Address' is '1000', and its base is in doubt; give --radix"
    [[ $(as_text listing --address Address --write 'W/R#' --radix 16 | xargs) == "0 r 1000 0 w 20 0 w ff" ]]
    [[ $(as_text listing --address Address --radix 10 | xargs) == "0 r 3e8 0 r 20 0 r ff" ]]
    run -1 as_text listing --address 'Address,W/R#' --radix 16
    says "takes 'Address' as one bit"
    printf '4\t5\n' >>listing
    run -1 as_text listing --address Address --radix 16
    says "listing:5: the row has 2 cells, but the header has 3"
}

@test "a spreadsheet's failed formula is an error, though it starts as a comment does" {
    for cell in '#VALUE!' '#NAME?' '#N/A'; do
        printf 'Address,Write\n0x10,0\n# a note, of sorts\n0x20,1\n%s,1\n' "$cell" >sheet.csv
        run -1 as_text sheet.csv --address Address --write Write
        says "sheet.csv:5: 'Address' is '$cell'"
    done
}

@test "the map's names find the header, where names look like numbers or levels like names" {
    printf 'D0,D1,D2\n0,1,0\n1,1,0\n0,0,1\n1,0,1\n' >pins.csv
    [[ $(as_text pins.csv --clock D0 --address D2..D1 | xargs) == "0 r 1 0 r 2" ]]
    for text in 'addr,data\nFFF0,EA\nFFF4,EB\n' 'addr,rw\nFFF0,R\nFFF4,W\n' 'addr\nFFF0\nFFF4\n' \
        'Sample,addr\nRadix - UNSIGNED,HEX\n0,FFF0\n1,FFF4\n'; do
        printf %b "$text" >listing
        [[ $(as_text listing --address addr --radix 16 | xargs) == "0 r fff0 0 r fff4" ]]
    done
}

@test "a VCD may have strings, and a vector of word addresses gets a warning" {
    # shellcheck disable=SC2016
    printf '%s\n' '$var wire 1 c clk $end' '$var wire 4 a addr [5:2] $end' '$var string 0 s state $end' \
        '$enddefinitions $end' '#0' 0c 'b11 a' 'sIDLE s' '#1' 1c >bus.vcd
    run -0 as_text bus.vcd --clock clk --address addr
    says "byte addresses need --address-shift 2"
    run -0 as_text bus.vcd --clock clk --address addr --address-shift 2
    [[ $output == "0 r c"* && $output != *warning* ]]
}

@test "rows may end in a comma, a VCD may have comments, and a value too wide is an error" {
    [[ $(as_text - --address addr --write we <<<$'addr,we\n0x5,0,\n0x2,1,' | xargs) == "0 r 5 0 w 2" ]]
    # shellcheck disable=SC2016
    { repeat 70 '// c' && printf '%s\n' '$var wire 1 ! clk $end' '$var wire 4 a addr $end' \
        '$enddefinitions $end' '#0 0! b101 a // c' '# c' '; c' '#1 1!'; } >a.vcd
    [[ $(as_text a.vcd --clock clk --address addr 2>/dev/null) == "0 r 5" ]]
    echo 'b111111 a' >>a.vcd
    run -1 as_text a.vcd --clock clk --address addr
    says "a.vcd:78: the value has more bits"
}
