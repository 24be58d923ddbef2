#!/usr/bin/env bats
# shellcheck disable=SC2016  # jq's own variables
load ../support/test
load ../context/planted

# browse REPORT [CHROMIUM_OPTION...]: leaves what report_checks.js saw in seen.json.
browse() {
    local options=(--headless --disable-gpu --disable-quic --no-first-run --disable-sync
        --disable-background-networking --disable-component-update "--user-data-dir=$PWD/profile")
    ((EUID != 0)) || options+=(--no-sandbox)
    { cat "$1" && echo '<script>' && cat "$BATS_TEST_DIRNAME/report_checks.js" && echo '</script>'; } >copy.html
    local seen
    seen=$(chromium "${options[@]}" "${@:2}" --dump-dom "file://$PWD/copy.html" 2>/dev/null 3>&- |
        sed -n 's/^<html[^>]*>SEEN\(.*\)<\/html>$/\1/p')
    [[ $seen ]]
    printf '%b' "${seen//%/\\x}" >seen.json
    cat seen.json
}

@test "a report has every chart, with sim's numbers, and its menus and saving work offline" {
    fermata capture -o full.ftr --buffer-records 128K -- ls -lR /usr/include/linux >/dev/null
    fermata filter full.ftr -o sample.ftr --sample 1/16
    fermata report full.ftr sample.ftr -o a.html --interval 20000
    browse a.html
    rate=$(fermata sim full.ftr --json | jq '.results[0].mpki' | xargs printf '%.3g')
    jq -e --arg rate "$rate" '.fetched == 0 and all(.views[]; .broken == 0) and (.views[0] |
        .charts == ["miss-rate", "overlay", "over-time", "truth", "methods", "sets", "cpus", "halts"] and
        .points[0] == "1-way, 8 MB: \($rate)" and .lead == ["\($rate) MPKI in 8 MB, 32 B lines, 1-way"] and .empty == 0 and
        any(.terms[]; startswith("set1, set2: ")) and (.points | length) == 12 and .intervals == 0 and
        .saved == {root: "http://www.w3.org/2000/svg", points: 12} and
        .ticks == ["1-way", "2-way", "4-way", "8-way"] and .metric == ["misses"]) and
        (.views[1] | .intervals == 12 and (.charts | index("truth") | not))' seen.json
    run -1 grep -E '(src|href)="|url\(|import ' a.html
}

@test "in light and in dark, series stand out from the page and differ in shape" {
    random_din 20000 >a.din
    fermata report a.din -o a.html
    browse a.html --blink-settings=preferredColorScheme=1
    jq -e '.views[0] | .background == "#ffffff" and .contrast >= 3 and .shapes == 4' seen.json
    browse a.html --blink-settings=preferredColorScheme=0
    jq -e '.views[0] | .background != "#ffffff" and .contrast >= 3 and .shapes == 4' seen.json
}

@test "names from a trace stay text, and a doubtful estimate says why" {
    name='<img src=x onerror=injected=1><!--"@&amp;'
    random_din 20000 >"$name"
    mkdir 'a<'
    fermata filter "$name" -o 'a</script><script>injected=1' --sample 1/16
    fermata filter "$name" -o $'time\xff' --time 1/4 --interval 1000
    fermata report 'a</script><script>injected=1' $'time\xff' -o a.html
    browse a.html
    jq -e --arg name "$name" '.injected == false and all(.views[]; .broken == 0) and
        .views[0].facts[0:2] == ["a</script><script>injected=1", "\($name) (din)"] and
        (.views[0].doubts[0] | test("never warms")) and .views[1].facts[0] == "time?"' seen.json
}

@test "a report that fails leaves the old one, and never replaces a trace" {
    echo old >a.html
    echo '0 0' >a.din
    run -1 fermata report a.din missing -o a.html
    [[ $(<a.html) == old ]]
    run -1 fermata report a.din -o a.din
    says "would replace the input"
}

@test "--per-cpu charts read hits, write hits and writes avoided against size, line and ways" {
    printf '%s\n' '0 r 0' '0 r 0' '1 r 0' '0 r 0' '1 w 0' '0 r 0' >a.txt
    fermata report a.txt -o a.html --per-cpu
    browse a.html
    jq -e '.views[0] | .broken == 0 and (.privatePoints | length) == 36 and
        .privatePoints[0] == "1-way, 4 KB: 2" and
        .privateMetrics == ["read hits", "write hits", "writes avoided", "misses"]' seen.json
}

@test "saved searches get their sections, and other JSON an error" {
    random_din 20000 >a.din
    fermata tune a.din --json >tune.json
    fermata partition a.din a.din --size 64K --json >partition.json
    mkdir base new
    for run in 1 2; do fermata convert a.din -o base/$run.ftr && fermata convert <(cat a.din a.din) -o new/$run.ftr; done
    fermata compare base new --size 4K,64M --line 64 --ways 1 --json >compare.json
    fermata report tune.json partition.json compare.json a.din -o a.html
    browse a.html
    jq -e '.views[0] | .broken == 0 and .charts[0:5] == ["tune-1", "partition-2", "partition-2-ranks", "compare-3", "miss-rate"] and
        .changes == ["4 KB, 64 B lines, 1-way: +100%", "64 MB, 64 B lines, 1-way: 0%"] and .real == 1 and
        .tuned == 243 + 2 and .partitioned == 6' seen.json
    fermata sim a.din --json >sim.json
    run -1 fermata report sim.json -o a.html
    says "sim.json: this is JSON, but not that of"
    run -1 fermata report tune.json -o tune.json
    says "would replace the input"
}

@test "a trace with context has a sortable table, its source as text, and the kernel over time" {
    plant matrix matrix
    sed -i 's|/\* planted|& <img src=x onerror=injected=1>|' matrix.c
    cc -O1 -g matrix.c -o matrix
    fermata capture --context -o a.ftr -- ./matrix
    fermata report a.ftr -o a.html --size 1M --line 64 --ways 8
    browse a.html
    jq -e '(.injected | not) and (.views[0] | .broken == 0 and .modes == 2 and .sorted[0] == "by_columns" and
        .sorted[1] != "by_columns" and any(.hot[]; contains("planted <img")))' seen.json
    echo >>matrix.c
    fermata report a.ftr -o a.html --size 1M --line 64 --ways 8
    run -1 grep -c onerror a.html
}

@test "a report takes a machine with its slices and policies, and overlays the traces" {
    echo '{"name": "odd", "l1d": "1K:64:2", "llc": "45K:64:15", "slices": 3}' >odd.json
    random_din 20000 >a.din
    random_din 40000 | sed -E 's/ (....).*/ \1/' >b.din
    local options=(--machine odd.json --policy 'lru,srrip,opt')
    fermata report a.din b.din "${options[@]}" -o a.html
    browse a.html
    mpki=$(fermata sim b.din "${options[@]}" --json | jq '.results[1].mpki' | xargs printf '%.3g')
    jq -e --arg mpki "$mpki" 'all(.views[]; .broken == 0 and .empty == 0) and (.views[0] |
        .charts == ["policies-1", "overlay", "over-time"] and (.machine[0] | contains("odd: a non-inclusive LLC in 3 slices")) and
        (.overlaid | length) == 6 and .overlaid[4] == "b.din, srrip: \($mpki)" and
        .standings == ["a.din", "b.din", "geometric mean"] and all(.terms[]; startswith("set1") | not))' seen.json
    fermata report a.din b.din --machine odd.json --size 45K,90K --prefetch next-line -o a.html
    browse a.html
    jq -e '.views[0] | .broken == 0 and .lines == ["a.din", "b.din"] and any(.terms[]; startswith("accuracy"))' seen.json
}
