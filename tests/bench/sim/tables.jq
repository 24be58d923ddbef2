# From the benchmark's measurements to Markdown tables. Exits with 1 if a target is missed.
include "markdown";

def milliseconds($title; seconds): row($title; seconds * 1000 | round);
def total(value): map(value) | add;
def peer: if $dinero == "" then "the reference model" else "Dinero IV" end;

# Each has a value for every workload, and a bound. Without Dinero IV, those against it have none.
def ratios: [
    {title: "one cache, against \(peer)", values: map(.peer_one / .one), least: 15, peer: true},
    {title: "24 caches, against its 24 runs", values: map(.peer_sweep / .sweep), least: 80, peer: true},
    {title: "the same from a 1/16 sample", values: map(.peer_sweep / .sample), least: 800, peer: true},
    {title: "`din`, against it on `din`", values: map(.peer_din / .din), least: 5, peer: true},
    {title: "`lackey`, against it on `din`", values: map(.peer_din / .lackey), least: 5, peer: true},
    {title: "two threads against one, 24 caches", values: map(.one_thread / .sweep), least: 1.7},
    {title: "time of 16 ways over 8", values: map(.ways_16 / .ways_8), most: 2},
    {title: "time of 32 ways over 8", values: map(.ways_32 / .ways_8), most: 2},
    {title: "time of FIFO over LRU", values: map(.fifo / .ways_8), most: 2},
    {title: "time of random over LRU", values: map(.random / .ways_8), most: 2},
    {title: "time of `study` over `sim`", values: map(.study / .sweep), most: 5}
] | map(if .peer and $dinero == "" then del(.least) else . end);

def singles: $machine[0] as {lengths: [$sim, $long_sim, $convert, $long_convert]} | [
    {title: "records in the shortest trace, millions", values: [map(.records) | min / 1e6], least: 20},
    {title: "size of all the files over `zstd -3`", values: [total(.usual) / total(.zstd)], most: 0.6},
    {title: "the same with `--best`, over `xz -6`", values: [total(.best) / total(.xz)], most: 0.9},
    ($machine[0] |
     {title: "the probe, million data references a second", values: [.probe / 1e6], least: 60},
     {title: "host's side of a link, MB/s", values: [.link / 1e6], least: 400},
     {title: "its memory with 128 MiB of input, MB", values: [.link_memory * 1024 / 1e6], most: 256}),
    {title: "memory of the 24 caches, MiB", values: [$sim.kilobytes / 1024]},
    {title: "their time at ten times the length", values: [$long_sim.seconds / $sim.seconds], most: 11},
    {title: "their memory then", values: [$long_sim.kilobytes / $sim.kilobytes], most: 1.1},
    {title: "memory of `convert` then", values: [$long_convert.kilobytes / $convert.kilobytes], most: 1.1}
];

[(. + [{name: "target"}] | table("ratio")),
 (ratios[] | line),

 table("milliseconds"),
 milliseconds("\(peer), one cache"; .peer_one),
 milliseconds("\(peer), 24 runs"; .peer_sweep),
 milliseconds("decoding alone (`info`)"; .decode),
 milliseconds("one cache"; .one),
 milliseconds("24 caches"; .sweep),
 milliseconds("24 caches, AVX2"; .avx2 // 0),
 milliseconds("24 caches, portable"; .portable),
 milliseconds("24 caches, 1/16 sample"; .sample),
 milliseconds("one thread: decoding alone"; .decode_one_thread),
 milliseconds("one thread: 24 caches"; .one_thread),
 milliseconds("one thread: one shard of 100"; .shard),

 table("bytes a record"),
 row("`.ftr`"; .usual / .records | figure),
 row("`.ftr`, `--best`"; .best / .records | figure),
 row("`zstd -3`"; .zstd / .records | figure),
 row("`xz -6`"; .xz / .records | figure),

 (singles | measure_lines[]),
 (ratios[] | verdict)
] | conclude
