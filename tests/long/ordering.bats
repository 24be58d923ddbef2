#!/usr/bin/env bats
# The halt driver's barriers, under herd7 and the kernel's memory model. An emulator on x86 would not
# show a missing one. Each file of driver/ordering/ has an outcome that must never be.
load ../support/test

# Only Debian's testing release has herd7, which is unpacked with its own C library.
HERD=$BUILD/herd

# verdict NAME [MISTAKE]: the mistake is a sed command.
verdict() {
    sed "${2:-}" "$ROOT/tests/driver/ordering/$1.litmus" >test.litmus
    local loader=("$HERD"/usr/lib/*/ld-linux*)
    "${loader[0]}" --library-path "${loader[0]%/*}" "$HERD/usr/bin/herd7" \
        -set-libdir "$HERD/usr/share/herdtools7/herd" -I "$HERD/model" -conf linux-kernel.cfg test.litmus |
        awk '$1 == "Observation" { print $3 }'
}

@test "no outcome that would lose a reference or a halt is allowed" {
    for name in held freed called busy; do
        [[ $(verdict $name) == Never ]]
    done
}

@test "each is allowed without any one of its barriers" {
    while read -r name mistake; do
        echo "$name $mistake"
        [[ $(verdict "$name" "$mistake") == Sometimes ]]
    done <<'END'
held s/cmpxchg/cmpxchg_relaxed/
held s/smp_load_acquire(/READ_ONCE(*/
freed s/smp_store_release(/WRITE_ONCE(*/
freed s/smp_load_acquire(/READ_ONCE(*/
freed /smp_mb/d
called /smp_mb/d
called /rehearsed/d
busy s/xchg(busy, 0/xchg_relaxed(busy, 0/
busy s/xchg(busy, 1/xchg_relaxed(busy, 1/
END
}
