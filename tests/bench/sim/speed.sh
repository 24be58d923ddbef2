#!/bin/bash
# Times the simulator and its peer on one trace, and prints the seconds as JSON. Fails if the
# peer's counts differ.
# Usage: speed.sh TRACE    with DINERO naming Dinero IV, or else the reference model is the peer
set -euo pipefail
# shellcheck source=../timing.bash
source "$(dirname "$0")/../timing.bash"
trace=$1
rounds=5
one=(--size 8M --line 64)

# peer FORMAT SIZE LINE WAYS: misses and write-backs. Dinero writes dirty lines back at the end.
peer() {
    if [[ $DINERO ]]; then
        "$DINERO" -informat "${1/d4bin/b}" -l1-usize "$2" -l1-ubsize "$3" -l1-uassoc "$4" <"trace.$1" |
            awk -v line="$3" '/Demand Misses/ { misses = $3 }
                /Bytes To Memory/ { printf "%d %d\n", misses, $4 / line }'
    else
        simulate "${@:2}" <trace.d4bin | awk '{ printf "%d %d\n", $2, $3 + $4 }'
    fi
}

peer_sweep() {
    tail -n +2 sweep.out | while IFS=, read -r size line ways _; do
        peer d4bin "$size" "$line" "$ways"
    done
}

round() {
    measure peer_one peer d4bin $((8 << 20)) 64 4
    measure peer_din peer d $((8 << 20)) 64 4
    measure decode fermata info "$trace"
    measure decode_one_thread fermata info "$trace" --threads 1
    measure study fermata study "$trace"
    simulation one "$trace" "${one[@]}" --ways 4
    simulation din trace.d "${one[@]}" --ways 4
    simulation lackey trace.lackey "${one[@]}" --ways 4
    simulation sweep "$trace" --threads 2
    simulation one_thread "$trace" --threads 1
    simulation shard "$trace" --threads 1 --shard 0/100 2>/dev/null
    simulation sample sample.ftr
    for path in portable $(grep -owm1 avx2 /proc/cpuinfo); do
        simulation "$path" "$trace" --simd "$path"
    done
    for ways in 8 16 32; do
        simulation "ways_$ways" "$trace" "${one[@]}" --ways $ways
    done
    for policy in fifo random; do
        simulation $policy "$trace" "${one[@]}" --ways 8 --policy $policy
    done
}

agrees() {
    awk -F, 'NR > 1 { printf "%d %d\n", $6, $7 + $8 }' "$1.out" | diff - "$2.out" >&2
}

for format in d4bin lackey; do fermata convert "$trace" -o trace.$format 2>/dev/null; done
fermata convert "$trace" -o trace.d --to din 2>/dev/null
fermata filter "$trace" -o sample.ftr --sample 1/16
{
    for _ in $(seq $rounds); do round; done
    measure peer_sweep peer_sweep
} >timings
agrees sweep peer_sweep
agrees portable peer_sweep
agrees one peer_one
agrees din peer_din
agrees lackey peer_din
rm trace.{d4bin,lackey,d}
medians timings
