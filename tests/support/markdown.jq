# Markdown tables with a column for each object of the input list.

def row($title; cell): "| \($title) | \(map(cell | tostring) | join(" | ")) |";
def table($title): if length == 0 then error("nothing was measured") else "" end, row($title; .name), "|---\("|---" * length)|";
def target($title; met): "\($title): \(if met then "met" else "MISSED" end)";

# Prints a list of lines, and exits with 1 if a target among them was missed.
def conclude: .[], (select(any(.[]; endswith("MISSED"))) | "" | halt_error(1));

# A measure has a title, values, and perhaps a bound: `least` or `most`.
def figure: if . >= 100 then round elif . >= 10 then (. * 10 | round) / 10 else (. * 100 | round) / 100 end;
def bound: if .least then "≥ \(.least)" elif .most then "≤ \(.most)" else "" end;
def line($between): "| \(.title) | \(.values | map(figure | tostring) | join($between)) | \(bound) |";
def line: line(" | ");
def verdict: select(.least or .most) |
    target(.title; (.values | min) >= (.least // 0) and (.values | max) <= (.most // infinite));
def measure_lines: [([{name: "result"}, {name: "target"}] | table("measure")), (.[] | line(", ")), "", (.[] | verdict)];
def measures: measure_lines | conclude;

# A ratio has a title, a value for `each` object of the input list or null, and perhaps a bound on
# their geometric mean.
def geometric_mean: map(values | log) | if length > 0 then add / length | exp else null end;
def ratio_lines($ratios): ($ratios | map(.values = [.each | geometric_mean | values])) as $ratios |
    (. + [{name: "mean"}, {name: "target"}] | table("ratio")),
    ($ratios[] | "| \(.title) | \(.each + [.values[0]] | map(if . then figure | tostring else "" end) | join(" | ")) | \(bound) |"),
    "", ($ratios[] | select(.values != []) | verdict);
