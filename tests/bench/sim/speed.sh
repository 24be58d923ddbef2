#!/bin/bash
# Times the simulator and its peer on one trace, and prints the seconds as JSON. Fails if the
# peer's counts differ.
# Usage: speed.sh TRACE EARLIER    with DINERO naming Dinero IV, or else the reference model is the peer
# EARLIER is the trace as the first release stores it.
set -euo pipefail
# shellcheck source=../timing.bash
source "$(dirname "$0")/../timing.bash"
trace=$1
earlier=$2
one=(--size 8M --line 64 --ways 4)

# peer SIZE LINE WAYS: misses and write-backs. Dinero writes dirty lines back at the end.
peer() {
    if [[ $DINERO ]]; then
        "$DINERO" -informat b -l1-usize "$1" -l1-ubsize "$2" -l1-uassoc "$3" <trace.d4bin |
            awk -v line="$2" '/Demand Misses/ { misses = $3 }
                /Bytes To Memory/ { printf "%d %d\n", misses, $4 / line }'
    else
        simulate "$@" <trace.d4bin | awk '{ printf "%d %d\n", $2, $3 + $4 }'
    fi
}

# peer_sweep THIRD: that third of the 24 caches.
peer_sweep() {
    tail -n +$((2 + 8 * $1)) sweep.out | sed -n 1,8p | while IFS=, read -r size line ways _; do
        peer "$size" "$line" "$ways"
    done
}

round() {
    simulation one "$trace" "${one[@]}"
    measure peer_one peer $((8 << 20)) 64 4
    simulation sweep "$trace" --threads 2
    simulation one_thread "$trace" --threads 1
    simulation shard "$trace" --threads 1 --shard $((5 * $1))/16 2>/dev/null
    simulation hundredth "$trace" --threads 1 --shard $((33 * $1))/100 2>/dev/null
    simulation sample sample.ftr
    measure in_order fermata info "$trace" --threads 1
    measure earlier_in_order "$FIRST_RELEASE" info "$earlier" --threads 1
    measure "peer_sweep_$1" peer_sweep "$1"
}

agrees() {
    awk -F, 'NR > 1 { printf "%d %d\n", $6, $7 + $8 }' "$1.out" | diff - <(cat "$2"*.out) >&2
}

fermata convert "$trace" -o trace.d4bin 2>/dev/null
fermata filter "$trace" -o sample.ftr --sample 1/16
{
    for third in 0 1 2; do round $third; done
    measure study fermata study "$trace"
    for path in portable $(grep -owm1 avx2 /proc/cpuinfo); do simulation "$path" "$trace" --simd "$path"; done
} >timings
agrees sweep peer_sweep_
agrees portable peer_sweep_
agrees one peer_one
rm trace.d4bin
medians timings | jq '.peer_sweep = .peer_sweep_0 + .peer_sweep_1 + .peer_sweep_2'
