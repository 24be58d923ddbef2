# From the benchmark's measurements to Markdown tables. Exits with 1 if a target is missed.
include "markdown";

def ratios: [
    {title: "size over the first release's", each: map(.usual / .earlier), most: 1.1},
    {title: "the same with `--best`", each: map(.best / .earlier_best), most: 0.9},
    {title: "size over `zstd -3`", each: map(.usual / .zstd), most: 0.6},
    (select(.[0].peer_din) |
     {title: "one cache from `din`, against Dinero IV on that", each: map(.peer_din / .din), least: 5},
     {title: "the same from `lackey`", each: map(.peer_din / .lackey), least: 5})];

def singles: $machine[0] as {lengths: [$sim, $long_sim, $convert, $long_convert]} | [
    ($machine[0] |
     {title: "the probe, million data references a second", values: [.probe / 1e6], least: 60},
     {title: "host's side of a link, MB/s", values: [.link / 1e6], least: 400},
     {title: "its memory with 128 MiB of input, MB", values: [.link_memory * 1024 / 1e6], most: 256}),
    {title: "memory of the 24 caches, MiB", values: [$sim.kilobytes / 1024]},
    {title: "their time at ten times the length", values: [$long_sim.seconds / $sim.seconds], most: 11},
    {title: "their memory then", values: [$long_sim.kilobytes / $sim.kilobytes], most: 1.1},
    {title: "memory of `convert` then", values: [$long_convert.kilobytes / $convert.kilobytes], most: 1.1}
];

[ratio_lines(ratios),
 table("bytes a record"),
 row("`.ftr`"; .usual / 1e7 | figure),
 row("`.ftr`, `--best`"; .best / 1e7 | figure),
 (singles | measure_lines[])
] | conclude
