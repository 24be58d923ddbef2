# What the promises are checked by, for record.sh and promises.bats alike.

# facts TRACE: as JSON, what the fermata on the path says of a trace.
facts() {
    local caches=(--size '1M,8M' --line 64 --ways 1)
    jq -nS --arg records "$(fermata convert "$1" -o - --to csv | cksum)" \
        --argjson info "$(fermata info "$1" --json)" \
        --argjson verify "$(fermata verify "$1" --json)" \
        --argjson sim "$(fermata sim "$1" "${caches[@]}" --json)" '$ARGS.named'
} 2>/dev/null

# Each command with each of its flags, a line to a pair.
flags() {
    local command
    for command in $(fermata --help | sed -nE 's/^  ([a-z]+)  .*/\1/p'); do
        fermata "$command" --help | sed -nE "s/^  ((-., )?--[a-z0-9-]+).*/$command \1/p"
    done | LC_ALL=C sort
}

# results TRACE: the JSON of the other commands and forms that analyze a full trace.
results() {
    local form
    for form in "sim --curve --size 1K,4K" "sim --per-cpu --size 4K --line 64 --ways 2" "sim --tlb 16" \
        "sim --size 16K --line 64 --ways 4 --policy lru,fifo,random,nmru,plru,srrip,drrip,opt" \
        "sim --size 64K --line 64 --ways 4 --l1 4K:64:2 --show cpus,kinds,causes,traffic --every 500" \
        "study --size 64K --line 64 --ways 1 --sample 1/2 --interval 100" \
        "tune --line 32 --l1-size 2K --l1-ways 2 --l2-ways 2" "partition --size 16K --ways 4"; do
        # shellcheck disable=SC2086
        fermata $form "$1" --json | jq --arg form "$form" '{($form): .}'
    done 2>/dev/null | jq -sS add
}
