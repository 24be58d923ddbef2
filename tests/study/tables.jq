# From the workloads' measurements to Markdown tables. Exits with 1 if a target is missed.
include "markdown";

def percent: . * 100 | if . >= 10 then round else (. * 100 | round) / 100 end | "\(.)%";
def mean: add / length;
def scores($method; $fraction): [.study[] | select(.method == $method and .fraction == $fraction)];
def p90($method; $fraction): scores($method; $fraction) | map(.error_p90) | max;
def cell($method; $fraction): p90($method; $fraction) | if . then percent else "-" end;
def coverage($method; $fraction): scores($method; $fraction) | map(.coverage) | mean;

# The relative errors of some results against the true ones.
def errors($truth): [., $truth] | transpose | map(1 - .[0].miss_rate / .[1].miss_rate | fabs);
def worst(samples; results; truth): truth as $truth | [samples[] | results | errors($truth)[]] | max;
def judged: .truth as $truth | [(.balanced, .budget, .piloted)[].standard |
    [map(.reliable != false), errors($truth)] | transpose[] | {reliable: .[0], error: .[1]}];

[table("workload"),
 row("references, millions"; .info.references / 1e6 | round),
 row("miss rate, 8M 32 B 1-way"; .truth[0].miss_rate | percent),
 row("miss rate, 32M 64 B 8-way"; .truth[23].miss_rate | percent),

 table("error"),
 (("time-cold", "time-half", "time-prime", "time-stitch", "time-initmr") as $method |
     row("\($method), 1/10"; cell($method; 0.1))),
 (("bits-set1", "bits-set2", "random-set2", "balanced-set1", "balanced-set2") as $method |
     row("\($method), 1/16"; cell($method; 0.0625))),
 row("the same, 8-way caches alone"; scores("balanced-set2"; 0.0625) | map(select(.ways == 8).error_p90) | max | percent),
 row("balanced-set2, 1/10"; cell("balanced-set2"; 0.1)),
 row("balanced-set2, 1/4"; cell("balanced-set2"; 0.25)),
 row("budget of 10%, planned on another run"; cell("piloted"; 0.1)),
 row("the same, 8-way caches alone"; scores("piloted"; 0.1) | map(select(.ways == 8).error_p90) | max | percent),
 row("budget of 10%, planned on the start and scored on the rest"; cell("budget"; 0.1)),

 table("other findings"),
 row("caches, of 24, for which some treatment meets the goal at 1/10";
     [.study[] | select(.goal and .fraction == 0.1 and (.method | startswith("time"))) | [.size, .line, .ways]] | unique | length),
 row("variation of 2-way caches over direct-mapped, bits-set2 at 1/16";
     scores("bits-set2"; 0.0625) | (map(select(.ways == 2).cv) | mean) / (map(select(.ways == 1).cv) | mean) * 100 | round / 100),
 row("sample with the least error / size, balanced-set2";
     [.study[] | select(.method == "balanced-set2")] | group_by(.fraction) |
     min_by(map(.error_per_size) | mean) | "1/\(1 / .[0].fraction | round)"),

 table("95% intervals that hold"),
 (("bits-set2", "random-set2", "balanced-set2") as $method |
     row("\($method), 1/16"; coverage($method; 0.0625) | percent)),
 row("budget of 10%, planned on another run"; coverage("piloted"; 0.1) | percent),
 row("the same, in the worst cache"; scores("piloted"; 0.1) | map(.coverage) | min | percent),
 row("budget of 10%, planned on the start and scored on the rest"; coverage("budget"; 0.1) | percent),

 table("`--budget 10%`"),
 row("share kept"; .budget[0].share | percent),
 row("worst of 8 other caches, in four picks"; worst(.budget; .other; .other) | percent),
 row("their 32 intervals that hold"; .other as $truth | [.budget[].other | [., $truth] | transpose[] |
     select(.[0].low <= .[1].miss_rate and .[1].miss_rate <= .[0].high)] | length),
 row("share kept, with another run as pilot"; .piloted | map(.share) | max | percent),

 table("of 240 results of `sim`"),
 row("called reliable"; judged | map(select(.reliable)) | length),
 row("more than 10% out"; judged | map(select(.error > 0.1)) | length),
 row("both"; judged | map(select(.reliable and .error > 0.1)) | length),

 table("distortion"),
 row("halt routines' share of references"; .distortion.halts | percent),
 row("timer's share"; .distortion.timer | percent),

 "",
 (.[] | target("\(.name) within 1% at 1/16"; p90("balanced-set2"; 0.0625) <= 0.01)),
 target("all within 10% under the budget"; all(.[]; p90("piloted"; 0.1) <= 0.1)),
 target("intervals hold 90% of the time";
        ([.[] | coverage("balanced-set2"; 0.0625)] | mean) >= 0.9 and ([.[] | coverage("piloted"; 0.1)] | mean) >= 0.9)
] | conclude
