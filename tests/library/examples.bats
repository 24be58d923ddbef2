#!/usr/bin/env bats
load ../support/test

setup_file() {
    export INSTALLED=$BATS_FILE_TMPDIR/usr
    export PKG_CONFIG_PATH=$INSTALLED/lib/pkgconfig LD_LIBRARY_PATH=$INSTALLED/lib
    run_make install DESTDIR="$BATS_FILE_TMPDIR" PREFIX=/usr
    sed -i "s|=/usr|=$INSTALLED|" "$PKG_CONFIG_PATH/fermata.pc"
}

# example NAME [FLAG...]: builds the block of the manual that follows the mention of NAME.c.
example() {
    awk -v name="\`$1.c\`" 'index($0, name) { named = 1 } inside && /^```/ { exit } inside
        named && /^```c/ { inside = 1 }' "$ROOT/docs/guide/library.md" >"$1.c"
    # shellcheck disable=SC2046
    cc -std=c99 -Wall -Wextra -Werror "$1.c" "${@:2}" $(pkg-config --cflags --libs fermata) -o "$1"
}

@test "the manual's reader counts a packed trace, and passes on errors and warnings" {
    example count
    random_din 300000 >a.din
    xz -0k a.din
    [[ $(./count a.din.xz) == "300000 records, $(grep -c ^1 a.din) writes" ]]
    run -1 ./count missing
    says "missing: No such file"
    fermata convert a.din -o - --to dinero-binary | cut_after 803 >short
    run -0 ./count short
    says "100 records"
    says "cut short"
}

@test "the manual's walk misses as arithmetic says, linked either way" {
    example walk
    [[ $(./walk) == $'10240 misses\n1024 misses' ]]
    ldd walk | grep "$INSTALLED/lib/libfermata.so.1"
    # shellcheck disable=SC2046
    example walk -Wl,--as-needed "$INSTALLED/lib/libfermata.a" $(pkg-config --static --libs fermata)
    [[ $(LD_LIBRARY_PATH='' ./walk) == $'10240 misses\n1024 misses' ]]
}

@test "the manual's sample has the true rate in its interval, and the program agrees" {
    example sample
    read -r rate _ low _ high < <(./sample)
    # The cache holds all 131,072 lines, and a million draws leave e^-7.63 of them untouched.
    jq -en "$low < 0.13101 and 0.13101 < $high and $high - $low < 0.01"
    holds '.references == 1000000 and .sample_fraction == 1 / 16' fermata info sample.ftr
    holds ".results[0].miss_rate - ${rate%,} | fabs < 0.00001" \
        fermata sim sample.ftr --size 8M --line 64 --ways 4
}

@test "both libraries export just what the header declares" {
    grep -o 'fm_[a-z_]*(' "$INSTALLED/include/fermata/fermata.h" | tr -d '(' | sort >declared
    nm -D --defined-only -j "$INSTALLED/lib/libfermata.so" | sort | diff - declared
    nm -g --defined-only -j "$INSTALLED/lib/libfermata.a" | grep '^[^:]\+$' | sort | diff - declared
    run -1 grep -xE '_?exit|abort|f?printf|f?puts|stdout|stderr' <(nm -u -j "$INSTALLED/lib/libfermata.a")
    run -0 groff -man -Tascii -P-cbou -ww "$INSTALLED/share/man/man3/fermata.3"
    says "fm_simulation_feed_trace("
    [[ $output != *warning:* ]]
}

@test "C++ can use it" {
    # shellcheck disable=SC2046
    printf '#include <fermata/fermata.h>\nint main() { fm_simulation_free(nullptr); }\n' |
        c++ -Wall -Wextra -Werror -pedantic -x c++ - $(pkg-config --cflags --libs fermata) -o a
    ./a
}
