"""Checks a routed HX8K against the FT232H's timing, from the pad of the chip's clock to the other pads.

nextpnr's figures leave out the pads and the clock tree. This sums IceStorm's delays over the netlist
that icetime writes, at the fast corner and the slow one. The board's wires are not in it.

Usage: pad_timing.py ROUTED.v    exits with 1 if a limit is missed
"""

import re
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

TIMINGS = Path("/usr/share/fpga-icestorm/chipdb/timings_hx8k.txt")
CLOCK, PREFIX = "usb_clock", "usb_"
GLOBAL_NETS = {f"net_{number}" for number in range(1, 9)}
FAST, SLOW = 0, 2

# In ns. The FT232H's period is 16.67. It wants 7.5 of set-up, and its own outputs are valid within 9 of
# the edge (table 4.1 of its data sheet). They are taken to change as early as the edge itself.
OUTPUT_MAX, SETUP_MAX, HOLD_MAX = 9.17, 7.67, 0.0

Span = tuple[float, float]  # the least and the most


@dataclass
class Cell:
    kind: str
    modes: dict[str, str]  # parameters, as binary digits
    nets: dict[str, str]  # by port


@dataclass
class Timing:
    """A delay (IOPATH) from one port to another, or a port's SETUP or HOLD time against a clock."""

    kind: str
    start: str
    end: str
    is_clocked: bool
    span: Span


def read_timings(corner: int) -> dict[str, list[Timing]]:
    timings: dict[str, list[Timing]] = defaultdict(list)
    for words in map(str.split, TIMINGS.read_text().splitlines()):
        if words[:1] == ["CELL"]:
            cell = words[1]
        elif words and "*" not in words[3]:
            times = [float(edge.split(":")[corner]) / 1000 for edge in words[3:]]
            start, end = (port.split(":")[-1] for port in words[1:3])
            timings[cell].append(Timing(words[0], start, end, ":" in words[1], (min(times), max(times))))
    return timings


def read_cells(text: str) -> list[Cell]:
    """Wires that are assigned to each other become one net, and so do the pieces of a global net."""
    text = re.sub(r"seg_\d+_\d+_glb_netwk_\d_(\d)\b", r"net_\1", text)
    aliases: dict[str, str] = {}

    def net(name: str) -> str:
        while name in aliases:
            name = aliases[name]
        return name

    for left, right in re.findall(r"assign (\w+) = (\w+);", text):
        if net(left) != net(right):
            aliases[net(right)] = net(left)
    cells = []
    for kind, modes, ports in re.findall(r"^  (\w+) (?:#\((.*?)\n  \) )?\w+ \(\n(.*?)\n  \);", text, re.M | re.S):
        nets = {}
        for port, wires in re.findall(r"\.(\w+)\((.+)\)", ports):
            for bit, wire in enumerate(reversed(wires.strip("{}").split(", "))):
                nets[f"{port}[{bit}]" if "{" in wires else port] = net(wire)
        cells.append(Cell(kind, dict(re.findall(r"\.(\w+)\(\d+'b(\d+)", modes)), nets))
    return cells + list(clock_pad(cells))


def clock_pad(cells: list[Cell]) -> Iterator[Cell]:
    """icetime leaves out a pad that goes straight to a global net, and so leaves that net undriven."""
    driven = {cell.nets["O"] for cell in cells if cell.kind == "GlobalMux"}
    if not any(cell.nets.get("PACKAGEPIN") == CLOCK for cell in cells):
        yield Cell("IO_PAD", {}, {"PACKAGEPIN": CLOCK, "DOUT": "inside"})
        yield Cell("PRE_IO_GBUF", {}, {"PADSIGNALTOGLOBALBUFFER": "inside", "GLOBALBUFFEROUTPUT": "buffered"})
        yield from (Cell("GlobalMux", {}, {"I": "buffered", "O": net}) for net in GLOBAL_NETS - driven)


def has_register(cell: Cell, port: str) -> bool:
    """Whether the cell is set up to drive this output from a register."""
    if cell.kind == "PRE_IO":
        mode = cell.modes["PIN_TYPE"]
        return {"PADOEN": mode[:2] == "11", "PADOUT": mode[2:4] != "10"}.get(port, mode[5] == "0")
    return port.startswith("RDATA") or (port == "lcout" and cell.modes["SEQ_MODE"][0] == "1")


def is_ignored(cell: Cell, timing: Timing) -> bool:
    """A look-up table's input may be wired only for the carry."""
    if not re.fullmatch(r"in\d (lc|lt)out", f"{timing.start} {timing.end}"):
        return False
    table, bit = cell.modes["LUT_INIT"], 1 << int(timing.start[2])
    return all(table[row] == table[row ^ bit] for row in range(16))


class Design:
    """At one corner. A pad is two nets: NAME for what comes in, and >NAME for what goes out."""

    def __init__(self, cells: list[Cell], corner: int) -> None:
        self.paths: dict[str, list[tuple[str, Timing]]] = defaultdict(list)
        self.checks: dict[str, list[tuple[str, Timing]]] = defaultdict(list)
        timings = read_timings(corner)
        for cell in cells:
            for timing in timings[cell.kind]:
                if timing.start not in cell.nets or timing.end not in cell.nets or is_ignored(cell, timing):
                    continue
                start, end = cell.nets[timing.start], cell.nets[timing.end]
                if timing.kind == "IOPATH" and timing.is_clocked == has_register(cell, timing.end):
                    self.paths[start].append((">" + end if timing.end == "PACKAGEPIN" else end, timing))
                elif timing.kind in ("SETUP", "HOLD"):
                    self.checks[start].append((end, timing))

    def arrivals(self, pad: str, through_registers: bool = False) -> dict[str, Span]:
        """When a change at the pad reaches each net. A path may go on from one register's clock."""
        times: dict[str, Span] = {}
        pending = [(pad, 0.0, 0.0, through_registers)]
        while pending:
            net, early, late, may_cross = pending.pop(0)
            if late > 100:
                sys.exit(f"there is a loop without a register behind {pad}")
            known = times.get(net, (float("inf"), -1.0))
            if early < known[0] or late > known[1]:
                times[net] = (min(early, known[0]), max(late, known[1]))
                pending += [
                    (end, early + timing.span[0], late + timing.span[1], may_cross and not timing.is_clocked)
                    for end, timing in self.paths[net]
                    if may_cross or not timing.is_clocked
                ]
        return times

    def needs(self, pads: list[str]) -> Iterator[tuple[str, str, float]]:
        """Each pad's times against the clock at its own pad."""
        clocks, launched = self.arrivals(CLOCK), self.arrivals(CLOCK, through_registers=True)
        for pad in pads:
            if ">" + pad in launched:
                yield "clock to output", pad, launched[">" + pad][1]
            for net, (early, late) in self.arrivals(pad).items():
                for clock, timing in self.checks[net]:
                    if clock in clocks and timing.kind == "SETUP":
                        yield "input set-up", pad, late + timing.span[1] - clocks[clock][0]
                    elif clock in clocks:
                        yield "input hold", pad, clocks[clock][1] + timing.span[1] - early


def main() -> int:
    cells = read_cells(Path(sys.argv[1]).read_text())
    pads = [pad for cell in cells if (pad := cell.nets.get("PACKAGEPIN", "")).startswith(PREFIX) and pad != CLOCK]
    needs = [need for corner in (FAST, SLOW) for need in Design(cells, corner).needs(pads)]
    untimed = set(pads) - {pad for _, pad, _ in needs}
    if untimed:
        sys.exit(f"{sys.argv[1]}: no register on {CLOCK} reads or drives {', '.join(sorted(untimed))}")
    missed = False
    for title, limit in ("clock to output", OUTPUT_MAX), ("input set-up", SETUP_MAX), ("input hold", HOLD_MAX):
        time, pad = max((time, pad) for kind, pad, time in needs if kind == title)
        print(f"FT232H {title}: {time:.2f} ns at {pad} ({'FAIL' if time > limit else 'PASS'} at {limit:.2f} ns)")
        missed |= time > limit
    return missed


if __name__ == "__main__":
    sys.exit(main())
