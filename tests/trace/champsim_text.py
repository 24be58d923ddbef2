"""Prints a ChampSim trace as text. A branch's kind follows from its registers, by ChampSim's rules."""
import struct
import sys

SP, FLAGS, IP = 6, 25, 26


def kind_of(written, read):
    other = bool(read - {SP, FLAGS, IP})
    if IP not in written:
        return "plain"
    if not read & {SP, FLAGS} and not other:
        return "jump"
    if not read & {SP, IP, FLAGS}:
        return "indirect-jump"
    if IP in read and SP not in read | written:
        return "conditional"
    if {SP, IP} <= read and SP in written and FLAGS not in read:
        return "indirect-call" if other else "call"
    return "return" if SP in read and IP not in read and SP in written else "other"


last_ip, last_taken = 0, True
for ip, is_branch, taken, *rest in struct.iter_unpack("<Q8B6Q", sys.stdin.buffer.read()):
    written, read = set(rest[:2]) - {0}, set(rest[2:6]) - {0}
    assert is_branch == (IP in written)
    print(f"{ip:x}", kind_of(written, read), *["taken"][:taken], *sorted(written), "<-", *sorted(read),
          *[f"load={at:x}" for at in rest[8:] if at], *[f"store={at:x}" for at in rest[6:8] if at],
          *["astray"][:not last_taken and not 0 <= ip - last_ip <= 15])
    last_ip, last_taken = ip, taken
