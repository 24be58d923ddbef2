# From the seconds to a Markdown table. Exits with 1 if a target is missed.
include "markdown";

def slowest_case:
    . as $all | [keys[] | select(startswith("case_")) | $all["peer_" + .] / $all[.]] | min;

def levels:
    {title: "time of 100 private shapes in one pass over 100 runs", values: [.one_pass / .single_runs], most: 0.2},
    (select(.peer_levels) |
     {title: "three levels on 4 CPUs, against Dinero IV on three", values: [.peer_levels / .levels], least: 8}),
    (select(slowest_case) |
     {title: "`fermata dinero` against it, in the worst of its 46 cases at twenty times the input",
      values: [slowest_case], least: 1});

[levels] | measures
