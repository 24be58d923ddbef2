#!/usr/bin/env bats
load ../support/test
load planted

# library NAME: a C++ library whose `work` reads 16,384 lines of NAME::table in NAME::Walker<int>::walk.
library() {
    cat >"$1.cpp" <<END
namespace $1 {
alignas(64) static volatile char table[1 << 20];
template <class T> struct Walker {
    __attribute__((noinline)) static void walk(T step) { for (T i = 0; i < 1 << 20; i += step) (void)table[i]; }
};
}
extern "C" void work() { $1::Walker<int>::walk(64); }
END
    g++ -O1 -g -shared -fPIC "$1.cpp" -o "$1.so"
}

# names_what_was_loaded CAPTURE_OPTION... -- COMMAND...
names_what_was_loaded() {
    plant loader loader -ldl
    library one
    library two
    local map
    map=$(fermata capture --context -o a.ftr "$@" ./loader ./one.so ./two.so)
    rm "$map" one.so two.so
    profile_holds 'all(row("one::Walker<int>::walk(int)", "two::Walker<int>::walk(int)", "=made <b>here</b>, \"now\"");
        .references | near(16384; 0.02))' a.ftr --kinds data
    profile_holds 'all(row("one::table", "two::table"); .references | near(16384; 0.05))' a.ftr --by variable
    profile_holds 'row("two.cpp:4").references | near(16384; 0.02)' a.ftr --by line --kinds data
}

@test "libraries that took turns at one address, C++ and JIT code are named, and names stay text in CSV" {
    names_what_was_loaded --source user --
    fermata profile a.ftr --csv | grep "^\"'=made <b>here</b>, \"\"now\"\"\","
}

# bats test_tags=slow
@test "so they are in the whole system, after an exec, at random addresses" {
    names_what_was_loaded --probe cpu --cpus 1 -- setarch x86_64
}

@test "a mapped file keeps its name when it is moved" {
    plant moved moved
    head -c 1M /dev/zero >data
    for source in user vm; do
        fermata capture --context --source $source --probe cpu --cpus 1 -o a.ftr -- ./moved data
        profile_holds "row(\"$PWD/data\").references | near(16384; 0.01)" a.ftr --by variable
    done
}

# has_addresses PROGRAM NOTE
has_addresses() {
    profile_holds "(.rows[0] | (.name | test(\"^$1\\\\+0x[0-9a-f]+$\")) and (.named | not)) and
        row(\"by_columns\").misses == 0 and (.notes[0] | contains(\"/$1: $2\"))" a.ftr --size 1M
}

@test "a stripped or damaged program gives addresses and a note" {
    plant matrix stripped -s -Wl,--export-dynamic-symbol=_start
    fermata capture --context --source user -o a.ftr -- ./stripped
    has_addresses stripped 'it is stripped'
    profile_holds '.rows[0].name == "[data of stripped]"' a.ftr --size 1M --by variable
    plant matrix damaged
    # The section headers, which no loader reads, now lie beyond the file.
    printf '\377\377\377' | dd of=damaged bs=1 seek=41 conv=notrunc status=none
    fermata capture --context --source user -o a.ftr -- ./damaged
    has_addresses damaged ''
}

@test "a program that is replaced during the capture never gets the new one's names" {
    plant matrix first
    plant matrix second -Dby_columns=impostor -Dby_rows=other_impostor
    fermata capture --context -o a.ftr -- sh -c 'cp first it; ./it; cp second it'
    profile_holds '(.rows[0].name | . == "by_columns" or startswith("it+0x")) and
        all(.rows[]; .name | contains("impostor") | not)' a.ftr --size 1M
}

# bats test_tags=slow
@test "a repeatable capture with context repeats, and a sample of it names the same" {
    need_repeatable
    plant matrix matrix
    for name in a b; do
        fermata capture --context --repeatable --sample 1/4 --buffer-records 64K -o $name.ftr -- ./matrix
    done
    [[ $(digest a.ftr) == $(digest b.ftr) ]]
    cmp <(fermata profile a.ftr --by line --json) <(fermata profile b.ftr --by line --json)
    profile_holds 'row("by_rows").references | near(131072 / 4; 0.05)' a.ftr
    fermata verify a.ftr
}

@test "a real monitor's trace has processes and regions, from the driver's writes alone" {
    fermata capture --driver-options announce=1 --as-root -o bus.ftr -- \
        sh -c 'ls /usr/lib; export FERMATA_DEVICE=/dev/fermata; fermata mark begin; cat /etc/passwd; fermata mark end' >/dev/null
    with_ft232h bus.ftr fermata capture --source usb --context -o a.ftr
    profile_holds 'row("ls").misses > 1000 and row("cat").misses > 1000' a.ftr --by process
    run -1 fermata profile a.ftr
    says 'a real bus shows only processes'
    with_ft232h bus.ftr fermata capture --source usb --context --region -o b.ftr
    profile_holds 'row("ls").misses == 0 and row("cat").misses > 1000' b.ftr --by process
}
