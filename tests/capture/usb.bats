#!/usr/bin/env bats
# The unmodified program, libftdi and libusb, against an emulated FT232H.
load ../support/test
load ../firmware/soc

setup_file() {
    capture_traces_to_replay
}

@test "the counter is consecutive through USB" {
    with_ft232h "$COUNTER" fermata capture --source usb --counter --buffer-records 16K -o a.ftr
    has_whole_counter a.ftr
    holds '.buffers > 20 and .halts == .buffers - 1' fermata info a.ftr
}

@test "the counter is consecutive from the Verilog, end to end" {
    with_ft232h -v "$COUNTER" fermata capture --source usb --counter -o a.ftr
    has_whole_counter a.ftr
    holds '.buffers > 100' fermata info a.ftr
}

@test "on captured traffic the Verilog and the C core keep and count what 'filter' does" {
    fermata filter "$WORKLOAD" -o expected.ftr --sample 1/10 --pick 4
    with_ft232h "$WORKLOAD" fermata capture --source usb --sample 1/10 --pick 4 -o core.ftr
    same_trace core.ftr expected.ftr
    with_ft232h -v "$WORKLOAD" fermata capture --source usb --sample 1/10 --pick 4 -o verilog.ftr
    same_trace verilog.ftr expected.ftr
}

@test "flipped and lost bytes are repaired, by the Verilog too" {
    for fault in "-f 50021" "-l 50021" "-v -l 50021"; do
        # shellcheck disable=SC2086
        run -0 with_ft232h $fault "$COUNTER" fermata capture --source usb --counter -o a.ftr
        says "the link lost frames"
        has_whole_counter a.ftr
    done
}

@test "unplugging or silence is an error, and leaves a whole file with a gap at its end" {
    run -1 with_ft232h -u 300000 "$COUNTER" fermata capture --source usb -o a.ftr --counter
    says "usb:FTMON1: the device was unplugged"
    run -1 with_ft232h -s 300000 "$COUNTER" fermata capture --source usb -o b.ftr --counter
    says "usb:FTMON1: the monitor has been silent for 3 s"
    for trace in a.ftr b.ftr; do
        holds '.complete and .gaps == 1 and .records > 36000 and .records < 37500' fermata info $trace
        exits_and_holds 1 'all(.counter[]; .breaks == 0) and .ok == false' fermata verify $trace
    done
}

@test "devices are listed, and chosen by serial number" {
    holds '[.devices[].serial] | sort == ["FTBARE", "FTMON1"]' with_ft232h -2 "$COUNTER" fermata devices
    run -1 with_ft232h -2 "$COUNTER" fermata capture --source usb -o a.ftr
    says "2 devices fit; choose one of"
    run -1 with_ft232h -2 "$COUNTER" fermata capture --source usb:FTNONE -o a.ftr
    says "no device has the serial number 'FTNONE'"
    run -1 with_ft232h -2 "$COUNTER" fermata capture --source usb:FTBARE -o a.ftr
    says "no monitor answered"
    [[ ! -e a.ftr ]]
    with_ft232h -2 "$COUNTER" fermata capture --source usb:FTMON1 -o a.ftr
    run -1 umockdev-run -- fermata capture --source usb -o b.ftr
    says "no FT232H or FT2232H is plugged in"
}

@test "a board's programmer is passed over, a chip is chosen by its place, and a wrong EEPROM is blamed" {
    with_ft232h -p "$COUNTER" fermata capture --source usb --buffers 1 -o a.ftr
    holds '.devices | sort_by(.place) | map([.place, .chip, .fifo]) == [["1:4", "FT2232H", false], ["FTMON1", "FT232H", true]]' \
        with_ft232h -p "$COUNTER" fermata devices
    with_ft232h -2 "$COUNTER" fermata capture --source usb:1:2 --buffers 1 -o a.ftr
    run -1 with_ft232h -b "$COUNTER" fermata capture --source usb -o b.ftr
    says 'the EEPROM of usb:1:2 does not make it a "245 FIFO"'
}

@test "a capture starts on what a killed host left behind, and one that fails leaves the system free" {
    with_ft232h -v -a "$COUNTER" fermata capture --source usb --counter -o a.ftr
    has_whole_counter a.ftr
    run -1 with_ft232h -v -s 30000 "$COUNTER" fermata capture --source usb -o a.ftr
    says "the monitor has been silent"
}

@test "a monitor that can stall its bus does so, and another says that it cannot" {
    with_ft232h -v "$COUNTER" fermata capture --source usb --halt stall --counter -o a.ftr
    has_whole_counter a.ftr
    run -1 with_ft232h "$COUNTER" fermata capture --source usb --halt stall -o a.ftr
    says "this monitor cannot stall its bus"
}

@test "settings that the monitor cannot take are refused" {
    run -1 with_ft232h -v "$COUNTER" fermata capture --source usb --buffer-records 4K -o a.ftr
    says "the monitor's buffer holds 2,048 records, not 4,096"
    run -1 with_ft232h -v "$COUNTER" fermata capture --source usb --sample 1/16 --classes 17:6 -o a.ftr
    says "takes 10 address bits"
    run -1 with_ft232h "$WORKLOAD" fermata capture --source usb --counter -o a.ftr
    says "no writes of the counter program"
}

@test "the link test passes on a sound link and fails on a bad one" {
    holds '.ok and .bytes_per_second > 0 and .cpus == 4' with_ft232h "$COUNTER" fermata linktest --time 0.2
    holds '.ok and .buffer_records == 2048' with_ft232h -v "$COUNTER" fermata linktest --time 0
    exits_and_holds 1 '.ok == false and .lost_frames == 4 and .damaged_bytes == 4 * 1436' \
        with_ft232h -f 1000003 "$COUNTER" fermata linktest --time 0
}

@test "the multiprocessor's counter is unbroken through the USB gateware" {
    over_usb() {
        with_ft232h soc fermata capture --source usb "$@"
    }
    counts_in_every_way over_usb
}
