#!/usr/bin/env bats
# For `make test-long`.
load ../support/test

@test "the counter is unbroken over 100,000 buffers" {
    fermata capture --counter --cpus 2 --buffers 100000 --buffer-records 2K -o a.ftr
    holds '.ok and .buffers == 100000 and .gaps == 0 and (.counter | length == 2 and all(.values > 0))' \
        fermata verify a.ftr
}
