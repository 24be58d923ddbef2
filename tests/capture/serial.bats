#!/usr/bin/env bats
# The serial link, against the UART gateware behind a pseudo-terminal.
load ../support/test
load ../firmware/soc

@test "the multiprocessor's counter is unbroken through the serial gateware" {
    over_serial() {
        "$WIRED" serial port fermata capture --source serial:port@10000000 "$@"
    }
    counts_in_every_way over_serial
}

# bats test_tags=slow
@test "the link test passes over it" {
    holds '.ok and .frames > 0 and .buffer_records == 2048' "$WIRED" serial port fermata linktest --source serial:port@10000000 --time 0
}

@test "a wrong rate, device or place is named" {
    run -1 "$WIRED" serial port fermata capture --source serial:port -o a.ftr
    says "serial:port: no monitor answered"
    says "If its rate is not 1000000 baud"
    run -1 "$WIRED" serial port flock port fermata linktest --source serial:port
    says "another program is using it"
    run -1 fermata capture --source serial:/dev/null -o a.ftr
    says "this is not a serial port"
    run -1 fermata capture --source serial:port@9600 -o a.ftr
    says "after the @ comes the baud rate"
    [[ ! -e a.ftr ]]
}
