# Markdown tables with a column for each object of the input list.

def row($title; cell): "| \($title) | \(map(cell | tostring) | join(" | ")) |";
def table($title): "", row($title; .name), "|---\("|---" * length)|";
def target($title; met): "\($title): \(if met then "met" else "MISSED" end)";

# Prints a list of lines, and exits with 1 if a target among them was missed.
def conclude: .[], (select(any(.[]; endswith("MISSED"))) | "" | halt_error(1));
