#!/usr/bin/env bats
# For `make test-long`.
load ../support/test

# Writes 128 lines of one set in turn, 2^32 + 2^20 times in all, in Dinero's binary format.
thrash() {
    awk 'BEGIN { for (i = 0; i < 1048576; i++) printf "1 %x\n", i % 128 * 1048576 }' |
        fermata convert - -o block.d4bin
    for _ in $(seq 4097); do cat block.d4bin; done
}

# Every reference misses in 4 ways, and each line but the last four is written back.
@test "counts are right past 2^32 references, through a pipe" {
    mkfifo copy
    fermata info - --json <copy >info.json 3>&- &
    thrash | fermata convert - --from dinero-binary -o - | tee copy |
        fermata sim - --size 1M --line 64 --ways 4 --policy lru,fifo --json >sim.json
    wait $!
    jq -e '.records == 4296015872 and .references == 4296015872' info.json
    jq -e '.results | length == 2 and all(.references == 4296015872 and .misses == 4296015872 and
        .writebacks == 4296015868 and .dirty_at_end == 4 and .miss_rate == 1)' sim.json
}
