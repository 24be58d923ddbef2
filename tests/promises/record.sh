#!/bin/bash
# Has a release write a small trace of every kind, and notes what that release says of each.
# Usage: record.sh THAT_RELEASE'S_BUILD_FOLDER tests/promises/COMMIT
set -euo pipefail
# shellcheck source=facts.bash
source "$(dirname "$0")/facts.bash"
client=$(realpath "$(dirname "$0")/client.c")
build=$(realpath "$1")
PATH=$build:$PATH
mkdir "$2"
cd "$2"

awk 'BEGIN { srand(1); print "address,kind,cpu,size,time"; split("read write fetch", kinds)
    for (i = 0; i < 1500; i++)
        printf "0x%x,%s,%d,4,%d\n", 64 * int(rand() ^ 3 * 40000), kinds[1 + int(rand() * 3)], rand() * 2, 10 * i }' |
    fermata convert - -o full.ftr
fermata convert full.ftr -o - --to din | fermata convert - -o addresses.ftr --best
printf 'r 40 8\nw 80 4\nc 0 0\nv 40 4\nr 40 8\n' | fermata convert - --from xdin -o control.ftr
fermata convert full.ftr -o bus.ftr --l1 4K:64:2
fermata filter full.ftr -o sample.ftr --sample 1/4
fermata filter full.ftr -o bits.ftr --bits 9:8 --pattern 2
fermata filter full.ftr -o stripped.ftr --strip
fermata filter full.ftr -o budget.ftr --budget 30%
fermata filter full.ftr -o piloted.ftr --budget 30% --pilot bus.ftr
fermata filter full.ftr -o time.ftr --time 1/3 --interval 100

capture() {
    env -i PATH="$PATH" fermata capture --cpus 2 --buffers 3 "${@:2}" -o "$1" -- /usr/bin/sync </dev/null
}
capture stall.ftr --buffer-records 256 --halt stall
capture none.ftr --buffer-records 256 --halt none
capture raw.ftr --buffer-records 256 --probe cpu
capture user.ftr --buffer-records 256 --source user
capture parts.ftr --buffer-records 256 --halt stall --rotate-size 1
fermata capture --cpus 2 --buffers 3 --buffer-records 4K --counter -o counter.ftr </dev/null
head -c -10 stall.ftr >cut.ftr

for trace in *.ftr; do facts "$trace" | jq -c . >"${trace%.ftr}.json"; done
results full.ftr | jq -c . >results.json
flags >flags.txt
cc -I"$build/../include" "$client" "$build/libfermata.so.1" -o "$build/client"
(cd "$build" && LD_LIBRARY_PATH=. ./client "$OLDPWD/full.ftr") >client.txt
