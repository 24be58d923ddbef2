# From the benchmark's measurements to Markdown tables. Exits with 1 if a target is missed.
include "markdown";

def milliseconds($title; seconds): row($title; seconds * 1000 | round);
def peer: if $dinero == "" then "the reference model" else "Dinero IV" end;
def is_long: .records >= 1e8;

# Without Dinero IV, the ratios against the peer have no bound.
def ratios: [
    {title: "one cache, against \(peer)", each: map(.peer_one / .one), least: 20, peer: true},
    {title: "24 caches, against its 24 runs", each: map(.peer_sweep / .sweep), least: 180, peer: true},
    {title: "the same from a 1/16 sample", each: map(if is_long then .peer_sweep / .sample else null end), least: 2000, peer: true},
    {title: "two threads against one, 24 caches", each: map(.one_thread / .sweep), least: 1.9},
    {title: "one shard of 16 against the whole, one thread", each: map(.one_thread / .shard), least: 10},
    {title: "time of `study` over `sim`", each: map(.study / .sweep), most: 5},
    {title: "time to read in order, over the first release's", each: map(.in_order / .earlier_in_order), most: 1.2}
] | map(if .peer and $dinero == "" then del(.least) else . end);

[ratio_lines(ratios),
 (select($dinero != "") | target("one cache, on the worst workload"; map(.peer_one / .one) | min >= 10)),

 table("milliseconds"),
 milliseconds("\(peer), one cache"; .peer_one),
 milliseconds("\(peer), 24 runs"; .peer_sweep),
 milliseconds("one cache"; .one),
 milliseconds("24 caches"; .sweep),
 milliseconds("24 caches, AVX2"; .avx2 // 0),
 milliseconds("24 caches, portable"; .portable),
 milliseconds("24 caches, 1/16 sample"; .sample),
 milliseconds("one thread: reading in order"; .in_order),
 milliseconds("one thread: 24 caches"; .one_thread),
 milliseconds("one thread: one shard of 100"; .hundredth)
] | conclude
