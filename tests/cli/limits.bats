#!/usr/bin/env bats
# What docs/reference/limits.md says, and damage at any byte. Each run has a gigabyte and a minute.
# shellcheck disable=SC2016  # the rows are scripts
load ../support/test
load ../trace/binary

# refused: each row is STATUS#SCRIPT#WORDS.
refused() {
    local code script words
    echo '0 0' >a.din
    while IFS='#' read -r code script words; do
        run "-$code" within_a_gigabyte bash -c "$script" </dev/null
        says "$words"
    done
}

@test "input past a limit is refused, even if it never ends" {
    need_address_space_limits
    refused <<'END'
1#tr '\0' 0 </dev/zero | fermata info - --from din#standard input:1: the line has 65536 characters or more
1#tr '\0' 0 </dev/zero | fermata merge -#not the whole JSON
1#fermata info /dev/zero#not a trace in a known format
1#echo 256 r a0 | fermata info - --from text#up to 255
1#echo r a0 10000 | fermata info - --from xdin#up to ffff
1#gzip <a.din | xz | gzip | xz | gzip | fermata info -#packed more than 4 times
1#yes '$scope module a $end' | fermata convert - -o b --from vcd --address a#:257: the scopes are more than 256 deep
1#yes '$var wire 1 ! a $end' | fermata convert - -o b --from vcd --address a#standard input: there are more than 1048576 signals
1#yes '0 0' | fermata sim - --every 1#more than 1048576 results
END
}

@test "options past a limit are refused" {
    need_address_space_limits
    refused <<'END'
2#fermata sim a.din --size $(seq -s, 65)#at most 64 values
2#fermata sim a.din --size 4G --line 2G#from 4 bytes to 1G
2#fermata sim a.din --size 8G --line 4 --ways full#1 to 1073741824
2#fermata sim a.din --threads 257#from 1 to 256
2#fermata sim a.din --shard 0/4097#up to 4096
2#fermata study a.din --sample $(seq -s, -f 1/%g 2 10)#at most 8
2#fermata tune a.din --split --l1-size 2K-64K --l1-ways 1-32 --l2-size 1M-64M --l2-ways 1-32#the limit is 100,000
2#fermata partition a.din a.din --ways 33#from 2 to 32
2#fermata trap --tlb $(seq -s, 17) -- true#up to 16 TLBs
2#fermata trap --tlb 64 --trials 1001 -- true#from 1 to 1000
2#fermata capture -o b --counter --cpus 256#from 1 to 255
2#fermata capture -o b --counter --buffer-records 65M#to 64M
1#fermata sim a.din --size $(seq -s, -f %gM 64) --line 4-4K --ways 1-32#but there are 1.0 GiB
1#fermata sim a.din --size 2G --line 64 --ways 8 --policy lru,drrip#but there are 1.0 GiB
1#fermata sim a.din --per-cpu --size 64G#but there are 1.0 GiB
1#fermata sim a.din --l1 64G:64:8#but there are 1.0 GiB
1#fermata partition a.din a.din --ways 16 --size 256M --model published#but there are 1.0 GiB
END
}

@test "what is just within the limits works, and so do more threads than can start" {
    need_address_space_limits
    printf '255 r %065529x\n' 160 | gzip | xz | gzip | xz >packed
    holds '.cpus == 256 and .records == 1' within_a_gigabyte fermata info packed --from text
    holds '.results | length == 64' within_a_gigabyte fermata sim packed --from text \
        --size "$(seq -s, -f %gK 64)" --line 64 --ways 1
    random_din 300000 >a.din
    # Each thread's stack would take a quarter of the gigabyte.
    ulimit -s 262144
    cmp <(fermata sim a.din --size 1M --threads 1) <(within_a_gigabyte fermata sim a.din --size 1M --threads 256)
}

@test "a chunk that claims more than 24 MiB is damage, whatever its checksum" {
    need_address_space_limits
    echo '0 0' | fermata convert - -o a.ftr --from din
    head -c "$(grep -abo CHNK a.ftr | cut -d: -f1)" a.ftr >start
    for excess in 0 1; do
        { printf CHNK && pack 4:$(((24 << 20) + excess)) 4:0; } >prefix
        { cat start prefix && gzip <prefix | tail -c 8 | head -c 4; } >$excess.ftr
    done
    holds '.complete == false' within_a_gigabyte fermata info 0.ftr
    run -1 within_a_gigabyte fermata info 1.ftr
    says "damaged"
}

# harmed FILE: no command crashes on it, `verify` fails, and any records are the true ones.
harmed() {
    local command code=0
    for command in info sim; do
        fermata $command "$1" &>/dev/null || (($? == 1))
    done
    fermata verify "$1" &>/dev/null || code=$?
    ((code == 1))
    fermata convert "$1" -o - --to xdin >got 2>/dev/null || (($? == 1))
    cmp -n "$(stat -c %s got)" got "$ROOT/tests/trace/stored/records.xdin"
}

@test "a stored trace that is cut or flipped at any byte crashes no command, and gives no wrong record" {
    for file in "$ROOT"/tests/trace/stored/*.ftr; do
        mapfile -t bytes < <(od -An -v -tu1 -w1 "$file")
        for ((at = 1; at < ${#bytes[@]}; at += ${STRIDE:-37})); do
            echo "$file, byte $at"
            head -c $at "$file" >short
            harmed short
            { cat short && pack 1:$((bytes[at] ^ 1 << at % 8)) && tail -c +$((at + 2)) "$file"; } >flipped
            harmed flipped
        done
    done
}
