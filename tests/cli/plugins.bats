#!/usr/bin/env bats
load ../support/test
load ../context/planted

CACHE=(--size 4K --line 64 --ways 4)

# build NAME: from standard input.
build() {
    { echo '#include <fermata/plugin.h>' && cat; } | cc -shared -fPIC -I"$ROOT/include" -x c - -o "$1.so"
}

# A policy whose find_victim has this body.
policy() {
    build "$1" <<END
static uint32_t victim(void *self, const fm_request *request, const uint64_t *lines) { $2 }
const fm_replacement_policy fermata_policy = {${3:-FM_PLUGIN_VERSION}, "$1", .find_victim = victim};
END
}

# Ten passes over 80 lines, which is five for each of the 16 sets.
loop() {
    awk 'BEGIN { for (i = 0; i < 800; i++) printf "0 %x\n", i % 80 * 64 }' >loop.din
}

@test "the example policy keeps three of a set's five lines, in each cache of a sweep" {
    build lip <"$ROOT/include/examples/lip.c"
    loop
    holds '[.results[] | [.policy, .ways, .misses]] ==
        [["lru", 2, 512], ["lip", 2, 368], ["lru", 4, 800], ["lip", 4, 368]]' \
        fermata sim loop.din --size 4K --line 64 --ways 2,4 --policy lru,./lip.so
}

@test "a bypass keeps nothing, and a dirty line that bypasses goes to memory" {
    policy never 'return FM_BYPASS;'
    loop
    holds '.results[0] | .misses == 80 + 9 * 16 and .bypasses == 160' fermata sim loop.din "${CACHE[@]}" --policy never.so
    sed 's/^0/1/' loop.din >writes.din
    holds '.results[0] | .bytes_in == 64 * 64 and .bytes_out == 160' \
        fermata sim writes.din "${CACHE[@]}" --policy never.so --show traffic
    run -1 fermata sim loop.din "${CACHE[@]}" --policy never.so --l1 128:64:2 --inclusion inclusive
    says 'returned FM_BYPASS, which an inclusive cache cannot do'
}

@test "an impossible way, and any other wrong plug-in, gets a clear error" {
    loop
    policy wrong 'return 4;'
    run -1 fermata sim loop.din "${CACHE[@]}" --policy ./wrong.so
    says './wrong.so: find_victim returned way 4 for set 0, but the ways are 0 to 3'
    policy lru 'return 0;'
    holds '[.results[].policy] == ["lru", "lru.so"]' fermata sim loop.din "${CACHE[@]}" --policy lru,./lru.so
    policy later 'return 0;' 99
    run -2 fermata sim loop.din --policy ./later.so
    says 'its version is 99'
    run -2 fermata sim loop.din --prefetch ./wrong.so
    says 'it does not define fermata_prefetcher'
    run -2 fermata sim loop.din --policy ./missing.so
    says 'No such file'
    run -2 fermata sim loop.din --policy mine.c
    says 'this is source; build it with'
    run -1 fermata sim loop.din --policy ship
    says 'ship needs instruction addresses, which this trace does not have; capture it with --context'
}

@test "a prefetcher's accuracy, coverage and added traffic are those of a scan and of a stride" {
    build adjacent <"$ROOT/include/examples/adjacent.c"
    awk 'BEGIN { for (i = 0; i < 6400; i++) printf "0 %x\n", i * 64 }' >scan.din
    holds '.results[0] | [.prefetcher, .accuracy, .coverage, .added_traffic] == ["adjacent", 1, 0.5, 0]' \
        fermata sim scan.din "${CACHE[@]}" --prefetch ./adjacent.so
    holds '.results[0] | .misses == 100 and .prefetches == 6300' fermata sim scan.din "${CACHE[@]}" --prefetch next-line
    awk 'NR % 2' scan.din >stride.din
    holds '.results[0] | [.accuracy, .coverage, .added_traffic] == [0, 0, 1]' \
        fermata sim stride.din "${CACHE[@]}" --prefetch next-line
    fermata filter scan.din --bits 6:6 -o sample.ftr
    run -1 fermata sim sample.ftr "${CACHE[@]}" --prefetch stream
    says 'a prefetcher brings lines into other sets'
}

@test "a policy in the championship's form builds as it is, and as LRU equals LRU" {
    cat >lru.cc <<'END'
#include "../inc/champsim_crc2.h"
#define LLC_SETS 2048
uint64_t last_use[LLC_SETS][16];
void InitReplacementState() { cout << "starting" << endl; }
uint32_t GetVictimInSet(uint32_t, uint32_t set, const BLOCK *blocks, uint64_t, uint64_t, uint32_t)
{
    uint32_t oldest = 0;
    for (uint32_t way = 0; way < 16; way++)
        if (!blocks[way].valid || last_use[set][way] < last_use[set][oldest]) oldest = way;
    return oldest;
}
void UpdateReplacementState(uint32_t, uint32_t set, uint32_t way, uint64_t, uint64_t, uint64_t, uint32_t, uint8_t)
{
    last_use[set][way] = get_cycle_count();
}
void PrintStats_Heartbeat() {}
void PrintStats() { printf("done\n"); }
END
    c++ -O2 -Wall -Werror -shared -fPIC -I"$ROOT/include/fermata/crc2/inc" lru.cc -o theirs.so
    random_din 300000 >a.din
    holds '.results | .[0].misses == .[1].misses and .[1].policy == "theirs" and .[1].writebacks > 0' \
        fermata sim a.din --size 2M --line 64 --ways 16 --policy lru,./theirs.so
    holds '.results | map(.demand_misses) | .[0] == .[1] and .[3:] == .[:3]' \
        fermata policies a.din a.din --size 2M --policy ./theirs.so
    run -1 fermata sim a.din --size 8M --line 64 --ways 16 --policy ./theirs.so
    says 'it was built for --size 2048K --line 64 --ways 16'
}

@test "the table of policies has each trace's change and gap, and their geometric means" {
    build lip <"$ROOT/include/examples/lip.c"
    loop
    head -n 160 loop.din >short.din
    # The optimum misses once in each four references after the first five of a set.
    holds "$ROWS"' (.results | map(.demand_misses)) == [800, 368, 16 * (5 + 11), 160, 112, 16 * (5 + 1)] and
        (.results[1] | .change == -0.54 and (.gap_closed | near(432 / 544; 1e-9))) and
        (.means[1].change + 1 | near(0.46 * 0.7 | sqrt; 1e-9)) and .means[2].gap_closed == 1' \
        fermata policies loop.din short.din "${CACHE[@]}" --policy ./lip.so
}

@test "a learning policy sees instructions through private levels, and a sample of it is in doubt" {
    plant matrix matrix
    fermata capture --source user --context -o raw.ftr -- ./matrix
    fermata convert raw.ftr --l1 32K:64:8 -o bus.ftr
    local cache=(--size 2M --line 64 --ways 16 --policy 'ship,hawkeye,mockingjay')
    holds "[.results[].misses] == $(fermata sim bus.ftr "${cache[@]}" --json | jq -c '[.results[].misses]')" \
        fermata sim raw.ftr --l1 32K:64:8 "${cache[@]}"
    fermata filter bus.ftr --sample 1/4 -o sample.ftr
    run -0 fermata sim sample.ftr "${cache[@]}"
    says 'Not reliable: this policy learns more slowly from a sample'
}

@test "the two modes' traces add up to the whole, and each has only its own instructions" {
    fermata capture --context -o a.ftr -- ls -l /usr/lib >/dev/null
    for mode in user kernel; do
        fermata filter a.ftr --mode $mode -o $mode.ftr
        profile_holds "[.rows[] | select(.name != \"[write-backs]\") | .object == \"[kernel]\"] | unique == [\"$mode\" == \"kernel\"]" $mode.ftr
    done
    fermata convert user.ftr -o user.csv
    awk -F , '$2 != "write-back" { asked[$1] } $2 == "write-back" { backs++; strays += !($1 in asked) } END { exit strays || !backs }' user.csv
    holds ".records == $(fermata info user.ftr --json | jq .records) + $(fermata info kernel.ftr --json | jq .records)" fermata info a.ftr
}

# bats test_tags=slow
@test "the guide's commands go from an empty file to a chart" {
    mkdir include && cp -r "$ROOT/include/fermata" include
    export CPATH=$PWD/include
    example sh docs/guide/own-policy.md >steps
    (($(sed "/<<'END'/,/^END/ { /<</!d }" steps | wc -l) <= 10))
    bash -ex steps
    jq -e '[.means[].policy] | index("mine")' policies.json
    grep -q '"policy":"mine"' policies.html
}
