#!/bin/bash
# Writes a few small, sound inputs for each target, into a folder of its name.
# Usage: seeds.sh BUILD FOLDER
set -euo pipefail

tests=$(realpath "$(dirname "$0")/..")
build=$(realpath "$1")
# shellcheck source=../trace/binary.bash
source "$tests/trace/binary.bash"
mkdir -p "$2" && cd "$2"
mkdir -p ftr host monitor din xdin dinero-binary lackey text csv ramulator byu champsim drmemtrace \
    columns gem5 execlog spike vcd sigrok signals packed energy part colour

fermata() {
    "$build/fermata" "$@" 2>/dev/null
}

awk 'BEGIN { print "address,kind,cpu,size,time [ns]"; split("read write fetch rfo wb", kinds)
    for (i = 0; i < 40; i++) printf "0x%x,%s,%d,4,%d\n", 4160 * i * i, kinds[1 + i % 5], i % 3, i }' >csv/plain
printf '\xef\xbb\xbfTitle;;\r\n"Op";"Address (hex)";note\r\n# c\r\nI/O read;"1Fh";"a;""b"""\r\n' >csv/sheet
for format in din xdin dinero-binary lackey text ramulator; do
    fermata convert csv/plain -o $format/plain --to $format
done
printf '3 8388352\n3 8388352 4096\n0 64 W\n' >ramulator/cpu
printf '==1== banner\nI  0400d7d4,8\n M 0421c7f0,4\n' >lackey/banner
cp "$tests"/trace/cases/{*.trace,*.txt,*.stl,*.data,pinatrace.out} columns
echo '1, 0x401004, 0xa4, "movsb", load, 0x00001000, RAM, store, 0x00002000, RAM' >execlog/plain
echo 'core   2: 0 0x0000000080000108 (0x4108) x10 0x0000000000000007 mem 0x0000000080003000' >spike/plain
printf 'gem5\x06\x0a\x01x\x18\xe8\x07\x0c\x08\x05\x10\x01\x18\x80\x20\x20\x04\x28\x80\x02' >gem5/plain
for format in din xdin lackey text csv ramulator; do
    { echo '// comment' && head -5 $format/plain; } | sed 's/$/\r/' | iconv -t UTF-16 >$format/wide
done

cp "$tests"/trace/stored/*.ftr ftr
cp "$tests"/context/*.ftr ftr
fermata convert csv/plain -o ftr/plain
fermata filter csv/plain -o ftr/sets --bits 9:6 --pattern 0
fermata filter csv/plain -o ftr/stripped --sample 1/2 --classes 9:6 --strip
fermata filter csv/plain -o ftr/time --time 1/2 --interval 4
"$build/tests/fuzz/programs/recording" | tee host/capture >monitor/capture

pack 2:19 4:2 4:1 4:0 4:1 4:0 4:1 1:2 2:0 2:0x301 1:1 2:0x100 1:5 1:0x39 1:9 1:0x24 \
    8:0x0901110409011104 8:0x0901110409011104 >colour/plain

pack 4:0x41f760 1:0 1:8 2:0 4:5 4:0 1:0x20 1:0 2:0 4:1 4:0x60 1:0x10 1:1 2:0x100 4:2 >byu/plain
pack 8:0x401000 1:1 1:0 2:0x1a06 4:0x1906 8:10 8:0 8:1 8:2 8:0 8:0 >champsim/plain
entries 25,0,7 28,12,7 22,4,100 24,4,100 28,2,50 47,1,0x55 10,2,0x400 17,2,0x0503 0,8,0x10 29,5,0x405 \
    1,4,0x20 30,2,0x500 20,64,0x40 18,0,0 19,0,0x100 28,11,9 23,4,100 26,0,0 >drmemtrace/plain

printf '%s\n' 'Time [s],clk,ads_n,we,cpu,A0,A1,A2,A3' 0.1,0,0,1,0,1,0,1,1 0.2,1,0,0,1,0,1,1,0 \
    0.3,0,0,0,1,0,1,1,0 0.4,1,1,0,0,0,0,0,0 >signals/plain
cat >vcd/plain <<'END'
$timescale 10 ns $end $scope module top $end $var wire 1 ! clk $end $var wire 1 " ads_n $end
$var wire 1 w we $end $var wire 2 c cpu [1:0] $end $var wire 1 0 A0 $end $var wire 1 1 A1 $end
$var wire 1 2 A2 $end $var wire 1 3 A3 $end $var real 64 r volts $end $upscope $end $enddefinitions $end
#0 $dumpvars 0! x" 0w bx c 00 11 02 13 r3.3 r $end
#1 1! #2 0! 0" b10 c #3 1! 1w $comment none $end #4 0! #5 1!
END

# Tar has no checksum of a file's contents.
session=$(mktemp -d)
trap 'rm -r "$session"' EXIT
printf '%s\n' '[device 1]' 'samplerate=50 MHz' unitsize=1 probe1=clk probe2=ads_n probe3=we probe4=cpu \
    probe5=A0 probe6=A1 probe7=A2 probe8=A3 >"$session/metadata"
pack 4:0x35341110 | tee "$session/logic-1-1" >"$session/logic-1-2"
tar -b1 -C "$session" -cf sigrok/plain metadata logic-1-1 logic-1-2

for format in ftr din xdin dinero-binary lackey text csv ramulator byu champsim drmemtrace vcd; do
    cp $format/plain packed/$format
done
gzip <din/plain >packed/gzip
xz <text/plain >packed/xz
tar -b1 -cf packed/tar -C packed gzip

fermata tune --print-energy --line 32 --l1-size 2K --l2-size 16K --l1-ways 1 --l2-ways 1 >energy/plain
fermata sim csv/plain --size 64K --line 64 --ways 1,2 --shard 0/1 --json >part/full
fermata sim ftr/sets --size 64K --line 64 --ways 1 --shard 0/1 --json >part/sample

# Inputs that a fuzzer has failed on.
cp "$tests"/fuzz/found/*.ftr ftr
printf '\x02\x21\x4c\x18\0\0\0\0\0\0\0\0\0\0\0\0' >packed/nothing-inside
# shellcheck disable=SC2016
echo '$enddefinitions $end' >vcd/no-signals
