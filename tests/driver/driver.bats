#!/usr/bin/env bats
# The module is loaded only in the guest.
# shellcheck disable=SC2016  # the guest's shell expands these
load ../support/test

# in_guest SCRIPT OPTION...
in_guest() {
    PATH=$PATH:/usr/sbin:$BUILD/tests/capture/programs:$BUILD/tests/driver/programs \
        CHIP=$BUILD/tests/driver/module/test_chip.ko HALT=$BUILD/driver/fermata_halt.ko \
        LATE=$BUILD/tests/driver/module/test_late.ko COUNTS=/sys/class/misc/fermata \
        fermata capture -o a.ftr --as-root --guest-log guest.log "${@:2}" -- sh -ec "$1" 3>&-
}

@test "through GPIO lines, the driver halts every CPU without a gap and maps a counter window" {
    in_guest 'rmmod fermata_halt
        insmod "$CHIP"
        if insmod "$HALT" gpio_chip=other-chip; then exit 1; fi
        if insmod "$HALT" gpio_chip=test-chip request_line=4; then exit 1; fi
        insmod "$HALT" gpio_chip=test-chip request_line=3 ack_line=5 slave_timeout_ms=10000
        walk 1 4096 60 >/dev/null & walk 2 4096 60 >/dev/null; wait
        timeout 1 fermata-counter || true
        cat $COUNTS/halts
        rmmod fermata_halt test_chip' --sample 1/16 --buffer-records 256K >said
    [[ $(head -n 1 said) == "counting on 4 CPUs" ]]
    (($(tail -n 1 said) >= 4))
    holds '.ok and .gaps == 0' fermata verify a.ftr
    grep -q "cannot have lines 0 and 1 of a chip called other-chip" guest.log
    grep -q "line 4 cannot interrupt" guest.log
    run -1 complaints guest.log
}

@test "a REQUEST that was never seen low is not obeyed, and write_through needs the chip's registers" {
    in_guest 'rmmod fermata_halt
        insmod "$CHIP" pulled_up=1
        if insmod "$HALT" gpio_chip=test-chip request_line=3 ack_line=5 write_through=1; then exit 1; fi
        insmod "$HALT" gpio_chip=test-chip request_line=3 ack_line=5 dead_man_ms=100
        cat $COUNTS/halts' --sample 1/64 >said
    [[ $(<said) == 0 ]]
    grep -q "REQUEST is high already" guest.log
    grep -q "write_through needs request_register" guest.log
}

# loop_of FUNCTION: the instructions that can run between one `pause` and the next.
loop_of() {
    objdump -dr --no-show-raw-insn --disassemble="$1" "$BUILD/driver/fermata_halt.ko" | awk -F '\t' '
        /^ +[0-9a-f]+:/ { sub(/^ +/, ""); sub(/:/, ""); text[++n] = $2; place[$1] = n; if ($2 ~ /^pause/) pause = n }
        /return_thunk/ { text[n] = "ret" }
        END { for (i = 1; i <= n; i++) { split(text[i], word, / +/)
                leads[i, i + 1] = word[1] !~ /^(jmp|ret)/
                if (word[1] ~ /^j/) leads[i, place[word[2]]] = 1 }
            for (k = 1; k <= n; k++) for (i = 1; i <= n; i++) for (j = 1; j <= n; j++)
                if (leads[i, k] && leads[k, j]) leads[i, j] = 1
            for (i = 1; i <= n; i++) if (leads[pause, i] && leads[i, pause]) print text[i] }'
}

# bats test_tags=slow
@test "the waiting loops for write-through caches neither store nor call, halt without a gap, and give up" {
    stores='^(call|push)|^(mov|add|sub|inc|dec|or|and|xchg|lock)[^#]*\)$'
    for loop in stand_silently await_release_silently; do
        loop_of $loop >body
        grep -q pause body
        run -1 grep -E "$stores" body
    done
    loop_of await_release | grep -E "$stores" >/dev/null
    fermata capture --counter --buffers 20 --buffer-records 64K --driver-options write_through=1 -o a.ftr
    fermata verify a.ftr
    run -0 fermata capture --counter -o a.ftr --buffers 2 --buffer-records 64K --download-time 1 \
        --driver-options 'write_through=1 dead_man_ms=200'
    says "1 time for the host"
}

@test "an ACK before the slaves are in shows as a gap" {
    fermata capture --counter --buffers 20 --buffer-records 64K --driver-options ack_early=1 -o a.ftr
    run -1 fermata verify a.ftr
    says "something used the bus during the halt"
}

# bats test_tags=slow
@test "unloading in the middle of a halt frees the CPUs, and shows as a gap" {
    in_guest 'unload 3' --driver-options leave_running=3 --download-time 8 --buffer-records 4M
    run -1 fermata verify a.ftr
    says "the driver let go before the download ended"
    run -1 complaints guest.log
}

@test "CPUs may come and go between halts" {
    in_guest 'walk 0 4096 150 >/dev/null &
        for round in 1 2 3; do for state in 0 1; do for cpu in 1 2 3; do
            echo $state >/sys/devices/system/cpu/cpu$cpu/online
        done; done; done
        wait; cat $COUNTS/slave_timeouts' >said
    (($(<said) == 0))
    holds '.halts > 20 and .gaps < .halts / 10' fermata info a.ftr
    # A halt waits for a CPU that is coming or going, which on a busy host can outlast the buffer.
    # No CPU may run during one.
    run --separate-stderr fermata verify a.ftr
    # shellcheck disable=SC2154
    run -1 grep -v 'the buffer filled before the system halted\|^$' <<<"$stderr"
    (($(grep -c 'is now offline' guest.log) == 9))
    run -1 complaints guest.log
}

# be_late PARAMETER MILLISECONDS SLAVE_TIMEOUT: CPU 2 sets it in test_late, while CPU 1 fills buffers.
# Prints how many halts were given up, once there have been two more.
be_late() {
    WAY=$1 MILLISECONDS=$2 SLAVE_TIMEOUT=$3 in_guest 'insmod "$LATE"
        echo $SLAVE_TIMEOUT >/sys/module/fermata_halt/parameters/slave_timeout_ms
        await_halts() {
            goal=$(($(cat $COUNTS/halts) + $1))
            while [ $(cat $COUNTS/halts) -lt $goal ]; do sleep 0.1; done
        }
        walk 1 4096 1000000 >/dev/null &
        await_halts 4
        taskset -c 2 sh -c "echo $MILLISECONDS >/sys/module/test_late/parameters/$WAY"
        await_halts 2
        cat $COUNTS/slave_timeouts'
}

# bats test_tags=slow
@test "a slave that never arrives is reported and shows as a gap, and later halts work" {
    run -0 be_late deaf_ms 3000 300
    [[ $output =~ gave\ up\ waiting\ [1-9][0-9]*\ times?\ for\ a\ CPU ]]
    grep -q "CPU 2 did not halt within 300 ms" guest.log
    run -1 fermata verify a.ftr
    says "the buffer filled before the system halted"
    holds '.halts > .gaps' fermata info a.ftr
}

@test "a slave comes although a held CPU has queued a call for it and not yet interrupted it" {
    given_up=$(be_late owing_ms 3000 2000)
    [[ $given_up == 0 ]]
    holds '.ok and .gaps == 0' fermata verify a.ftr
}

@test "such a slave is reminded before it can fill the buffer, however fast it misses" {
    need_repeatable
    in_guest 'insmod "$LATE"; walk 1 8192 6 >/dev/null & sleep 0.001
        taskset 1 sh -c "echo 2 >/sys/module/test_late/parameters/owing_ms"; wait' --repeatable --buffer-records 128K
    holds '.gaps == 0 and .halts > 10' fermata info a.ftr
}

# bats test_tags=slow
@test "a slave that waits for a held CPU's lock comes at a later attempt" {
    given_up=$(be_late locked_ms 25 10000)
    [[ $given_up == 0 ]]
    holds '.ok and .gaps == 0' fermata verify a.ftr
}

@test "when the host dies in a halt, the system goes on by itself" {
    fermata capture -o a.ftr --driver-options dead_man_ms=1000 3>&- -- sh -c \
        'touch started; "$0" 0 4096 40 >/dev/null; touch finished' "$BUILD/tests/capture/programs/walk" &
    capture=$!
    eventually test -e started
    kill -STOP $capture
    eventually test -e finished || { kill -KILL $capture && false; }
    kill -CONT $capture
    wait $capture
    run -1 fermata verify a.ftr
    says "the driver let go before the download ended"
}

@test "DKMS builds the module from its folder" {
    mkdir source tree
    cp -r "$ROOT/driver" source/fermata-halt-1
    # Under a release that is not installed, DKMS finds no signing tool, and so makes no key.
    # The headers are only unpacked, so the tool that makes type information may be missing.
    MAKEFLAGS=CONFIG_DEBUG_INFO_BTF_MODULES= "$BUILD/dkms/usr/sbin/dkms" build fermata-halt/1 -k 0.0.0-test --sourcetree "$PWD/source" \
        --dkmstree "$PWD/tree" --kernelsourcedir "$BUILD/kernel/headers"
    [[ -s $(echo tree/fermata-halt/1/*/x86_64/module/fermata_halt.ko*) ]]
}
