# From the searches of each mix to Markdown tables. Exits with 1 if a target is missed.
include "markdown";

def mean: add / length;
def percent: . * 100 | figure;

# Of a search, by the direct simulation of every configuration. All are relative.
def scores($truth): ($truth.results | map({(.partition): .simulated}) | add) as $true | {
    error: (.results | map(.miss_rate / $true[.partition] - 1 | fabs) | mean),
    choice: ($true[.results[0].partition] / $truth.best.simulated - 1),
    best: (.best.simulated / $truth.best.simulated - 1)};

map(.truth as $truth | .usual |= scores($truth) | .published |= scores($truth)) | . as $mixes |
[(["mean error, %", "first choice, % over the best", "after the checks", "published model: error", "its first choice"] |
  map({name: .}) | table("mix")),
 (.[] | "| \(.name) | \([.usual.error, .usual.choice, .usual.best, .published.error, .published.choice] |
                        map(percent | tostring) | join(" | ")) |"),

 ([{name: "mean gain, %"}, {name: "largest"}] | table("baseline")),
 (map(.truth.baselines) | transpose[] |
  "| \(.[0].baseline) | \(map(.gain) | mean | percent) | \(map(.gain) | max | percent) |")] +
([{title: "the mean error in the worst mix, %", values: [map(.usual.error) | max * 100], most: 2},
  {title: "the first choice in the worst mix, % over the best", values: [map(.usual.choice) | max * 100], most: 1},
  {title: "seconds for the slowest sampled mix, checks included", values: [map(.seconds.usual) | max], most: 10},
  {title: "the same from the full traces", values: [map(.seconds.whole) | max], most: 10}] | measure_lines) | conclude
